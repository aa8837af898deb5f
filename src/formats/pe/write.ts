// The steps of an edit of a PE image.
import { refused } from "../../bytes/errors.js";
import type { Plan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { note } from "../../records/notes.js";
import { GO_VERSION } from "../../records/origins.js";
import { IN_VERSION_RESOURCE } from "../../records/versions.js";
import { alreadyLinked, type Change, type Writer } from "../change.js";
import type { CoffSection } from "../coff/file.js";
import { IDENT, TEXT_SECTIONS } from "../coff/placement.js";
import { symbolsOf } from "../coff/symbols.js";
import { checkAlignments, checkNotPacked } from "./guards.js";
import type { ImageEdit } from "./image-edit.js";
import { writeImage } from "./image-writer.js";
import { endOfData, PeImage } from "./layout.js";
import { placePackageNotes } from "./package-write.js";
import { placeResources, resourceSection } from "./resource-write.js";
import { RICH } from "./rich.js";
import { allMarked, placeTexts } from "./text-write.js";

const SIGNATURES: readonly (string | undefined)[] = [RICH, IDENT, GO_VERSION];
/** More than the sections that an edit appends. */
const MOST_MOVED = 8;

const STRIP_FIRST = note(
  "strip-first",
  "strip it before stamping, not after: that would leave a gap between sections, which Windows may refuse",
);

export const peWriter: Writer = {
  unsupported: alreadyLinked,
  keeps: ({ type }) => SIGNATURES.includes(type),
  holdsVersion: true,
  versionStore: IN_VERSION_RESOURCE,
  write,
};

function write(source: Source, change: Change): Plan {
  const image = new PeImage(source);
  checkNotPacked(image);
  checkAlignments(image);
  if (image.sections.length === 0) {
    throw refused("it has no sections; link in an object from 'objcomment emit' instead");
  }

  const home = resourceSection(image);
  const resourcesCanMove = home?.isAlone && (change.app !== undefined || home.copy !== undefined);
  const pinned = pinnedSections(image);
  const kept = keptSections(image, pinned, resourcesCanMove ? home.section : undefined);
  const edit: ImageEdit = { splices: new Splices(source), kept, rewritten: new Map(), renamed: new Map(), tail: [] };
  placeTexts(image, edit, change);
  if (change.app) placePackageNotes(image, edit, change.app);
  placeResources(image, edit, home, pinned, change);

  const gainsSections = kept + edit.tail.length > image.sections.length;
  if (gainsSections && hasDebugSections(image)) change.note(STRIP_FIRST);
  return writeImage(image, edit, change);
}

function hasDebugSections({ sections, coff }: PeImage): boolean {
  return sections.some(({ index }) => /^\.z?debug_/.test(coff.name(index)));
}

/** How many sections must keep their numbers: the first, and all up to the last that has a symbol in it. */
function pinnedSections({ sections, coff }: PeImage): number {
  let pinned = 1;
  for (const { sectionNumber } of symbolsOf(coff)) {
    if (sectionNumber <= sections.length) pinned = Math.max(pinned, sectionNumber);
  }
  return pinned;
}

function holdsOnlyOurText(image: PeImage, section: CoffSection): boolean {
  if (!TEXT_SECTIONS.has(section.shortName)) return false;
  const holdsDirectory = image.loadedDirectories().some(({ address }) => image.sectionAt(address) === section);
  return !holdsDirectory && allMarked(image.bytesOf(section));
}

/** Whether a section follows all earlier ones, both in memory and in the file, with only padding between. */
function followsTheRest({ sections, source }: PeImage, section: CoffSection): boolean {
  const earlier = sections.slice(0, section.index);
  const end = endOfData(earlier);
  if (end > section.offset || !source.isZero(end, section.offset - end)) return false;
  return earlier.every(({ virtualAddress }) => virtualAddress < section.virtualAddress);
}

/** How many sections must keep their addresses: all but the last ones, where those are ours to lay out. */
function keptSections(image: PeImage, pinned: number, resources: CoffSection | undefined): number {
  let kept = image.sections.length;
  for (const section of image.sections.slice(pinned).slice(-MOST_MOVED).reverse()) {
    const canMove = section === resources || holdsOnlyOurText(image, section);
    if (!canMove || !followsTheRest(image, section)) break;
    kept = section.index;
  }
  return kept;
}

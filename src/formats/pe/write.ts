// Decides which section of a PE image each record goes to, and where its resources go.
import { refused } from "../../bytes/errors.js";
import type { Plan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { encodeMarked, sectionStrings } from "../../records/marker.js";
import type { AppVersion } from "../../records/versions.js";
import { note } from "../../records/notes.js";
import { alreadyLinked, type Change, type Writer } from "../change.js";
import { SCN, type CoffSection } from "../coff/layout.js";
import { COPYRT, EXESTR, isLoaded, TEXT_SECTIONS } from "../coff/placement.js";
import { editStrings } from "../strings-edit.js";
import { checkNotPacked } from "./guards.js";
import { checkAlignments, fitsInPlace, writeImage, type ImageEdit, type TailSection } from "./image-writer.js";
import { DIRECTORY, PeImage, usedSize } from "./layout.js";
import { listResources, RT_VERSION } from "./resources.js";
import { stampedResources } from "./version-write.js";
import { RICH } from "./rich.js";

export const peWriter: Writer = {
  unsupported: alreadyLinked,
  keeps: ({ type }) => type === RICH,
  holdsVersion: true,
  write,
};

const RSRC = ".rsrc";
/** Tools look for resources by the name of the section, so one that they have left gets another. */
const OLD_RSRC = ".oldrsrc";
const DIRECTORIES = 16;

function bytesOf(image: PeImage, section: CoffSection): Buffer {
  return image.source.read(section.offset, usedSize(section), `section ${section.shortName}`);
}

const allMarked = (bytes: Buffer): boolean => [...sectionStrings(bytes)].every(({ kind }) => kind !== undefined);

/** The indices of the data directories that point into a section. */
function directoriesIn(image: PeImage, section: CoffSection): number[] {
  return Array.from({ length: DIRECTORIES }, (_, index) => index).filter((index) => {
    const directory = index === DIRECTORY.certificate ? undefined : image.directory(index);
    return directory && image.sectionAt(directory.address) === section;
  });
}

/** The section that holds the resources and nothing else, if there is one. */
function resourceSection(image: PeImage): CoffSection | undefined {
  const { address = 0, size = 0 } = image.directory(DIRECTORY.resource) ?? {};
  const section = image.sectionAt(address);
  if (section?.shortName !== RSRC || section.virtualAddress !== address) return undefined;
  const rest = Math.max(0, usedSize(section) - size);
  const alone = directoriesIn(image, section).length === 1 && image.source.isZero(section.offset + size, rest);
  return alone ? section : undefined;
}

/** How many sections must keep their addresses: all but the last ones, where those are ours to lay out. */
function keptSections(image: PeImage, resources: CoffSection | undefined): number {
  const { sections, coff, source } = image;
  let pinned = 1;
  for (const [symbols] of coff.symbolChunks()) {
    for (let at = 0; at < symbols.length; at += coff.symbolSize) {
      // An auxiliary record may pass for a symbol here, which at worst pins a section that could have moved.
      const number = symbols.readUInt16LE(at + 12);
      if (number <= sections.length && symbols[at + 16] !== 0 && symbols.readUInt8(at + 16) <= 3) {
        pinned = Math.max(pinned, number);
      }
    }
  }
  const isOurs = (section: CoffSection): boolean =>
    TEXT_SECTIONS.has(section.shortName) &&
    directoriesIn(image, section).length === 0 &&
    allMarked(bytesOf(image, section));

  let kept = sections.length;
  for (; kept > pinned && kept > sections.length - 8; kept--) {
    const section = sections[kept - 1] as CoffSection;
    const earlier = sections.slice(0, kept - 1);
    const start = earlier.reduce((end, { offset, size }) => (size ? Math.max(end, offset + size) : end), 0);
    const last =
      start <= section.offset && earlier.every(({ virtualAddress }) => virtualAddress < section.virtualAddress);
    if (!last || !(section === resources || isOurs(section)) || !source.isZero(start, section.offset - start)) break;
  }
  return kept;
}

function editTexts(
  image: PeImage,
  edit: ImageEdit,
  tail: Map<CoffSection | string, TailSection>,
  change: Change,
): void {
  const pending = new Map([
    [COPYRT, change.texts.filter(({ loaded }) => loaded).map(encodeMarked)],
    [EXESTR, change.texts.filter(({ loaded }) => !loaded).map(encodeMarked)],
  ]);
  // The last section of a name takes the new records, so that they follow the old ones.
  for (const section of image.sections.toReversed()) {
    const { shortName: name, offset: origin, flags, index } = section;
    if (!TEXT_SECTIONS.has(name)) continue;
    const old = bytesOf(image, section);
    // Zeros after a string that we did not write may be the rest of the program's array.
    const foreign = !allMarked(old);
    const used = foreign ? old : old.subarray(0, old.findLastIndex((byte) => byte !== 0) + 2);
    const build = (added: Buffer[]): Splices =>
      editStrings(used, { origin, removed: change.removed, added, pinForeign: true });
    const suits = isLoaded(flags) === (name === COPYRT) && !(foreign && section.virtualSize > section.size);
    const offered = suits ? (pending.get(name) ?? []) : [];
    const takes = index >= edit.kept || fitsInPlace(image, section, build(offered).toPlan().size);
    const splices = build(takes ? offered.splice(0) : []);
    const bytes = splices.toPlan().toBuffer();
    if (index < edit.kept) {
      if (!splices.empty) edit.rewritten.set(section, { bytes });
    } else if (bytes.some((byte) => byte !== 0)) {
      tail.set(section, { name, flags, bytes: () => bytes });
    }
  }
  for (const [name, added] of pending) {
    const flags = TEXT_SECTIONS.get(name)?.flags ?? 0;
    if (added.length > 0) tail.set(name, { name, flags, bytes: () => Buffer.concat(added) });
  }
}

/** The resource section as it is, but for the addresses of the resources inside it. */
function movedResources(image: PeImage, home: CoffSection): TailSection {
  const old = bytesOf(image, home);
  const entries = listResources(image).map(({ entry }) => entry - home.offset);
  if (entries.some((at) => at + 4 > old.length)) throw refused("its resource tree runs past the end of its section");
  const bytes = (address: number): Buffer => {
    const moved = Buffer.from(old);
    for (const at of entries) {
      const into = old.readUInt32LE(at) - home.virtualAddress;
      if (into >= 0 && into <= old.length) moved.writeUInt32LE(address + into, at);
    }
    return moved;
  };
  return { name: RSRC, flags: home.flags, bytes, holdsResources: true };
}

function editVersion(
  image: PeImage,
  edit: ImageEdit,
  home: CoffSection | undefined,
  app: AppVersion,
  change: Change,
): TailSection | undefined {
  const bytes = stampedResources(image, app, change);
  if (home && home.index >= edit.kept) return { name: RSRC, flags: home.flags, bytes, holdsResources: true };
  const inPlace = home && bytes(home.virtualAddress);
  if (inPlace && fitsInPlace(image, home, inPlace.length)) {
    edit.rewritten.set(home, { bytes: inPlace, holdsResources: true });
    return undefined;
  }
  // The old tree stays, because its addresses must, but without the old version for `strings` to find.
  for (const { offset, size } of listResources(image, RT_VERSION)) edit.splices.replace(offset, size, size);
  for (const section of image.sections) if (section.shortName === RSRC) edit.renamed.set(section, OLD_RSRC);
  return { name: RSRC, flags: SCN.CNT_INITIALIZED_DATA | SCN.MEM_READ, bytes, holdsResources: true };
}

function write(source: Source, change: Change): Plan {
  const image = new PeImage(source);
  checkNotPacked(image);
  checkAlignments(image);
  if (image.sections.length === 0) throw refused("it has no sections");
  const home = resourceSection(image);
  // Resources right behind a section of ours may move, so that it can grow.
  const behindOurs = home && TEXT_SECTIONS.has(image.sections[home.index - 1]?.shortName ?? "");
  const kept = keptSections(image, change.app || behindOurs ? home : undefined);
  const edit: ImageEdit = { splices: new Splices(source), kept, rewritten: new Map(), renamed: new Map(), tail: [] };

  const tail = new Map<CoffSection | string, TailSection>();
  if (change.app) {
    const section = editVersion(image, edit, home, change.app, change);
    if (section) tail.set(home && home.index >= kept ? home : RSRC, section);
  } else if (home && home.index >= kept) {
    tail.set(home, movedResources(image, home));
  }
  editTexts(image, edit, tail, change);
  edit.tail = [...image.sections, COPYRT, EXESTR, RSRC].flatMap((key) => tail.get(key) ?? []);

  const hasDebugSections = image.sections.some(({ index }) => image.coff.name(index).startsWith(".debug_"));
  if (hasDebugSections && kept + edit.tail.length > image.sections.length) {
    change.note(
      note(
        "strip-first",
        "strip it before stamping, not after: that would leave a gap between sections, which Windows may refuse",
      ),
    );
  }
  return writeImage(image, edit, change);
}

// Decides where the resources of an edited image go. Only the resource directory and the tree itself hold their
// addresses, so they can move. They go last whenever a section is added behind them, because resedit refuses an image
// in which anything but the base relocations follows them.
import { unlessDamaged } from "../../bytes/errors.js";
import { Plan } from "../../bytes/plan.js";
import { Splices } from "../../bytes/splices.js";
import type { Change } from "../change.js";
import type { CoffSection } from "../coff/file.js";
import { holdsCode, SCN } from "../coff/layout.js";
import { hasRoomFor } from "./header-room.js";
import { fitsInPlace, type ImageEdit, type TailSection } from "./image-edit.js";
import { DIRECTORY, usedSize, type PeImage } from "./layout.js";
import { listResources, RESOURCE_DATA, RT_VERSION } from "./resources.js";
import { stampedResources } from "./version-write.js";

const RSRC = ".rsrc";
/** Tools look for resources by the name of the section, so one that they have left gets another. */
const OLD_RSRC = ".oldrsrc";
const READ_ONLY_DATA = SCN.CNT_INITIALIZED_DATA | SCN.MEM_READ;

/** The section that starts with the resource tree. */
export interface ResourceSection {
  section: CoffSection;
  /** Whether it holds nothing else, so that it can be rewritten. */
  isAlone: boolean;
  /** Its bytes for another address. Undefined if the tree runs past them. */
  copy: TailSection["content"] | undefined;
}

export function resourceSection(image: PeImage): ResourceSection | undefined {
  const directory = image.directory(DIRECTORY.resource);
  const section = directory && image.sectionAt(directory.address);
  if (!directory || section?.virtualAddress !== directory.address) return undefined;
  const holds = (address: number): boolean => image.sectionAt(address) === section;
  const isShared =
    holdsCode(section.flags) ||
    holds(image.header.addressOfEntryPoint) ||
    image.loadedDirectories().some((other) => other !== directory && holds(other.address));
  const rest = Math.max(0, usedSize(section) - directory.size);
  const isAlone = section.shortName === RSRC && !isShared && image.source.isZero(section.offset + directory.size, rest);
  return { section, isAlone, copy: copyOf(image, section) };
}

/** The section as it is, but for the addresses of the resources inside it. */
function copyOf(image: PeImage, section: CoffSection): TailSection["content"] | undefined {
  const resources = unlessDamaged(() => listResources(image));
  if (!resources) return undefined;
  const { virtualAddress, offset } = section;
  const inside = resources.filter(
    ({ address }) => address >= virtualAddress && address <= virtualAddress + section.size,
  );
  // Some linkers leave the last resource's end in the padding.
  const length = inside.reduce(
    (end, { address, size }) => Math.max(end, address + size - virtualAddress),
    usedSize(section),
  );
  const holdsTree = resources.every(({ entry }) => entry >= offset && entry + RESOURCE_DATA.size <= offset + length);
  if (length > section.size || !holdsTree) return undefined;

  const bytes = image.source.slice(offset, length, `section ${section.shortName}`);
  // Two names may share one entry.
  const addressByEntry = new Map(inside.map(({ entry, address }) => [entry - offset, address - virtualAddress]));
  return (newAddress) => {
    const splices = new Splices(bytes);
    for (const [entry, into] of addressByEntry) {
      splices.patch(entry + RESOURCE_DATA.DataRVA, 4, "resource entry").writeUInt32LE(newAddress + into);
    }
    return splices.toPlan();
  };
}

/** Whether resedit would take the sections that stay. It takes no image with symbols. */
function suitsEditors(image: PeImage, edit: ImageEdit, home: CoffSection): boolean {
  const relocations = image.directory(DIRECTORY.baseRelocation);
  const allowed = relocations && image.sectionAt(relocations.address);
  const behind = image.sections.slice(home.index + 1, edit.kept);
  return image.coff.symbolCount === 0 && behind.every((section) => section === allowed);
}

/** Adds the resources to an edit whose `tail` has every other section. `pinned` sections have symbols in them. */
export function placeResources(
  image: PeImage,
  edit: ImageEdit,
  home: ResourceSection | undefined,
  pinned: number,
  change: Change,
): void {
  const stamped = change.app && stampedResources(image, change.app, change);
  const content = stamped ?? home?.copy;
  if (!content) return;
  const flags = home?.isAlone ? home.section.flags : READ_ONLY_DATA;
  const last: TailSection = { name: RSRC, flags, content, holdsResources: true };
  if (home && home.section.index >= edit.kept) {
    edit.tail.push(last);
    return;
  }

  const canVacate = home !== undefined && home.isAlone && home.section.index >= pinned;
  const heir = canVacate ? edit.tail.find((each) => fitsAt(image, home.section, each)) : undefined;
  const hasRoom = heir !== undefined || hasRoomFor(image, edit.kept + edit.tail.length + 1);
  const mustGoLast = home !== undefined && edit.tail.length > 0 && hasRoom && suitsEditors(image, edit, home.section);
  if (!mustGoLast && !stamped) return;
  if (!mustGoLast && home?.isAlone && fitsAt(image, home.section, last)) {
    edit.rewritten.set(home.section, { content: content(home.section.virtualAddress), holdsResources: true });
    return;
  }
  if (canVacate) vacate(edit, home.section, heir);
  else retire(image, edit);
  edit.tail.push(last);
}

function fitsAt(image: PeImage, place: CoffSection, { content }: TailSection): boolean {
  return fitsInPlace(image, place, content(place.virtualAddress).size);
}

/** The addresses that the resources leave must still have a section. One of the new ones, the heir, moves there. */
function vacate(edit: ImageEdit, place: CoffSection, heir: TailSection | undefined): void {
  const content = heir?.content(place.virtualAddress) ?? new Plan();
  edit.rewritten.set(place, { content, newFlags: heir?.flags ?? READ_ONLY_DATA });
  edit.renamed.set(place, heir?.name ?? OLD_RSRC);
  edit.tail = edit.tail.filter((section) => section !== heir);
}

/** The old tree stays beside whatever shares its section, but without the old version for `strings` to find. */
function retire(image: PeImage, edit: ImageEdit): void {
  const versions = new Map(listResources(image, RT_VERSION).map(({ offset, size }) => [offset, size]));
  for (const [offset, size] of versions) edit.splices.replace(offset, size, size);
  for (const section of image.sections) {
    if (section.shortName === RSRC) edit.renamed.set(section, OLD_RSRC);
  }
}

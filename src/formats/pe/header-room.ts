// Finds room for more section headers. The table grows into what follows it, and then the headers grow by whole units
// of the file's alignment, for as long as they end below the first section's address.
import { refused } from "../../bytes/errors.js";
import { alignUp } from "../../bytes/plan.js";
import { SECTION, SECTION_HEADER_SIZE } from "../coff/layout.js";
import { debugEntries } from "./debug.js";
import { DIRECTORY, OPTIONAL, type Directory, type PeImage } from "./layout.js";

/** Windows XP loads no more. */
const MOST_SECTIONS = 96;

/** The bytes of the headers. Borland's linker may state too few for its own section table. */
export function oldHeadersSize({ sections, header, coff }: PeImage): number {
  const isUnderstated = header.sizeOfHeaders < coff.sectionTableEnd;
  const stated = isUnderstated ? alignUp(coff.sectionTableEnd, header.fileAlignment) : header.sizeOfHeaders;
  return sections.reduce((end, { size, offset }) => (size === 0 ? end : Math.min(end, offset)), stated);
}

/** Bound imports are the one thing that linkers put behind the section table. If they are in the way, they move. */
function boundImportsInTheWay(image: PeImage, count: number): Directory | undefined {
  const { coff } = image;
  const bound = image.directory(DIRECTORY.boundImport);
  return bound && bound.address >= coff.sectionTableEnd && bound.address < coff.headerOf(count) ? bound : undefined;
}

/**
 * The table ends at NumberOfSections. Delphi's linker writes one more header, with no name, and tools that drop the
 * last section leave its header too.
 */
function isDeadHeader(slot: Buffer): boolean {
  if (slot.length < SECTION_HEADER_SIZE) return false;
  const hasTables = slot.subarray(SECTION.PointerToRelocations, SECTION.Characteristics).some((byte) => byte !== 0);
  const isPlaced = slot.readUInt32LE(SECTION.VirtualAddress) !== 0 || slot.readUInt32LE(SECTION.Characteristics) !== 0;
  return isPlaced && !hasTables;
}

/** Whether a directory, the entry point or debug data lies in a range of the headers. */
function isPointedAt(image: PeImage, start: number, end: number, moving: Directory | undefined): boolean {
  const ranges = [
    ...image.loadedDirectories().filter((directory) => directory !== moving),
    ...debugEntries(image).map(({ offset, size }) => ({ address: offset, size })),
    { address: image.header.addressOfEntryPoint, size: 1 },
  ];
  return ranges.some(({ address, size }) => address !== 0 && address < end && address + Math.max(1, size) > start);
}

/** The headers at their new size, cleared from the end of the old table to that of a table of `count` sections. */
function tryGrowing(image: PeImage, count: number): Buffer | undefined {
  const { source, coff, sections, header } = image;
  const oldSize = oldHeadersSize(image);
  if (oldSize < coff.sectionTableEnd) {
    throw refused("its section table runs into its first section; link in an object from 'objcomment emit' instead");
  }
  const old = source.read(0, oldSize, "headers");
  if (count <= sections.length) return Buffer.from(old);

  const moving = boundImportsInTheWay(image, count);
  const imports = moving ? source.read(moving.address, moving.size, "bound imports") : Buffer.alloc(0);
  const tableEnd = coff.headerOf(count);
  const needed = tableEnd + imports.length;
  const size = oldSize + alignUp(Math.max(0, needed - oldSize), header.fileAlignment);
  const canGrow = !image.isFlat && sections.every(({ virtualAddress }) => virtualAddress >= size);
  if (count > MOST_SECTIONS || (size > oldSize && !canGrow)) return undefined;
  if (isPointedAt(image, coff.sectionTableEnd, needed, moving)) return undefined;

  const headers = Buffer.concat([old], size);
  if (moving) headers.subarray(moving.address, moving.address + moving.size).fill(0);
  for (let at = coff.sectionTableEnd; at < needed; at += SECTION_HEADER_SIZE) {
    const slot = headers.subarray(at, at + SECTION_HEADER_SIZE);
    if (isDeadHeader(slot)) slot.fill(0, 0, Math.min(slot.length, needed - at));
  }
  if (headers.subarray(coff.sectionTableEnd, needed).some((byte) => byte !== 0)) return undefined;

  imports.copy(headers, tableEnd);
  if (moving) headers.writeUInt32LE(tableEnd, moving.entry);
  if (size > oldSize || size > header.sizeOfHeaders) {
    headers.writeUInt32LE(size, image.optionalHeader + OPTIONAL.SizeOfHeaders);
  }
  return headers;
}

export function hasRoomFor(image: PeImage, count: number): boolean {
  return tryGrowing(image, count) !== undefined;
}

/** A copy of the headers with room for `count` sections. */
export function headersFor(image: PeImage, count: number): Buffer {
  const headers = tryGrowing(image, count);
  if (headers) return headers;
  throw refused("it has no room for another section header; link in an object from 'objcomment emit' instead");
}

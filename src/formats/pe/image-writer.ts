// Writes a PE image with some sections rewritten and its last sections laid out afresh. Addresses stay; file
// offsets move, and with them the three things that hold one: section headers, the symbol table and debug entries.
import { refused } from "../../bytes/errors.js";
import { alignUp, type Plan } from "../../bytes/plan.js";
import type { Splice, Splices } from "../../bytes/splices.js";
import type { Change } from "../change.js";
import { SCN, SECTION, SECTION_HEADER_SIZE, type CoffSection } from "../coff/layout.js";
import { imageChecksum } from "./checksum.js";
import { checkOverlay, removeStrongName, unsignedEnd } from "./guards.js";
import { DIRECTORY, OPTIONAL, type PeImage } from "./layout.js";

/** A section after those that stay. */
export interface TailSection {
  name: string;
  flags: number;
  /** Its bytes, given its address. */
  bytes(address: number): Buffer;
  holdsResources?: boolean;
}

export interface ImageEdit {
  splices: Splices;
  /** How many sections keep their addresses. `tail` takes the place of the others. */
  kept: number;
  /** New bytes for sections that stay, which `fitsInPlace` has passed. */
  rewritten: Map<CoffSection, { bytes: Buffer; holdsResources?: boolean }>;
  renamed: Map<CoffSection, string>;
  tail: TailSection[];
}

const PAGE_SIZE = 4096;
/** Windows XP loads no more. */
const MOST_SECTIONS = 96;
const LARGEST_IMAGE = 2 ** 31 - 1;
const DEBUG_ENTRY = { size: 28, SizeOfData: 16, PointerToRawData: 24 } as const;

/** Below the page size, the loader maps the file as it is, so each offset must equal its address. */
const isFlat = (image: PeImage): boolean => image.field(OPTIONAL.SectionAlignment) < PAGE_SIZE;

const addressEnd = (image: PeImage, { virtualAddress, virtualSize, size }: CoffSection): number =>
  alignUp(virtualAddress + (virtualSize || size), image.field(OPTIONAL.SectionAlignment));

/** Whether a section can hold `size` bytes without moving the address of the next. */
export function fitsInPlace(image: PeImage, section: CoffSection, size: number): boolean {
  const room = addressEnd(image, section) - section.virtualAddress;
  return section.size > 0 && size <= (isFlat(image) ? Math.min(room, section.size) : room);
}

export function checkAlignments(image: PeImage): void {
  for (const field of [OPTIONAL.FileAlignment, OPTIONAL.SectionAlignment]) {
    if (Number.isInteger(Math.log2(image.field(field))) && image.field(field) <= 1 << 24) continue;
    throw image.source.damaged(image.optionalHeader + field, "an alignment is no power of two up to 16 MiB");
  }
}

/** The bytes of the headers, with room for `count` sections. */
function growHeaders(image: PeImage, splices: Splices, count: number): Buffer {
  const { source, coff, sections } = image;
  const oldSize = sections.reduce(
    (end, { size, offset }) => (size ? Math.min(end, offset) : end),
    image.field(OPTIONAL.SizeOfHeaders),
  );
  if (oldSize < coff.sectionTableEnd) throw refused("its section table runs past the end of its headers");
  const old = source.read(0, oldSize, "headers");
  const tableEnd = coff.sectionTable + count * SECTION_HEADER_SIZE;

  // Bound imports are the one thing that linkers put behind the section table. They move along.
  const bound = image.directory(DIRECTORY.boundImport);
  const moving = bound && bound.address >= coff.sectionTableEnd && bound.address < tableEnd ? bound : undefined;
  const imports = moving ? source.read(moving.address, moving.size, "bound imports") : Buffer.alloc(0);
  const needed = tableEnd + imports.length;
  const size = needed <= oldSize ? oldSize : oldSize + alignUp(needed - oldSize, image.field(OPTIONAL.FileAlignment));
  const headers = Buffer.concat([old], size);
  if (moving) headers.fill(0, moving.address, Math.min(size, moving.address + moving.size));

  const firstAddress = sections.reduce((first, { virtualAddress }) => Math.min(first, virtualAddress), Infinity);
  const cramped = size > oldSize && (size > firstAddress || isFlat(image));
  const crowded = count > MOST_SECTIONS && count > sections.length;
  if (cramped || crowded || headers.subarray(coff.sectionTableEnd, needed).some((byte) => byte !== 0)) {
    throw refused("it has no room for another section header; link in an object from 'objcomment emit' instead");
  }
  imports.copy(headers, tableEnd);
  if (moving) headers.writeUInt32LE(tableEnd, image.directoryEntry(DIRECTORY.boundImport));
  if (size > oldSize) headers.writeUInt32LE(size, image.optionalHeader + OPTIONAL.SizeOfHeaders);
  splices.replace(0, oldSize, headers);
  return headers;
}

/** Each debug entry's offset field, ready to change, and the range that it points at. */
function debugEntries(image: PeImage, splices: Splices): { field: Buffer; range: [number, number] }[] {
  const start = image.directoryOffset(DIRECTORY.debug, "the debug directory");
  if (start === undefined) return [];
  const count = Math.floor((image.directory(DIRECTORY.debug)?.size ?? 0) / DEBUG_ENTRY.size);
  if (count > 1000) throw image.source.damaged(start, "the debug directory has over 1000 entries");
  const entries = splices.patch(start, count * DEBUG_ENTRY.size, "debug directory");
  return Array.from({ length: count }, (_, index) => entries.subarray(index * DEBUG_ENTRY.size)).flatMap((entry) => {
    const [offset, size] = [
      entry.readUInt32LE(DEBUG_ENTRY.PointerToRawData),
      entry.readUInt32LE(DEBUG_ENTRY.SizeOfData),
    ];
    if (offset === 0 || !image.source.has(offset, size)) return [];
    return { field: entry.subarray(DEBUG_ENTRY.PointerToRawData), range: [offset, offset + size] };
  });
}

export function writeImage(image: PeImage, edit: ImageEdit, change: Change): Plan {
  const { coff, sections, optionalHeader } = image;
  const { splices, rewritten, tail } = edit;
  const fileAlignment = image.field(OPTIONAL.FileAlignment);
  const staying = sections.slice(0, edit.kept);
  const dataEnd = (list: CoffSection[]): number =>
    list.reduce(
      (end, { offset, size }) => (size ? Math.max(end, offset + size) : end),
      image.field(OPTIONAL.SizeOfHeaders),
    );
  const [tailStart, sectionsEnd] = [dataEnd(staying), dataEnd(sections)];
  image.source.check(0, sectionsEnd, "headers");

  const end = unsignedEnd(image, sectionsEnd, change);
  removeStrongName(image, splices, change);
  const debug = debugEntries(image, splices);
  const symbols: [number, number] = [coff.symbolTable, coff.stringTable + coff.stringTableSize()];
  checkOverlay(image, sectionsEnd, end, [symbols, ...debug.map(({ range }) => range)], change);

  const headers = growHeaders(image, splices, edit.kept + tail.length);
  const header = (index: number): Buffer =>
    headers.subarray(coff.sectionTable + index * SECTION_HEADER_SIZE).subarray(0, SECTION_HEADER_SIZE);
  const setDirectory = (index: number, address: number, size: number): void => {
    const entry = image.directoryEntry(index);
    if (entry === undefined) throw refused("its header has no entry for a resource directory");
    headers.writeUInt32LE(address, entry);
    headers.writeUInt32LE(size, entry + 4);
  };
  if (image.directory(DIRECTORY.certificate)) setDirectory(DIRECTORY.certificate, 0, 0);
  let dataGrowth = 0;
  const padded = (bytes: Buffer, least: number): Buffer =>
    Buffer.concat([bytes], least + alignUp(Math.max(0, bytes.length - least), fileAlignment));

  const replaced = new Map<CoffSection, Splice>();
  for (const [section, { bytes, holdsResources }] of rewritten) {
    const data = padded(bytes, section.size);
    replaced.set(section, splices.replace(section.offset, section.size, data));
    header(section.index).writeUInt32LE(Math.max(bytes.length, section.virtualSize), SECTION.VirtualSize);
    header(section.index).writeUInt32LE(data.length, SECTION.SizeOfRawData);
    if (holdsResources) setDirectory(DIRECTORY.resource, section.virtualAddress, bytes.length);
    dataGrowth += data.length - section.size;
  }
  for (const [{ index }, name] of edit.renamed) header(index).fill(0, 0, 8).write(name);
  for (const section of staying) {
    if (section.offset === 0 || section.offset > tailStart) continue;
    const splice = replaced.get(section);
    header(section.index).writeUInt32LE(
      splice ? splices.landing(splice) : splices.moved(section.offset),
      SECTION.PointerToRawData,
    );
  }

  for (const { index, flags, size } of sections.slice(edit.kept)) {
    header(index).fill(0);
    if (flags & SCN.CNT_INITIALIZED_DATA) dataGrowth -= size;
  }
  let address = staying.reduce((top, section) => Math.max(top, addressEnd(image, section)), 0);
  const tailOffset = splices.moved(tailStart);
  let position = tailOffset;
  const data: Buffer[] = [];
  tail.forEach(({ name, flags, bytes, holdsResources }, index) => {
    const offset = isFlat(image) ? address : alignUp(position, fileAlignment);
    if (offset < position || offset - position > 1 << 26 || address === 0 || address > LARGEST_IMAGE) {
      throw refused("it has no room for another section");
    }
    const content = bytes(address);
    const raw = padded(content, 0);
    const fields = header(edit.kept + index);
    fields.write(name);
    fields.writeUInt32LE(content.length, SECTION.VirtualSize);
    fields.writeUInt32LE(address, SECTION.VirtualAddress);
    fields.writeUInt32LE(raw.length, SECTION.SizeOfRawData);
    fields.writeUInt32LE(offset, SECTION.PointerToRawData);
    fields.writeUInt32LE(flags, SECTION.Characteristics);
    if (holdsResources) setDirectory(DIRECTORY.resource, address, content.length);
    data.push(Buffer.alloc(offset - position), raw);
    position = offset + raw.length;
    address = alignUp(address + content.length, image.field(OPTIONAL.SectionAlignment));
    dataGrowth += raw.length;
  });
  splices.replace(tailStart, sectionsEnd - tailStart, Buffer.concat(data));

  const plan = splices.toPlan(end);
  if (plan.size >= 2 ** 32 || address > LARGEST_IMAGE) throw refused("it would be larger than a PE image can be");
  headers.writeUInt16LE(edit.kept + tail.length, coff.headerOffset + coff.form.NumberOfSections);
  if (coff.symbolTable !== 0) {
    headers.writeUInt32LE(splices.moved(coff.symbolTable), coff.headerOffset + coff.form.PointerToSymbolTable);
  }
  for (const { field, range } of debug) field.writeUInt32LE(splices.moved(range[0]));
  if (tail.length > 0 || edit.kept < sections.length) {
    headers.writeUInt32LE(address, optionalHeader + OPTIONAL.SizeOfImage);
  }
  const initialized = Math.max(0, image.field(OPTIONAL.SizeOfInitializedData) + dataGrowth);
  headers.writeUInt32LE(initialized >>> 0, optionalHeader + OPTIONAL.SizeOfInitializedData);
  if (image.field(OPTIONAL.CheckSum) !== 0) {
    headers.writeUInt32LE(0, optionalHeader + OPTIONAL.CheckSum);
    headers.writeUInt32LE(imageChecksum(plan), optionalHeader + OPTIONAL.CheckSum);
  }
  return plan;
}

// Writes a PE image with some sections rewritten and its last sections laid out afresh. File offsets move, and with
// them the three things that hold one: section headers, the symbol table and debug entries.
import { refused } from "../../bytes/errors.js";
import { alignUp, Plan } from "../../bytes/plan.js";
import type { Splice, Splices } from "../../bytes/splices.js";
import type { Change } from "../change.js";
import type { CoffSection } from "../coff/file.js";
import { NAME_SIZE, REGULAR, SCN, SECTION, SECTION_HEADER_SIZE } from "../coff/layout.js";
import { imageChecksum } from "./checksum.js";
import { DEBUG_ENTRY, debugEntries } from "./debug.js";
import { checkOverlay } from "./guards.js";
import { hasRoomFor, headersFor, oldHeadersSize } from "./header-room.js";
import { addressEnd, type ImageEdit, type Rewrite } from "./image-edit.js";
import { DIRECTORY, OPTIONAL, type PeImage } from "./layout.js";
import { removeStrongName, unsignedEnd } from "./signature.js";

const LARGEST_IMAGE = 2 ** 31 - 1;
const LARGEST_FILE = 2 ** 32 - 1;
/** The most padding before a section of a flat image. */
const LARGEST_GAP = 1 << 26;

/** The image that is being written. */
interface Output {
  image: PeImage;
  splices: Splices;
  headers: Buffer;
  /** The bytes of sections, which take the place of reserved zeros at the end. They may be too large to hold. */
  contents: Map<Splice, Plan>;
  initializedData: number;
}

export function writeImage(image: PeImage, edit: ImageEdit, change: Change): Plan {
  const { splices } = edit;
  image.source.check(0, image.dataEnd(), "headers");
  const end = unsignedEnd(image, change);
  removeStrongName(image, splices, change);
  checkOverlay(image, end, change);

  const headers = headersFor(image, headersWanted(image, edit));
  splices.replace(0, oldHeadersSize(image), headers);
  const debugPointers = patchDebugPointers(image, splices);
  const initializedData = image.header.sizeOfInitializedData;
  const output: Output = { image, splices, headers, contents: new Map(), initializedData };
  writeKeptSections(output, edit);
  writeTail(output, edit);

  const plan = assemble(output, end);
  if (plan.size > LARGEST_FILE) throw tooLarge();
  for (const pointer of debugPointers) pointer.writeUInt32LE(splices.moved(pointer.readUInt32LE(0)));
  finishHeaders(output, edit.kept + edit.tail.length, plan);
  return plan;
}

function tooLarge(): Error {
  return refused("it would be larger than a PE image can be");
}

/** A resource editor adds a section to an image that has no resources, and does not make room for its header. */
function headersWanted(image: PeImage, { kept, tail }: ImageEdit): number {
  const count = kept + tail.length;
  const hasResources = image.directory(DIRECTORY.resource) !== undefined || tail.some((each) => each.holdsResources);
  const wantsSpare = !hasResources && count > image.sections.length;
  return wantsSpare && hasRoomFor(image, count + 1) ? count + 1 : count;
}

/** The offset field of each debug entry whose data is in the file, ready to change. */
function patchDebugPointers(image: PeImage, splices: Splices): Buffer[] {
  const entries = debugEntries(image).filter(({ offset, size }) => offset !== 0 && image.source.has(offset, size));
  return entries.map(({ entry }) => splices.patch(entry + DEBUG_ENTRY.PointerToRawData, 4, "debug directory"));
}

function sectionHeader({ image, headers }: Output, index: number): Buffer {
  const start = image.coff.headerOf(index);
  return headers.subarray(start, start + SECTION_HEADER_SIZE);
}

function setDirectory({ image, headers }: Output, index: number, address: number, size: number): void {
  const directory = image.header.directories[index];
  if (!directory) throw refused("its header has no entry for a resource directory; link the version in instead");
  headers.writeUInt32LE(address, directory.entry);
  headers.writeUInt32LE(size, directory.entry + 4);
}

/** A section's size in the file changes by whole units, so that those behind it keep their alignment. */
function newRawSize(image: PeImage, section: CoffSection, { content, newFlags }: Rewrite): number {
  const mayShrink = newFlags !== undefined && !image.isFlat;
  const needed = Math.max(content.size, mayShrink ? 1 : section.size);
  return section.size + alignUp(needed - section.size, image.header.fileAlignment);
}

function rewriteSection(output: Output, section: CoffSection, rewrite: Rewrite): Splice {
  const { content, holdsResources, newFlags } = rewrite;
  const size = newRawSize(output.image, section, rewrite);
  const splice = output.splices.replace(section.offset, section.size, size);
  output.contents.set(splice, content);
  output.initializedData += size - section.size;

  const header = sectionHeader(output, section.index);
  // The section keeps its extent in memory: Windows loads no image with a gap between sections.
  header.writeUInt32LE(Math.max(content.size, section.virtualSize || section.size), SECTION.VirtualSize);
  header.writeUInt32LE(size, SECTION.SizeOfRawData);
  if (newFlags !== undefined) header.writeUInt32LE(newFlags, SECTION.Characteristics);
  if (holdsResources) setDirectory(output, DIRECTORY.resource, section.virtualAddress, content.size);
  return splice;
}

function writeKeptSections(output: Output, edit: ImageEdit): void {
  const { image, splices } = output;
  const replaced = new Map<CoffSection, Splice>();
  for (const [section, rewrite] of edit.rewritten) replaced.set(section, rewriteSection(output, section, rewrite));
  for (const [{ index }, name] of edit.renamed) sectionHeader(output, index).fill(0, 0, NAME_SIZE).write(name);

  const staying = image.sections.slice(0, edit.kept);
  const end = image.dataEnd(staying);
  for (const section of staying) {
    if (section.offset === 0 || section.offset > end) continue;
    const splice = replaced.get(section);
    const offset = splice ? splices.landing(splice) : splices.moved(section.offset);
    sectionHeader(output, section.index).writeUInt32LE(offset, SECTION.PointerToRawData);
  }
}

function writeTail(output: Output, { kept, tail }: ImageEdit): void {
  const { image, splices, headers } = output;
  const { fileAlignment, sectionAlignment } = image.header;
  if (tail.length === 0 && kept === image.sections.length) return;
  for (const { index, flags, size } of image.sections.slice(kept)) {
    sectionHeader(output, index).fill(0);
    if (flags & SCN.CNT_INITIALIZED_DATA) output.initializedData -= size;
  }

  const staying = image.sections.slice(0, kept);
  const oldStart = image.dataEnd(staying);
  const start = splices.moved(oldStart);
  const data = new Plan();
  let address = staying.reduce((top, section) => Math.max(top, addressEnd(image, section)), 0);
  for (const [position, section] of tail.entries()) {
    const offset = image.isFlat ? address : alignUp(start + data.size, fileAlignment);
    const gap = offset - (start + data.size);
    if (gap < 0 || gap > LARGEST_GAP || address === 0 || address > LARGEST_IMAGE) {
      throw refused("it has no room for another section; link in an object from 'objcomment emit' instead");
    }
    const content = section.content(address);
    const rawSize = alignUp(content.size, fileAlignment);
    const header = sectionHeader(output, kept + position);
    header.write(section.name, SECTION.Name);
    header.writeUInt32LE(content.size, SECTION.VirtualSize);
    header.writeUInt32LE(address, SECTION.VirtualAddress);
    header.writeUInt32LE(rawSize, SECTION.SizeOfRawData);
    header.writeUInt32LE(offset, SECTION.PointerToRawData);
    header.writeUInt32LE(section.flags, SECTION.Characteristics);
    if (section.holdsResources) setDirectory(output, DIRECTORY.resource, address, content.size);

    data.zeros(gap).copy(content.toSource());
    data.zeros(rawSize - content.size);
    output.initializedData += rawSize;
    address = alignUp(address + content.size, sectionAlignment);
  }
  if (address > LARGEST_IMAGE) throw tooLarge();
  output.contents.set(splices.replace(oldStart, image.dataEnd() - oldStart, data.size), data);
  headers.writeUInt32LE(address, image.optionalHeader + OPTIONAL.SizeOfImage);
}

/** The spliced file up to `end`, with each content over the zeros that were reserved for it. */
function assemble({ splices, contents }: Output, end: number): Plan {
  const spliced = splices.toPlan(end).toSource();
  const pieces = [...contents].map(([splice, content]) => ({ start: splices.landing(splice), content }));
  const plan = new Plan();
  for (const { start, content } of pieces.sort((a, b) => a.start - b.start)) {
    plan.copy(spliced, plan.size, start - plan.size);
    plan.copy(content.toSource());
  }
  return plan.copy(spliced, plan.size);
}

function finishHeaders(output: Output, sectionCount: number, plan: Plan): void {
  const { image, splices, headers } = output;
  const { coff, optionalHeader } = image;
  headers.writeUInt16LE(sectionCount, coff.headerOffset + REGULAR.NumberOfSections);
  // A stale pointer is cleared, since it might come to point at something.
  const symbolTable = coff.symbolTable === 0 ? 0 : splices.moved(coff.symbolTable);
  headers.writeUInt32LE(symbolTable, coff.headerOffset + REGULAR.PointerToSymbolTable);
  if (image.hasStaleSymbols) headers.writeUInt32LE(0, coff.headerOffset + REGULAR.NumberOfSymbols);
  if (image.directory(DIRECTORY.certificate)) setDirectory(output, DIRECTORY.certificate, 0, 0);
  headers.writeUInt32LE(Math.max(0, output.initializedData) >>> 0, optionalHeader + OPTIONAL.SizeOfInitializedData);
  if (image.header.checkSum === 0) return;
  headers.writeUInt32LE(0, optionalHeader + OPTIONAL.CheckSum);
  headers.writeUInt32LE(imageChecksum(plan), optionalHeader + OPTIONAL.CheckSum);
}

// The shape of a note (gABI, "Note Section"): a header, the name of its owner, and a descriptor, each padded.
import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { NHDR, type ElfFile, type Encoding, type Extent } from "./layout.js";

/**
 * A loaded record is an NT_VERSION note: the marked record is its name, and it has no descriptor. That is the one
 * note type with free text that every tool knows; eu-elflint reports any type of our own as an error.
 */
export const NT_VERSION = 1;
export const NT_GNU_PROPERTY_TYPE_0 = 5;
export const NT_FDO_PACKAGING_METADATA = 0xcafe1a7e;
export const NT_FDO_DLOPEN_METADATA = 0x407c0c0a;
export const NOTE_HEADER_SIZE = 12;

/** One note. Offsets count from the start of the source. */
export interface ElfNote {
  start: number;
  type: number;
  nameSize: number;
  descriptor: number;
  descriptorSize: number;
  end: number;
}

/** Visits each note of a section or segment, up to any that is damaged. */
export function forEachNote(file: ElfFile, extent: Extent, align: number, visit: (note: ElfNote) => void): void {
  const { source, encoding } = file;
  const step = align === 8 ? 8 : 4;
  const limit = extent.offset + extent.size;
  let start = extent.offset;
  while (start < limit) {
    const left = limit - start;
    if (left < NOTE_HEADER_SIZE && source.isZero(start, left)) return;
    const header = source.view(start, NOTE_HEADER_SIZE, "note header");
    const nameSize = encoding.get(header.buffer, header.start, NHDR.fields.namesz);
    const descriptorSize = encoding.get(header.buffer, header.start, NHDR.fields.descsz);
    const type = encoding.get(header.buffer, header.start, NHDR.fields.type);
    const descriptorAt = alignUp(NOTE_HEADER_SIZE + nameSize, step);
    // The last field of the last note may lack its padding.
    const used = descriptorSize > 0 ? descriptorAt + descriptorSize : NOTE_HEADER_SIZE + nameSize;
    if (used > left) throw source.damaged(start, "a note runs past the end of its section");
    const end = start + Math.min(left, alignUp(used, step));
    visit({ start, type, nameSize, descriptor: start + descriptorAt, descriptorSize, end });
    start = end;
  }
}

export function notesIn(file: ElfFile, extent: Extent, align: number): ElfNote[] {
  const notes: ElfNote[] = [];
  forEachNote(file, extent, align, (note) => notes.push(note));
  return notes;
}

/** The name of a note, up to its first NUL. */
export function noteName(source: Source, note: ElfNote): Buffer {
  const field = source.view(note.start + NOTE_HEADER_SIZE, note.nameSize, "note name");
  return field.bytes().subarray(0, field.nul(0));
}

/** `name` has its NUL. */
export function encodeNote(
  encoding: Encoding,
  type: number,
  name: Buffer,
  descriptor: Buffer = Buffer.alloc(0),
): Buffer {
  const header = encoding.encode(NHDR, { namesz: name.length, descsz: descriptor.length, type });
  const padded = (field: Buffer): Buffer => Buffer.concat([field], alignUp(field.length, 4));
  return Buffer.concat([header, padded(name), padded(descriptor)]);
}

export function isPackageNote(source: Source, note: ElfNote): boolean {
  return note.type === NT_FDO_PACKAGING_METADATA && noteName(source, note).toString("latin1") === "FDO";
}

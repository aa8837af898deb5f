// The shape of a note (gABI, "Note Section"): a header, the name of its owner, and a descriptor, each padded.
import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { subtract, type Extent } from "./extents.js";
import { markedKind } from "../../records/marker.js";
import { NHDR, type ElfFile, type Encoding } from "./layout.js";

/**
 * A loaded record is an NT_VERSION note: the marked record is its name, and it has no descriptor. That is the one
 * note type with free text that every tool knows; eu-elflint reports any type of our own as an error.
 */
export const NT_VERSION = 1;
export const NT_GNU_PROPERTY_TYPE_0 = 5;
export const NT_FDO_PACKAGING_METADATA = 0xcafe1a7e;
export const NT_FDO_DLOPEN_METADATA = 0x407c0c0a;
export const NOTE_HEADER_SIZE = 12;
const NT_GNU_BUILD_ID = 3;
const NT_GO_BUILD_ID = 4;

export const RECORD_SECTION = ".note.objcomment";
export const PACKAGE_SECTION = ".note.package";

/** The owners whose notes hold no address, and are found through their segment. Crashpad's, for one, hold an offset. */
const KNOWN_OWNERS = new Set(["GNU", "FDO", "Android", "FreeBSD", "NetBSD", "OpenBSD", "PaX", "SuSE"]);

type Bytes = Pick<ElfFile, "source" | "encoding">;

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
export function forEachNote(file: Bytes, extent: Extent, align: number, visit: (note: ElfNote) => void): void {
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
    const tight = Math.min(left, alignUp(used, 4));
    const padded = Math.min(left, alignUp(used, step));
    // mold joins notes of both alignments in one segment, so what would be padding may be the next note.
    const end = start + (padded > tight && source.isZero(start + tight, padded - tight) ? padded : tight);
    visit({ start, type, nameSize, descriptor: start + descriptorAt, descriptorSize, end });
    start = end;
  }
}

export function notesIn(file: Bytes, extent: Extent, align: number): ElfNote[] {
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

function ownerOf(source: Source, note: ElfNote): string {
  return noteName(source, note).toString("latin1");
}

export function isPackageNote(source: Source, note: ElfNote): boolean {
  return note.type === NT_FDO_PACKAGING_METADATA && ownerOf(source, note) === "FDO";
}

export function isBuildIdNote(source: Source, note: ElfNote): boolean {
  return note.type === NT_GNU_BUILD_ID && ownerOf(source, note) === "GNU";
}

/** Padding: a note with neither name nor descriptor. */
export function isFiller(source: Source, note: ElfNote): boolean {
  return note.descriptorSize === 0 && noteName(source, note).length === 0;
}

/** Whether a note means the same at any address. */
export function isKnownNote(source: Source, note: ElfNote): boolean {
  const name = noteName(source, note);
  if (note.descriptorSize === 0 && (name.length === 0 || markedKind(name, 0) !== undefined)) return true;
  const owner = name.toString("latin1");
  return KNOWN_OWNERS.has(owner) || (owner === "Go" && note.type === NT_GO_BUILD_ID);
}

/** The parts of a note segment that no note section describes, without the padding between sections. */
export function partsInNoSection(segment: Extent, sections: readonly Extent[]): Extent[] {
  // As a rule the sections fill it in their order. To see that first spares a scan a sort for each file.
  let filled = segment.offset;
  for (const { offset, size } of sections) if (offset === filled) filled += size;
  if (filled >= segment.offset + segment.size) return [];
  const padded = sections.map(({ offset, size }) => ({ offset, size: alignUp(size, 4) }));
  return subtract(segment, padded).filter(({ size }) => size >= NOTE_HEADER_SIZE || size === segment.size);
}

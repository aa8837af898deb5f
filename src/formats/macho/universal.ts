// A universal file is a big-endian table of slices, each a whole Mach-O file or static library for one machine.
import { locate, ObjcommentError } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import { ARCHIVE } from "../archive/format.js";
import type { Member } from "../member.js";
import { FieldReader, type Encoding } from "./fields.js";
import { sliceName, type Cpu } from "./machines.js";

export const FAT_MAGIC = 0xcafebabe;
export const FAT_MAGIC_64 = 0xcafebabf;
const FAT_HEADER_SIZE = 8;
/** A Java class file has the same magic. Where we expect the count of slices, it has a version of 45 or more. */
const FIRST_JAVA_VERSION = 45;
/** No Mach-O file or library is shorter. */
const SMALLEST_SLICE = 8;

export interface Slice extends Cpu {
  offset: number;
  size: number;
  /** A power of two. */
  align: number;
  /** Only in the 64-bit table. */
  reserved: number;
}

export interface SliceTable {
  encoding: Encoding;
  /** In the order of the table, which need not be that of the file. */
  slices: Slice[];
}

export function isUniversal(head: View): boolean {
  const isMagic = head.spells(0, "\xca\xfe\xba\xbe") || head.spells(0, "\xca\xfe\xba\xbf");
  return isMagic && head.length >= FAT_HEADER_SIZE && head.bytes().readUInt32BE(4) < FIRST_JAVA_VERSION;
}

export function tableSize({ wordSize }: Encoding, count: number): number {
  return FAT_HEADER_SIZE + count * (wordSize === 8 ? 32 : 20);
}

export function readSliceTable(source: Source): SliceTable {
  const header = source.read(0, FAT_HEADER_SIZE, "universal header");
  const encoding: Encoding = { wordSize: header.readUInt32BE(0) === FAT_MAGIC_64 ? 8 : 4, bigEndian: true };
  const count = header.readUInt32BE(4);
  if (count === 0) throw source.damaged(4, "the universal file has no slices");
  const bytes = source.read(0, tableSize(encoding, count), "table of slices");
  const fields = new FieldReader(source, encoding, { offset: 0, bytes }, "table of slices", FAT_HEADER_SIZE);
  const slices = Array.from({ length: count }, () => ({
    cputype: fields.u32(),
    cpusubtype: fields.u32(),
    offset: fields.word(),
    size: fields.word(),
    align: fields.u32(),
    reserved: encoding.wordSize === 8 ? fields.u32() : 0,
  }));
  return { encoding, slices };
}

export interface OpenSlice {
  slice: Slice;
  name: string;
  source: Source;
}

/** The slices in file order. Throws at the first that is not in a place of its own. */
export function* openSlices(source: Source, { encoding, slices }: SliceTable): Generator<OpenSlice> {
  let end = tableSize(encoding, slices.length);
  for (const slice of slices.toSorted((a, b) => a.offset - b.offset)) {
    const { offset, size } = slice;
    const name = sliceName(slice);
    if (!source.has(offset, size)) throw locate(source.overrun(offset, size, "slice"), { member: name });
    if (offset < end) throw locate(source.damaged(offset, "the slice overlaps what lies before it"), { member: name });
    if (size < SMALLEST_SLICE) throw locate(source.damaged(offset, `the slice has ${size} bytes`), { member: name });
    yield { slice, name, source: source.slice(offset, size, "slice", "slice") };
    end = offset + size;
  }
}

export function isLibrary(source: Source): boolean {
  return ARCHIVE.matches(source, source.peekView(0, SMALLEST_SLICE));
}

/** A member of the library in a slice is named `x86_64/crc.o`. */
export function libraryMemberName(slice: string, member: string): string {
  return `${slice}/${member}`;
}

function* libraryMembers({ name: slice, source: library }: OpenSlice): Generator<Member> {
  try {
    for (const { name, start, source } of ARCHIVE.members(library)) {
      if (!source) throw library.damaged(0, "the slice is a thin archive, which holds only the names of its members");
      yield { name: libraryMemberName(slice, name), start, source, inLibrary: true };
    }
  } catch (thrown) {
    const { code, reason, member, offset } = locate(thrown, {});
    const name = member === undefined ? slice : libraryMemberName(slice, member);
    throw new ObjcommentError(code, reason, { member: name, offset });
  }
}

/** Each slice, or each member of a slice that is a library. */
export function* universalMembers(source: Source): Generator<Member> {
  for (const open of openSlices(source, readSliceTable(source))) {
    if (isLibrary(open.source)) yield* libraryMembers(open);
    else yield { name: open.name, start: open.slice.offset, source: open.source };
  }
}

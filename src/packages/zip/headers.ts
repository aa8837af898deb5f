// The two headers of a zip entry: the local one before its data, and the one in the central directory.
// Field names are those of PKWARE's APPNOTE.TXT.
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import { View } from "../../bytes/view.js";

export const LOCAL_SIGNATURE = "PK\x03\x04";
const CENTRAL_SIGNATURE = "PK\x01\x02";
const LOCAL_HEADER_SIZE = 30;
const CENTRAL_HEADER_SIZE = 46;

export const FLAG = { encrypted: 1, hasDataDescriptor: 8 };
export const METHOD = { stored: 0, deflate: 8, zstd: 93, xz: 95 };

const ZIP64_EXTRA = 1;
/** In a field of 32 bits: the value is in the zip64 extra field. */
const IN_ZIP64 = 0xffffffff;
/** The systems, in "version made by", whose external attributes hold a Unix mode. */
const UNIX_HOSTS = [3, 19];
const FILE_TYPE_MASK = 0o170000;
const SYMBOLIC_LINK = 0o120000;

export interface ZipEntry {
  name: string;
  flags: number;
  method: number;
  crc32: number;
  compressedSize: number;
  size: number;
  /** Where its local header is. */
  offset: number;
  isSymbolicLink: boolean;
}

/** Inexact past 2^53, where it is past the end of any file anyway. */
export function u64(view: View, at: number): number {
  return view.u32(at) + view.u32(at + 4) * 2 ** 32;
}

function zip64Field(extra: View): View | undefined {
  let at = 0;
  while (at + 4 <= extra.length) {
    const length = Math.min(extra.u16(at + 2), extra.length - at - 4);
    if (extra.u16(at) === ZIP64_EXTRA) return new View(extra.buffer, extra.start + at + 4, length);
    at += 4 + length;
  }
  return undefined;
}

/** The zip64 field holds, in this order, only those values that did not fit. */
function widen(entry: ZipEntry, extra: View): void {
  const field = zip64Field(extra);
  let at = 0;
  for (const key of ["size", "compressedSize", "offset"] as const) {
    if (!field || entry[key] !== IN_ZIP64 || at + 8 > field.length) continue;
    entry[key] = u64(field, at);
    at += 8;
  }
}

/** Windows' own tools have long written backslashes, against the specification. */
function nameAt(source: Source, offset: number, length: number, fromUnix: boolean): string {
  const name = decodeText(source.read(offset, length, "name of a zip entry"));
  return fromUnix ? name : name.replaceAll("\\", "/");
}

export function readCentralHeader(source: Source, start: number): { entry: ZipEntry; next: number } {
  const header = source.view(start, CENTRAL_HEADER_SIZE, "central directory header");
  if (!header.spells(0, CENTRAL_SIGNATURE)) throw source.damaged(start, "no central directory header starts here");
  const fromUnix = UNIX_HOSTS.includes(header.u16(4) >> 8);
  const nameLength = header.u16(28);
  const extraLength = header.u16(30);
  const commentLength = header.u16(32);
  const mode = header.u16(40);
  const nameStart = start + CENTRAL_HEADER_SIZE;
  const entry: ZipEntry = {
    flags: header.u16(8),
    method: header.u16(10),
    crc32: header.u32(16),
    compressedSize: header.u32(20),
    size: header.u32(24),
    offset: header.u32(42),
    isSymbolicLink: fromUnix && (mode & FILE_TYPE_MASK) === SYMBOLIC_LINK,
    name: nameAt(source, nameStart, nameLength, fromUnix),
  };
  widen(entry, source.view(nameStart + nameLength, extraLength, "extra field"));
  return { entry, next: nameStart + nameLength + extraLength + commentLength };
}

/** With a data descriptor, the sizes and the checksum here are zero. `data` is where the entry's data starts. */
export function readLocalHeader(source: Source, offset: number): { entry: ZipEntry; data: number } {
  const header = source.view(offset, LOCAL_HEADER_SIZE, "local header");
  if (!header.spells(0, LOCAL_SIGNATURE)) throw source.damaged(offset, "no local header starts here");
  const nameLength = header.u16(26);
  const extraLength = header.u16(28);
  const nameStart = offset + LOCAL_HEADER_SIZE;
  const entry: ZipEntry = {
    flags: header.u16(6),
    method: header.u16(8),
    crc32: header.u32(14),
    compressedSize: header.u32(18),
    size: header.u32(22),
    offset,
    isSymbolicLink: false,
    name: nameAt(source, nameStart, nameLength, false),
  };
  widen(entry, source.view(nameStart + nameLength, extraLength, "extra field"));
  return { entry, data: nameStart + nameLength + extraLength };
}

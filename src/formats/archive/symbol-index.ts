// A symbol index maps symbols to the offsets of member headers. Each flavour keeps those offsets differently.
import type { Source } from "../../bytes/source.js";
import type { ArchiveEntry } from "./layout.js";

/** A run of member offsets inside an index member. */
export interface OffsetTable {
  source: Source;
  start: number;
  count: number;
  stride: number;
  width: number;
  littleEndian: boolean;
}

export function readOffset(bytes: Buffer, at: number, width: number, littleEndian: boolean): number {
  if (width === 4) return littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  return Number(littleEndian ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at));
}

/** Where `entry` keeps member offsets, if it does. `second` says that a `/` came before it, as in Microsoft's libraries. */
export function offsetTable({ name, source, special }: ArchiveEntry, second: boolean): OffsetTable | undefined {
  const bsd = name.startsWith("__.SYMDEF");
  if (!special || !source || source.size === 0 || !(bsd || name === "/" || name === "/SYM64/")) return undefined;
  const width = name.includes("64") ? 8 : 4;
  const first = (littleEndian: boolean): number =>
    readOffset(source.read(0, width, "symbol index"), 0, width, littleEndian);
  // BSD's index is pairs of name and member, after their size in bytes, in the byte order of the target.
  const littleEndian = bsd ? first(true) <= source.size : name === "/" && second;
  const stride = bsd ? 2 * width : width;
  const count = bsd ? Math.floor(first(littleEndian) / stride) : first(littleEndian);
  source.check(width, count * stride, "symbol index");
  return { source, start: stride, count, stride, width, littleEndian };
}

/** The last offset in a table. Tools list members in order, so it shows a library that was cut between two. */
export function lastOffset({ source, start, count, stride, width, littleEndian }: OffsetTable): number {
  if (count === 0) return 0;
  return readOffset(source.read(start + (count - 1) * stride, width, "symbol index"), 0, width, littleEndian);
}

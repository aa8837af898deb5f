// A symbol index maps symbols to the offsets of member headers. Each flavour keeps those offsets differently.
import { hex, refused, type ObjcommentError } from "../../bytes/errors.js";
import { lastAtMost } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import type { ArchiveEntry } from "./layout.js";

interface NumberForm {
  width: 4 | 8;
  littleEndian: boolean;
}

/** A run of member offsets inside an index member. */
export interface OffsetTable extends NumberForm {
  source: Source;
  start: number;
  count: number;
  stride: number;
  /** Microsoft's second index has a slot for each member, and leaves a zero in that of a member that it has dropped. */
  mayHaveZeros: boolean;
}

const ENTRIES_A_READ = 1 << 14;

export function readOffset(bytes: Buffer, at: number, { width, littleEndian }: NumberForm): number {
  if (width === 4) return littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  return Number(littleEndian ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at));
}

export function writeOffset(bytes: Buffer, at: number, { width, littleEndian }: NumberForm, offset: number): void {
  if (width === 4 && offset >= 2 ** 32) throw refused("it would grow past the 4 GiB that its symbol index can address");
  if (width === 4 && littleEndian) bytes.writeUInt32LE(offset, at);
  else if (width === 4) bytes.writeUInt32BE(offset, at);
  else if (littleEndian) bytes.writeBigUInt64LE(BigInt(offset), at);
  else bytes.writeBigUInt64BE(BigInt(offset), at);
}

/** Where `entry` keeps member offsets, if it does. `second` says that a `/` came before it, as in Microsoft's libraries. */
export function offsetTable(entry: ArchiveEntry, second: boolean): OffsetTable | undefined {
  const { source } = entry;
  if (!entry.special || !source || source.size === 0) return undefined;
  if (entry.name === "/") return countedTable(source, { width: 4, littleEndian: second }, second);
  if (entry.name === "/SYM64/") return countedTable(source, { width: 8, littleEndian: false });
  if (entry.name.startsWith("__.SYMDEF")) return bsdTable(source, entry.name.includes("_64") ? 8 : 4);
  return undefined;
}

function firstNumber(source: Source, form: NumberForm): number {
  return readOffset(source.read(0, form.width, "symbol index"), 0, form);
}

/** GNU's and Microsoft's indices start with a count, and then that many offsets. */
function countedTable(source: Source, form: NumberForm, mayHaveZeros = false): OffsetTable {
  const count = firstNumber(source, form);
  const { width, littleEndian } = form;
  source.check(width, count * width, "symbol index");
  return { width, littleEndian, source, start: width, count, stride: width, mayHaveZeros };
}

/** BSD's index is pairs of name and member, after their size in bytes, in the byte order of the target. */
function bsdTable(source: Source, width: 4 | 8): OffsetTable {
  const littleEndian = firstNumber(source, { width, littleEndian: true }) <= source.size;
  const stride = 2 * width;
  const count = Math.floor(firstNumber(source, { width, littleEndian }) / stride);
  source.check(width, count * stride, "symbol index");
  return { width, littleEndian, source, start: stride, count, stride, mayHaveZeros: false };
}

/** The index of `offset` in the sorted list `starts`, or -1. */
export function memberAt(starts: readonly number[], offset: number): number {
  const index = lastAtMost(starts, offset, (start) => start);
  return starts[index] === offset ? index : -1;
}

export function pointsAtNoMember(table: OffsetTable, at: number, offset: number): ObjcommentError {
  return table.source.damaged(at, `the symbol index points at ${hex(offset)}, where no member starts`);
}

/** A linker loads whatever an index points at, so each offset must be in `starts`, the members that we read. */
export function checkOffsets(table: OffsetTable, starts: readonly number[], library: Source): void {
  const { source, start, count, stride, width } = table;
  let member = 0;
  for (let done = 0; done < count; done += ENTRIES_A_READ) {
    const first = start + done * stride;
    const length = (Math.min(count - done, ENTRIES_A_READ) - 1) * stride + width;
    const bytes = source.read(first, length, "symbol index");
    for (let at = 0; at < length; at += stride) {
      const offset = readOffset(bytes, at, table);
      if (offset === 0 && table.mayHaveZeros) continue;
      // Most indices are in the order of the members, which saves a search for each symbol.
      if (starts[member] === offset) continue;
      member = starts[member + 1] === offset ? member + 1 : memberAt(starts, offset);
      if (member >= 0) continue;
      if (offset < library.size) throw pointsAtNoMember(table, first + at, offset);
      throw library.damaged(library.size, `the library ends before the member at ${hex(offset)} of its index`);
    }
  }
}

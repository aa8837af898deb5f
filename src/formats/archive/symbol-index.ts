// A symbol index maps symbols to the offsets of member headers. Each flavour keeps those offsets differently.
import { hex } from "../../bytes/errors.js";
import { lastAtMost } from "../../bytes/plan.js";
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

const ENTRIES_A_READ = 1 << 14;

/** A linker loads whatever an index points at, so each offset must be in `starts`, the members that we read. */
export function checkOffsets(table: OffsetTable, starts: readonly number[], library: Source): void {
  const { source, start, count, stride, width, littleEndian } = table;
  let member = 0;
  for (let done = 0; done < count; done += ENTRIES_A_READ) {
    const first = start + done * stride;
    const length = (Math.min(count - done, ENTRIES_A_READ) - 1) * stride + width;
    const bytes = source.read(first, length, "symbol index");
    for (let at = 0; at < length; at += stride) {
      const offset = readOffset(bytes, at, width, littleEndian);
      // Most indices are in the order of the members.
      if (starts[member] === offset || starts[++member] === offset) continue;
      member = lastAtMost(starts, offset, (each) => each);
      if (starts[member] === offset) continue;
      throw offset >= library.size
        ? library.damaged(library.size, `the library ends before the member at ${hex(offset)} of its index`)
        : source.damaged(first + at, `the symbol index points at ${hex(offset)}, where no member starts`);
    }
  }
}

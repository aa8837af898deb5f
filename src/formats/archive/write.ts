// Copies an archive with some members replaced. No edit changes a member's symbols, so each index keeps its
// size and order, and only its offsets move.
import { hex, refused } from "../../bytes/errors.js";
import { lastAtMost, Plan, type LazyPlan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import type { MemberEditor } from "../member.js";
import { ARCHIVE_MAGIC, archiveEntries, HEADER_SIZE, SIZE_FIELD, SIZE_FIELD_LENGTH } from "./layout.js";
import { offsetTable, readOffset, type OffsetTable } from "./symbol-index.js";

/** The special members that hold no member offsets. */
const WITHOUT_OFFSETS = ["//", "/<ECSYMBOLS>/"];

/** A member whose header starts at `start` and whose contents, from `data` on, are replaced. */
function replaced(source: Source, start: number, data: number, contents: LazyPlan): LazyPlan {
  const size = data - start - HEADER_SIZE + contents.size;
  if (String(size).length > SIZE_FIELD_LENGTH) throw refused("a member would be too large for an archive");
  const make = (): Plan => {
    const header = Buffer.from(source.read(start, data - start, "member header"));
    header.write(String(size).padEnd(SIZE_FIELD_LENGTH), SIZE_FIELD);
    return new Plan()
      .bytes(header)
      .lazy(contents)
      .bytes(Buffer.alloc(size & 1, "\n"));
  };
  return { size: HEADER_SIZE + size + (size & 1), make };
}

export function writeArchive(source: Source, edit: MemberEditor): Plan | undefined {
  const plan = new Plan().copy(source, 0, ARCHIVE_MAGIC.length);
  const [oldStarts, newStarts]: [number[], number[]] = [[], []];
  const indices: [OffsetTable, Buffer][] = [];
  let [changed, end] = [false, plan.size];
  let unknown: string | undefined;
  for (const entry of archiveEntries(source)) {
    const { name, special, start, data } = entry;
    if (!entry.source) throw refused(`a thin archive holds only the names of its members; edit ${name} instead`);
    end = Math.min(entry.next, source.size);
    if (!special) {
      oldStarts.push(start);
      newStarts.push(plan.size);
    }
    const table = offsetTable(entry, indices.length > 0);
    const contents = special ? undefined : edit({ name, start, source: entry.source });
    if (contents) {
      plan.lazy(replaced(source, start, data, contents));
      changed = true;
    } else if (table) {
      const bytes = Buffer.from(table.source.read(0, table.width + table.count * table.stride, "symbol index"));
      indices.push([table, bytes]);
      plan.copy(source, start, data - start).bytes(bytes);
      plan.copy(source, data + bytes.length, end - data - bytes.length);
    } else {
      if (special && entry.source.size > 0 && !WITHOUT_OFFSETS.includes(name)) unknown = name;
      plan.copy(source, start, end - start);
    }
  }

  for (const [{ source: index, start, count, stride, width, littleEndian }, bytes] of indices) {
    for (let at = start; at < start + count * stride; at += stride) {
      const offset = readOffset(bytes, at, width, littleEndian);
      const found = lastAtMost(oldStarts, offset, (each) => each);
      if (oldStarts[found] !== offset) {
        throw index.damaged(at, `the symbol index points at ${hex(offset)}, where no member starts`);
      }
      const moved = newStarts[found] as number;
      if (width === 8) bytes[littleEndian ? "writeBigUInt64LE" : "writeBigUInt64BE"](BigInt(moved), at);
      else if (moved < 2 ** 32) bytes[littleEndian ? "writeUInt32LE" : "writeUInt32BE"](moved, at);
      else throw refused("it would grow past the 4 GiB that its symbol index can address");
    }
  }
  if (!changed) return undefined;
  if (unknown) throw refused(`its member ${unknown} is an index that we do not know, and cannot keep valid`);
  return plan.copy(source, end);
}

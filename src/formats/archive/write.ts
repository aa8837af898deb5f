// Copies an archive with some members replaced. No edit changes a member's symbols, so each index keeps its
// size and order, and only its offsets move.
import { refused } from "../../bytes/errors.js";
import { Plan, type LazyPlan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import type { MemberEditor } from "../member.js";
import { HEADER_SIZE, SIZE_FIELD, SIZE_FIELD_LENGTH } from "./header.js";
import { ARCHIVE_MAGIC, archiveEntries, NAME_TABLE } from "./layout.js";
import { memberAt, offsetTable, pointsAtNoMember, readOffset, writeOffset, type OffsetTable } from "./symbol-index.js";

/** The special members that hold no member offsets. */
const WITHOUT_OFFSETS = [NAME_TABLE, "/<ECSYMBOLS>/"];

/** An index, and the copy of its offsets that is in the plan. */
interface IndexCopy {
  table: OffsetTable;
  bytes: Buffer;
}

/** Where each member starts, before and after the edit. */
interface Starts {
  before: number[];
  after: number[];
}

export function writeArchive(source: Source, edit: MemberEditor): Plan | undefined {
  const plan = new Plan().copy(source, 0, ARCHIVE_MAGIC.length);
  const starts: Starts = { before: [], after: [] };
  const indices: IndexCopy[] = [];
  let changed = false;
  let end = plan.size;
  let unknownIndex: string | undefined;
  for (const entry of archiveEntries(source)) {
    const { name, special, start, data } = entry;
    if (!entry.source) throw refused(`a thin archive holds only the names of its members; edit ${name} instead`);
    end = Math.min(entry.next, source.size);
    if (!special) {
      starts.before.push(start);
      starts.after.push(plan.size);
    }
    const table = offsetTable(entry, indices.length > 0);
    const contents = special ? undefined : edit({ name, start, source: entry.source });
    if (contents) {
      plan.lazy(replacedMember(source, start, data, contents));
      changed = true;
    } else if (table) {
      const bytes = Buffer.from(table.source.read(0, table.width + table.count * table.stride, "symbol index"));
      indices.push({ table, bytes });
      plan.copy(source, start, data - start).bytes(bytes);
      plan.copy(source, data + bytes.length, end - data - bytes.length);
    } else {
      if (special && entry.source.size > 0 && !WITHOUT_OFFSETS.includes(name)) unknownIndex = name;
      plan.copy(source, start, end - start);
    }
  }

  for (const index of indices) moveOffsets(index, starts);
  if (!changed) return undefined;
  if (unknownIndex) throw refused(`its member ${unknownIndex} is an index that we do not know, and cannot keep valid`);
  return plan.copy(source, end);
}

/** A member whose header starts at `start`, and whose bytes from `data` on are replaced. */
function replacedMember(source: Source, start: number, data: number, contents: LazyPlan): LazyPlan {
  const size = data - start - HEADER_SIZE + contents.size;
  if (String(size).length > SIZE_FIELD_LENGTH) throw refused("a member would be too large for an archive");
  const padding = size & 1;
  const make = (): Plan => {
    // This is empty for `__.LIBDEP`, whose contents include its header and never change their size.
    const header = Buffer.from(source.read(start, data - start, "member header"));
    if (header.length > 0) header.write(String(size).padEnd(SIZE_FIELD_LENGTH), SIZE_FIELD);
    return new Plan().bytes(header).lazy(contents).bytes(Buffer.alloc(padding, "\n"));
  };
  return { size: HEADER_SIZE + size + padding, make };
}

function moveOffsets({ table, bytes }: IndexCopy, starts: Starts): void {
  for (let entry = 0; entry < table.count; entry++) {
    const at = table.start + entry * table.stride;
    const offset = readOffset(bytes, at, table);
    if (offset === 0 && table.mayHaveZeros) continue;
    const moved = starts.after[memberAt(starts.before, offset)];
    if (moved === undefined) throw pointsAtNoMember(table, at, offset);
    writeOffset(bytes, at, table, moved);
  }
}

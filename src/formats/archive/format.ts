import type { Source } from "../../bytes/source.js";
import type { ContainerFormat } from "../descriptor.js";
import type { Member } from "../member.js";
import { ARCHIVE_MAGIC, archiveEntries, THIN_MAGIC } from "./layout.js";
import { LIBDEP } from "./libdep.js";
import { checkOffsets, offsetTable, type OffsetTable } from "./symbol-index.js";
import { writeArchive } from "./write.js";

function* archiveMembers(source: Source): Generator<Member> {
  const tables: OffsetTable[] = [];
  const starts: number[] = [];
  for (const entry of archiveEntries(source)) {
    if (entry.special) {
      const table = offsetTable(entry, tables.length > 0);
      if (table) tables.push(table);
    } else {
      starts.push(entry.start);
      yield entry;
    }
  }
  for (const table of tables) checkOffsets(table, starts, source);
}

export const ARCHIVE: ContainerFormat = {
  name: "archive",
  label: "ar",
  matches: (_source, head) => head.spells(0, ARCHIVE_MAGIC) || head.spells(0, THIN_MAGIC),
  holds: "members",
  members: archiveMembers,
  write: writeArchive,
};

export const ARCHIVE_FORMATS = [ARCHIVE, LIBDEP];

import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import type { ContainerFormat } from "../descriptor.js";
import { UNIX } from "../elf/platform.js";
import type { Member } from "../member.js";
import { ARCHIVE_MAGIC, archiveEntries, THIN_MAGIC } from "./layout.js";
import { LIBDEP } from "./libdep.js";
import { checkOffsets, offsetTable, type OffsetTable } from "./symbol-index.js";
import { writeArchive } from "./write.js";

/** A Debian package is an `ar` file too, but no library. */
function isLibrary(_source: Source, head: View): boolean {
  if (head.spells(0, THIN_MAGIC)) return true;
  return head.spells(0, ARCHIVE_MAGIC) && !head.spells(ARCHIVE_MAGIC.length, "debian-binary");
}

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
  firstBytes: "!",
  matches: isLibrary,
  // The only records that an archive has of its own are the -l words of `__.LIBDEP`.
  platformOf: () => UNIX,
  holds: "members",
  members: archiveMembers,
  write: writeArchive,
};

export const ARCHIVE_FORMATS = [ARCHIVE, LIBDEP];

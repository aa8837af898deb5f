import { hex, locate, ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { Collector, type Wanted } from "../records/collector.js";
import type { Format } from "../records/model.js";
import { archiveEntries } from "./archive/layout.js";
import { checkOffsets, offsetTable, type OffsetTable } from "./archive/symbol-index.js";
import { readBitcode } from "./bitcode/read.js";
import { readCoff } from "./coff/read.js";
import { readElf } from "./elf/read.js";
import type { Member } from "./member.js";
import { omfMembers } from "./omf/library.js";
import { readOmf } from "./omf/read.js";
import { readPe } from "./pe/read.js";

export const NOT_A_BINARY = "not a COFF, PE, ELF or OMF file, nor a library of them";

const notRead = (what: string) => (found: Collector) =>
  found.opaque(`${what}, which is not read; try objcomment strings`);

const READERS: Record<Format, (found: Collector) => void> = {
  coff: readCoff,
  pe: readPe,
  elf: readElf,
  omf: readOmf,
  bitcode: readBitcode,
  "mach-o": notRead("a Mach-O file"),
  xcoff: notRead("an XCOFF file"),
  wasm: notRead("a WebAssembly module"),
  dos: notRead("a DOS, NE or LE program"),
  archive: notRead("a library inside a library"),
  "omf-library": notRead("a library inside a library"),
  unknown: (found) => {
    const offset = found.source.base;
    const reason =
      found.source.size === 0 ? "the file is empty" : `${NOT_A_BINARY} (no known header at ${hex(offset)})`;
    found.problem(new ObjcommentError("unknown-format", reason, { offset }));
  },
};

/** Reads one object or program. What goes wrong is in the result, beside what could be read. */
export function readRecords(source: Source, format: Format, kinds?: Wanted): Collector {
  const found = new Collector(source, kinds);
  try {
    READERS[format](found);
  } catch (error) {
    found.problem(locate(error, {}));
  }
  if (found.fault?.cause === "limit") found.records.length = 0;
  if (found.records.length > 1) found.records.sort((a, b) => a.offset - b.offset);
  return found;
}

export function isLibrary(format: Format): boolean {
  return format === "archive" || format === "omf-library";
}

/** The members of a library, without its indices. Throws where the library itself is damaged. */
export function membersOf(source: Source, format: Format): Generator<Member> {
  return format === "omf-library" ? omfMembers(source) : archiveMembers(source);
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

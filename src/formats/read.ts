import { locate } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { Collector, type Wanted } from "../records/collector.js";
import type { CommentRecord } from "../records/model.js";
import { isContainer, type FileFormat } from "./descriptor.js";

/** Reads one object or program. What goes wrong is in the result, beside what could be read. */
export function readRecords(source: Source, format: FileFormat, kinds?: Wanted): Collector {
  const found = new Collector(source, kinds);
  try {
    if (isContainer(format)) found.notRead("a library inside a library");
    else format.read(found);
  } catch (error) {
    found.problem(locate(error, {}));
  }
  if (found.fault?.cause === "limit") found.records.length = 0;
  if (found.records.length > 1) sortRecords(found.records);
  return found;
}

/** Into file order, but imports keep the reader's order among themselves: it decides which library's symbol wins. */
function sortRecords(records: CommentRecord[]): void {
  const imports = records.filter(({ kind }) => kind === "import").reverse();
  records.sort((a, b) => a.offset - b.offset);
  records.forEach(({ kind }, index) => {
    if (kind === "import") records[index] = imports.pop() as CommentRecord;
  });
}

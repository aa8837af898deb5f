// Reads a file before an edit, and the result after it.
import { locate, ObjcommentError, refused } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import type { Addition } from "../formats/change.js";
import type { FileFormat, ObjectFormat } from "../formats/descriptor.js";
import { readRecords } from "../formats/read.js";
import type { Collector } from "../records/collector.js";
import type { CommentRecord } from "../records/model.js";
import { problemText } from "../records/problems.js";
import { holdsVersion, type AppVersion } from "../records/versions.js";
import { recordKey } from "./additions.js";

/** A second reader holds the whole file in memory. */
const LARGEST_READ_TWICE = 32 << 20;

/** Reads every record. An edit needs them all: it cannot keep what it cannot see. */
export function readWhole(source: Source, format: FileFormat): Collector {
  const found = readRecords(source, format);
  const [problem] = found.problems;
  if (!found.fault || !problem) return found;
  throw new ObjcommentError(found.fault.cause, problemText(problem), { offset: found.fault.offset ?? undefined });
}

/** Equal for two lists of the same records in any order. `other` records describe the layout, which may change. */
function summary(format: ObjectFormat, records: readonly (CommentRecord | Addition)[]): string {
  const compared = records.filter(({ kind }) => kind !== "other");
  return JSON.stringify(compared.map((record) => recordKey(format.platform, record)).sort());
}

/** Throws unless `result` holds just the `expected` records, and the version `app`. */
export function checkResult(
  result: Source,
  format: ObjectFormat,
  expected: readonly (CommentRecord | Addition)[],
  app: AppVersion | undefined,
): void {
  try {
    const { records } = readWhole(result, format);
    if (summary(format, records) !== summary(format, expected) || (app && !holdsVersion(records, app))) {
      throw refused("its records are not the ones asked for");
    }
    if (result.size <= LARGEST_READ_TWICE) format.checkWithSecondReader?.(result, result.read(0, result.size, "file"));
  } catch (error) {
    throw refused(`the edited copy did not read back right, so it was dropped: ${locate(error, {}).reason}`);
  }
}

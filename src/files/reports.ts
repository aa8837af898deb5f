// Turns what the readers find in an open file, or in each member of a library, into reports.
import type { Source } from "../bytes/source.js";
import { isContainer, type FileFormat } from "../formats/descriptor.js";
import { readRecords } from "../formats/read.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import type { Wanted } from "../records/collector.js";
import type { FileReport } from "../records/model.js";
import { ownProblems } from "../records/problems.js";
import { libraryReports } from "./library-reports.js";
import { toReport } from "./to-report.js";

/** Why a report is incomplete, on one line. Undefined for a library whose only fault is in members that report it. */
export function ownProblem(report: FileReport): string | undefined {
  const [first, ...rest] = ownProblems(report);
  return rest.length > 0 ? `${first} (and ${rest.length} more)` : first;
}

/**
 * The report of a file, then those of its members that have records or problems. With `member`, only the members of
 * that name are read, and a sound file that has none gives no report.
 */
export function reportsOf(
  path: string,
  source: Source,
  kinds?: Wanted,
  format: FileFormat = detectFormat(source),
  member?: string,
): Iterable<FileReport> {
  if (isContainer(format)) return libraryReports({ path, source, format, kinds, member });
  if (member !== undefined && format !== UNKNOWN) return [];
  return [toReport(path, null, format, readRecords(source, format, kinds))];
}

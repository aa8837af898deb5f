import { locate } from "../bytes/errors.js";
import { Source } from "../bytes/source.js";
import type { FileFormat } from "../formats/descriptor.js";
import { UNKNOWN } from "../formats/table.js";
import { Collector } from "../records/collector.js";
import type { FileReport } from "../records/model.js";
import { problemText } from "../records/problems.js";

export function toReport(path: string, member: string | null, { name }: FileFormat, found: Collector): FileReport {
  const { machine, type, records, fault } = found;
  const problems = found.problems.map(problemText);
  const complete = fault === undefined;
  const report: FileReport = { schema: 1, path, member, format: name, machine, type, complete, records, problems };
  if (fault) report.fault = fault;
  return report;
}

/** What is found in a file of which nothing is known but these errors. */
export function onlyProblems(...errors: unknown[]): Collector {
  const found = new Collector(Source.of(Buffer.alloc(0)));
  for (const error of errors) found.problem(locate(error, {}));
  return found;
}

/** The report of a file or member that could not be read at all. */
export function failure(path: string, member: string | null, error: unknown): FileReport {
  return toReport(path, member, UNKNOWN, onlyProblems(error));
}

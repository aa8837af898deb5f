import { ObjcommentError, refused } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { isContainer, type FileFormat } from "../formats/descriptor.js";
import { memberIs } from "../formats/member.js";
import { detectFormat } from "../formats/table.js";
import { wanted } from "../records/collector.js";
import type { FileReport, Input, RecordKind } from "../records/model.js";
import { pathOf, withSource } from "./open.js";
import { ownProblem, reportsOf } from "./reports.js";

/** This goes through the whole library, so that damage which may hide a member of that name is thrown. */
function checkHasMember(source: Source, format: FileFormat, member: string): void {
  if (!isContainer(format)) throw refused("it is not a library, so it has no members");
  let known = false;
  for (const { name } of format.members(source)) {
    if (memberIs(name, member)) known = true;
  }
  if (!known) throw refused(`it has no member called '${member}'`);
}

function errorOf(report: FileReport): ObjcommentError | undefined {
  const { path, member, fault } = report;
  const reason = ownProblem(report);
  if (!fault || reason === undefined) return undefined;
  return new ObjcommentError(fault.cause, reason, { path, member, offset: fault.offset ?? undefined });
}

/**
 * Visits the reports of one file, or of its members called `member`, without holding them. Returns an error for
 * each part that could not be read in full.
 */
export function visitReports(
  input: Input,
  kinds: readonly RecordKind[] | undefined,
  member: string | undefined,
  visit: (report: FileReport) => void,
): ObjcommentError[] {
  return withSource(input, (source) => {
    const format = detectFormat(source);
    if (member !== undefined) checkHasMember(source, format, member);
    const errors: ObjcommentError[] = [];
    for (const report of reportsOf(pathOf(input), source, kinds && wanted(kinds), format, member)) {
      if (member !== undefined && report.member === null) continue;
      visit(report);
      const error = errorOf(report);
      if (error) errors.push(error);
    }
    return errors;
  });
}

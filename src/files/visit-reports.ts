import { ObjcommentError, refused } from "../bytes/errors.js";
import { memberIs } from "../formats/member.js";
import { isContainer } from "../formats/descriptor.js";
import { detectFormat } from "../formats/table.js";
import { wanted } from "../records/collector.js";
import type { FileReport, Input, RecordKind } from "../records/model.js";
import { ownProblem, reportsOf } from "./reports.js";
import { pathOf, withSource } from "./open.js";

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
    if (member !== undefined) {
      if (!isContainer(format)) throw refused("it is not a library, so it has no members");
      const known = [...format.members(source)].some(({ name }) => memberIs(name, member));
      if (!known) throw refused(`it has no member called '${member}'`);
    }
    const errors: ObjcommentError[] = [];
    for (const report of reportsOf(pathOf(input), source, kinds && wanted(kinds), format)) {
      if (member !== undefined && (report.member === null || !memberIs(report.member, member))) continue;
      visit(report);
      const reason = ownProblem(report);
      if (!report.fault || reason === undefined) continue;
      errors.push(
        new ObjcommentError(report.fault.cause, reason, { ...report, offset: report.fault.offset ?? undefined }),
      );
    }
    return errors;
  });
}

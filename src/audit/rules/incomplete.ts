// What was not read must never pass in silence.
import type { ObjcommentError } from "../../bytes/errors.js";
import { isContainer } from "../../formats/descriptor.js";
import { formatNamed } from "../../formats/table.js";
import type { Fault, FileReport } from "../../records/model.js";
import { ownProblems, severityOf } from "../../records/problems.js";
import { wholeFile, type Findings } from "../findings.js";
import type { AuditedFile, Severity } from "../model.js";

const ADVICE: Record<Fault["cause"], string> = {
  damaged: "Get a sound copy. Until then, what this file asks of the linker is not known.",
  opaque: "Check it with another tool: not all of it was audited.",
  limit: "Split the file, or check it with another tool: the rest of it was not audited.",
  io: "Make it readable and audit again: it was not audited.",
  "unknown-format": "Check that this is the file you meant: it was not audited.",
};

function adviceFor(report: FileReport, cause: Fault["cause"]): string {
  const format = formatNamed(report.format);
  if (cause !== "opaque" || isContainer(format)) return ADVICE[cause];
  return format.opaqueAdvice ?? ADVICE.opaque;
}

export function checkComplete(path: string, report: FileReport, findings: Findings): void {
  if (report.complete) return;
  const { member, fault } = report;
  const problems = ownProblems(report);
  if (problems.length === 0) return;
  const cause = fault?.cause ?? "damaged";
  findings.add({
    rule: "incomplete",
    severity: severityOf(cause),
    at: { path, member, offset: fault?.offset ?? null },
    message: problems.join("; "),
    advice: adviceFor(report, cause),
    fold: `${path}\0${cause === "opaque" ? problems[0] : cause}`,
  });
}

function report(path: string, error: ObjcommentError, severity: Severity, advice: string, findings: Findings): void {
  findings.add({
    rule: "incomplete",
    severity,
    at: { path, member: null, offset: error.offset ?? null },
    message: error.code === "io" ? `cannot be read: ${error.reason}` : error.reason,
    advice,
  });
}

/** For a file that gave no report. It is a warning if the file may never have been meant as a binary. */
export function reportUnread(path: string, error: ObjcommentError, severity: Severity, findings: Findings): void {
  report(path, error, severity, error.code === "io" ? ADVICE.io : ADVICE["unknown-format"], findings);
}

/** For a package, or an entry of one, that is damaged or of a sort that we cannot open. */
export function reportUnopened(path: string, error: ObjcommentError, findings: Findings): void {
  if (error.code === "io") return reportUnread(path, error, "error", findings);
  const advice =
    error.code === "damaged"
      ? "Get a sound copy: what lies past the damage was not audited."
      : "Unpack it with its own tool, and audit the folder: not all that it holds was audited.";
  report(path, error, error.code === "opaque" ? "warning" : "error", advice, findings);
}

/** A file of a format that is only named, such as a DOS program, has no type. */
const wasRead = ({ complete, type }: AuditedFile): boolean => complete || type !== "other";

/** A policy that judged nothing has not been met, whatever severity it gives to files that are read in part. */
export function checkAnyRead(files: readonly AuditedFile[], path: string, findings: Findings): void {
  if (files.some(wasRead)) return;
  const message = "no binary was read, so the policy judged nothing";
  const advice = "Check that the path is right, and unpack any package that was not opened.";
  findings.addWithSeverity({ rule: "incomplete", at: wholeFile(path), message, advice }, "error");
}

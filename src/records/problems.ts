import type { Fault, FileReport } from "./model.js";

/** One reason why a file could not be read in full. */
export interface Problem {
  code: Fault["cause"];
  severity: "error" | "warning";
  reason: string;
  /** What the user might try instead. */
  hint?: string | undefined;
}

/** A file that is sound, but closed to us, is a warning. */
export function severityOf(code: Fault["cause"]): Problem["severity"] {
  return code === "opaque" ? "warning" : "error";
}

/** A problem as a report gives it. */
export function problemText({ reason, hint }: Problem): string {
  return hint === undefined ? reason : `${reason}; ${hint}`;
}

/** The problems of a report, without a library's last, which only counts the members that report their own. */
export function ownProblems({ problems, incompleteMembers }: FileReport): string[] {
  return incompleteMembers === undefined ? problems : problems.slice(0, -1);
}

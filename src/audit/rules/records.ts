// The rules that one report, or one record, is enough to decide.
import type { ObjcommentError } from "../../bytes/errors.js";
import { judgeOption } from "../../directives/filter.js";
import { hidesAnother, type LinkerOption } from "../../directives/grammar.js";
import { tokenize } from "../../directives/tokenizer.js";
import type { CommentRecord, Fault, FileReport, Format } from "../../records/model.js";
import { ownProblems, severityOf } from "../../records/problems.js";
import { excerpt, type Findings } from "../findings.js";
import type { Evidence } from "../model.js";
import { unsafePath } from "../names.js";
import { findBuildPath } from "./build-path.js";

const INCOMPLETE_ADVICE: Record<Fault["cause"], string> = {
  damaged: "Get a sound copy. Until then, what this file asks of the linker is not known.",
  opaque: "Ask for a build that can be read (without /GL, for one), or check the linker's verbose output.",
  limit: "Split the file, or check it with another tool: the rest of it was not audited.",
  io: "Make it readable and audit again: it was not audited.",
  "unknown-format": "Check that this is the file you meant: it was not audited.",
};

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
    advice: INCOMPLETE_ADVICE[cause],
    fold: `${path}\0${cause === "opaque" ? problems[0] : cause}`,
  });
}

/** For a file that gave no report. `mild` says that it may never have been meant as a binary. */
export function reportUnread(path: string, error: ObjcommentError, mild: boolean, findings: Findings): void {
  findings.add({
    rule: "incomplete",
    severity: mild ? "warning" : "error",
    at: { path, member: null, offset: error.offset ?? null },
    message: error.code === "io" ? `cannot be read: ${error.reason}` : error.reason,
    advice: INCOMPLETE_ADVICE[error.code === "io" ? "io" : "unknown-format"],
  });
}

/** For a record of any file. */
export function checkRecord(record: CommentRecord, at: Evidence, findings: Findings): void {
  if (record.type === "duplicate-drectve") {
    findings.add({
      rule: "duplicate-drectve",
      at,
      message: "has several .drectve sections, and lld-link obeys only the last",
      advice: "Rebuild the object, or check that the link is right with the options of each section and without them.",
    });
  } else if (record.type === "rich-checksum-mismatch") {
    findings.add({
      rule: "rich-header-tampered",
      at,
      message: "the Rich header's checksum is wrong: it, or the DOS header, was changed after the link",
      advice: "Do not trust the tools that it lists. Compare the file with the vendor's, and check its signature.",
    });
  }
  const folder = findBuildPath(record.text);
  if (folder === undefined) return;
  findings.add({
    rule: "build-path",
    at,
    message: `a record of kind ${record.kind} holds the path ${excerpt(folder)}`,
    advice: "Build with relative paths (-ffile-prefix-map, /pathmap), or take the record out with objcomment remove.",
    fold: `${at.path}\0${record.kind}\0${folder.split(/[\\/]+/, 3).join("/")}`,
  });
}

export function checkLibraryPath({ text }: CommentRecord, at: Evidence, findings: Findings): void {
  const sort = unsafePath(text);
  if (sort === undefined) return;
  findings.add({
    rule: "library-path",
    at,
    message: `asks for a library by ${sort} path: ${excerpt(text)}`,
    advice: "Whoever can write there decides what is linked. Name the library alone, and give the linker its folder.",
  });
}

/** For a `lib` or `linker` record. Returns the option if it is a sound use of one of the six. */
export function checkDirective(
  format: Format,
  { kind, text, raw }: CommentRecord,
  allow: string[] | undefined,
  at: Evidence,
  findings: Findings,
): LinkerOption | undefined {
  const commandLine = format === "coff" || (format === "bitcode" && (kind === "linker" || raw !== text));
  if (kind === "lib" && !commandLine) return undefined;
  const option = kind === "lib" ? `/DEFAULTLIB:${text}` : text;
  const [token] = commandLine && raw.includes('"') ? tokenize(raw) : [];
  const verdict = judgeOption(option, allow, token?.unterminated);
  if (verdict.accepted) return verdict.parsed;

  const hidden = hidesAnother(option);
  if (verdict.toolchain && hidden === undefined && !token?.unterminated) {
    findings.add({
      rule: "rejected-directive",
      severity: "note",
      at,
      message: `carries ${option.split(":", 1)[0]}, which compilers write themselves`,
      advice: 'Keep it: removing it can break the link. "allowedOptions": ["toolchain"] in a policy hides this note.',
      fold: `${at.path}\0${verdict.name}`,
    });
  } else {
    findings.add({
      rule: "rejected-directive",
      at,
      // The filter's own advice, after the last semicolon, may name a flag that only that command has.
      message: `carries ${excerpt(option)}: ${excerpt(hidden ?? verdict.reason.replace(/; remove it, .*/, ""))}`,
      advice: 'Rebuild without it, take it out with objcomment filter, or admit it with "allowedOptions" in a policy.',
    });
  }
  return undefined;
}

// The rules that one record is enough to decide.
import { judgeOption, rejectionCause } from "../../directives/filter.js";
import { hidesAnother, type LinkerOption } from "../../directives/grammar.js";
import { tokenize } from "../../directives/tokenizer.js";
import type { CommentRecord } from "../../records/model.js";
import { excerpt, type Findings } from "../findings.js";
import type { Evidence } from "../model.js";
import { unsafePath } from "../unsafe-path.js";

/** For the records by which a reader says that something is amiss in a sound file. */
export function checkAnomaly(record: CommentRecord, at: Evidence, findings: Findings): void {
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

/**
 * For a `lib` or `linker` record. `commandLine` says that the file spells it as a Microsoft-style option.
 * Returns the option if it is a sound use of one of the six.
 */
export function checkDirective(
  { kind, text, raw }: CommentRecord,
  commandLine: boolean,
  allow: string[] | undefined,
  at: Evidence,
  findings: Findings,
): LinkerOption | undefined {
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
      message: `carries ${excerpt(option)}: ${excerpt(hidden ?? rejectionCause(verdict))}`,
      advice: 'Rebuild without it, take it out with objcomment filter, or admit it with "allowedOptions" in a policy.',
    });
  }
  return undefined;
}

// The option that keeps a compiler from warning of comment pragmas silences it about all others too, and that may
// be the only sign that `#pragma data_seg` did nothing. So a source that has others is checked once more without the
// option, and the warnings about those others are passed on.
import type { Diagnostic } from "../../source/diagnostics.js";
import { stretchesOf } from "../../source/line-markers.js";
import type { SeenPragma } from "../../source/preprocessed.js";
import { hasOption } from "../command-line/invocation.js";
import { readingOptions, sourceWords } from "../command-line/words.js";
import type { Driver } from "../driver.js";
import { overlayOptions } from "./clang/overlay.js";
import type { SourcePlan } from "./plan.js";

export type PragmaWarning = "unknown-pragmas" | "ignored-pragmas";

export interface Silencing {
  warning: PragmaWarning;
  /** The preprocessed source. */
  output: Buffer;
  commentPragmas: readonly SeenPragma[];
}

/** Any pragma but ours and those that every compiler knows. */
const OTHER_PRAGMA =
  /^#pragma[ \t]+(?!(?:comment|once|message|GCC (?:diagnostic|visibility|system_header))\b)|__pragma\b/m;
const TURNS_ON_UNKNOWN_PRAGMAS = /-W(?:error=)?(?:all|most|everything|unknown-pragmas)\b/;

/** These make every diagnostic one plain line, and keep an error from ending the check. */
const PLAIN_DIAGNOSTICS = [
  "-fdiagnostics-color=never",
  "-fmessage-length=0",
  "-fdiagnostics-show-option",
  "-Wno-fatal-errors",
];
/** Such as `a.c:7: error: ignoring '#pragma x' [-Werror=unknown-pragmas]`. The word for the severity is translated. */
const DIAGNOSTIC =
  /^(?<path>.+?):(?<line>\d+):(?:(?<column>\d+):)? [^:\n]+: (?<message>.* \[(?<flags>-W[^\]\n]+)\])\r?$/gm;

function mayWarn({ invocation }: Driver, { warning, output }: Silencing): boolean {
  if (hasOption(invocation, /^-w$/)) return false;
  const own = Array.from(stretchesOf(output)).filter(({ isSystem }) => !isSystem);
  if (!own.some(({ text }) => OTHER_PRAGMA.test(text))) return false;
  // Unlike the other, this warning is on by default.
  if (warning === "ignored-pragmas") return true;
  return hasOption(invocation, TURNS_ON_UNKNOWN_PRAGMAS) || own.some(({ text }) => TURNS_ON_UNKNOWN_PRAGMAS.test(text));
}

function* diagnosticsUnder(warning: PragmaWarning, errors: string): Generator<Diagnostic> {
  for (const { groups = {} } of errors.matchAll(DIAGNOSTIC)) {
    const { path = "", line, column = 1, message = "", flags = "" } = groups;
    if (!flags.endsWith(warning)) continue;
    const severity = flags.startsWith("-Werror") ? "error" : "warning";
    yield { path, line: Number(line), column: Number(column), severity, message };
  }
}

function isAboutComment({ path, line, message }: Diagnostic, commentPragmas: readonly SeenPragma[]): boolean {
  // Where the compiler quotes the pragma, that decides. clang's warning of an unknown one gives only the place.
  const quoted = /#pragma (\w+)/.exec(message)?.[1];
  if (quoted !== undefined) return quoted === "comment";
  return commentPragmas.some(({ place }) => place.path === path && place.line === line);
}

/** Reports what the compiler would say under `warning` about other pragmas. Under -Werror, that fails the plan. */
export async function reportOtherPragmas(driver: Driver, plan: SourcePlan, silencing: Silencing): Promise<void> {
  const { invocation } = driver;
  if (!mayWarn(driver, silencing)) return;
  const { errors } = await driver.ask([
    ...readingOptions(invocation),
    ...plan.options,
    ...overlayOptions(driver, plan.maskedCopies),
    ...PLAIN_DIAGNOSTICS,
    // clang would complain of the options for the linker, and under -Werror go no further.
    "-Wno-unused-command-line-argument",
    "-fsyntax-only",
    ...sourceWords(invocation, plan.source),
  ]);
  for (const diagnostic of diagnosticsUnder(silencing.warning, errors)) {
    if (isAboutComment(diagnostic, silencing.commentPragmas)) continue;
    driver.diagnose(diagnostic);
    if (diagnostic.severity === "error") plan.failed = true;
  }
}

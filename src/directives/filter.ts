import { ObjcommentError, usage } from "../bytes/errors.js";
import {
  ACCEPTED_NAMES,
  hidesAnother,
  isAcceptedName,
  optionName,
  tryParseOption,
  upperAscii,
  type LinkerOption,
} from "./grammar.js";
import { tokenize } from "./tokenizer.js";

/** What the filter says of one option. */
export interface Verdict {
  /** The option with its quoting removed. */
  option: string;
  accepted: boolean;
  /** Why, and what to do about it. */
  reason: string;
  /** In upper case, without `/` or `-`. Null for a word that is no option. */
  name: string | null;
  /** Whether compilers write this option themselves. */
  toolchain: boolean;
  /** Set for a sound use of one of the six. */
  parsed?: LinkerOption;
}

export interface FilterOptions {
  /** Names of more options to accept. `toolchain` stands for all that compilers write themselves. */
  allow?: readonly string[] | undefined;
}

const REMOVE_OR_ADMIT = "; remove it, or admit it with --allow";
const OPTION_NAME = /^[A-Z][\w-]*$/;

/** Options that compilers write, and what can break without each. */
const TOOLCHAIN = new Map([
  ["FAILIFMISMATCH", "drops a check that all objects agree on an ABI"],
  ["ALTERNATENAME", "can leave a symbol undefined and break the link"],
  ["EDITANDCONTINUE", "turns off Edit and Continue in the debugger"],
  ["DISALLOWLIB", "lets a conflicting runtime library into the link"],
  ["GUARDSYM", "can change the targets that Control Flow Guard permits"],
  ["THROWINGNEW", "drops a check that operator new throws, which the code relies on"],
  ["INFERASANLIBS", "can leave the AddressSanitizer runtime out of the link"],
  ["ALIGNCOMM", "can misalign a common variable and crash the program"],
  ["EXCLUDE-SYMBOLS", "can export hidden symbols from a DLL"],
]);

const EFFECTS = new Map([
  ["ENTRY", "changes where the program starts"],
  ["NODEFAULTLIB", "drops libraries that other objects ask for"],
  ["STACK", "changes the program's stack size"],
  ["HEAP", "changes the program's heap size"],
  ["SUBSYSTEM", "changes the program's subsystem"],
  ["LIBPATH", "changes where libraries are found"],
  ["OUT", "changes where the output is written"],
]);

/** The options outside the six that Visual C++ sources commonly ask for, and that `cc --msvc` admits. */
export const MSVC_OPTIONS: readonly string[] = ["STACK", "HEAP", "SUBSYSTEM", "ENTRY", "NODEFAULTLIB", "ALTERNATENAME"];

/** The names that `allow` admits, in the form of `Verdict.name`. */
export function allowedNames(allow: Iterable<string> = []): Set<string> {
  const names = new Set<string>();
  for (const given of allow) {
    const name = upperAscii(given.replace(/^[/-]/, ""));
    if (!OPTION_NAME.test(name)) throw usage(`cannot allow '${given}': give an option's name, such as STACK`);
    for (const each of name === "TOOLCHAIN" ? TOOLCHAIN.keys() : [name]) names.add(each);
  }
  return names;
}

/** Judges one option. `unterminated` says that its spelling leaves a quote open. */
export function judgeOption(option: string, allow?: Iterable<string>, unterminated = false): Verdict {
  const name = optionName(option);
  const toolchain = name !== null && TOOLCHAIN.has(name);
  const verdict = (accepted: boolean, reason: string): Verdict => ({ option, accepted, reason, name, toolchain });

  if (unterminated) return verdict(false, "a quote is never closed, which linkers read differently; close it");
  if (isAcceptedName(name)) {
    const parsed = tryParseOption(option);
    if (typeof parsed === "string") return verdict(false, parsed);
    return { ...verdict(true, `/${name} is one of the six accepted options`), parsed };
  }
  if (name !== null && allow !== undefined && allowedNames(allow).has(name)) {
    const hidden = hidesAnother(option);
    return verdict(hidden === undefined, hidden ?? "admitted by --allow");
  }
  return verdict(false, whyRejected(option, name));
}

/** Why an option was rejected, without the advice that only `filter` can follow. */
export function rejectionCause({ reason }: Verdict): string {
  return reason.endsWith(REMOVE_OR_ADMIT) ? reason.slice(0, -REMOVE_OR_ADMIT.length) : reason;
}

function whyRejected(option: string, name: string | null): string {
  if (option.startsWith("@")) return "a response file can hold any option; write the options themselves";
  if (name === null) {
    return "not an option, and a linker may take it for an input file; write /DEFAULTLIB:name for a library";
  }
  const harm = TOOLCHAIN.get(name);
  if (harm) {
    return `a compiler wrote this option; removing it ${harm}; keep it with --allow ${name} or --allow toolchain`;
  }
  const alike = ACCEPTED_NAMES.find((accepted) => name.startsWith(accepted));
  const what = EFFECTS.get(name) ?? (alike ? `only looks like /${alike}:` : "can change the link");
  return `not one of the six accepted options, and ${what}${REMOVE_OR_ADMIT}`;
}

/** Why a pragma or `--linker` cannot have a rejected option, with the flag that would admit it, if one would. */
export function whyNotWritten({ option, name, reason }: Verdict, allow: Iterable<string> = []): string {
  if (isAcceptedName(name) || (name !== null && allowedNames(allow).has(name))) return reason;
  const why = tryParseOption(option) as string;
  const canBeAdmitted = name !== null && OPTION_NAME.test(name) && hidesAnother(option) === undefined;
  return canBeAdmitted ? `${why}; to admit it, add --allow ${name}` : why;
}

/** Splits `text` as the linker does and judges each option. */
export function filterText(text: string, options: FilterOptions = {}): Verdict[] {
  const allow = allowedNames(options.allow);
  return Array.from(tokenize(text), (token) => judgeOption(token.value, allow, token.unterminated));
}

/** Reads text that must be exactly one accepted option, quoted or not. */
export function acceptOne(text: string, allow?: readonly string[]): Verdict {
  let verdicts = filterText(text, { allow });
  // A shell takes the quotes off `/MANIFESTDEPENDENCY:"type='win32' name='x'"`, and leaves the spaces.
  const spaced = verdicts[0]?.name === "MANIFESTDEPENDENCY" || verdicts[0]?.name === "DEFAULTLIB";
  if (spaced && verdicts.length > 1 && !/ ["']*[/@-]/.test(text)) verdicts = [judgeOption(text.trim())];

  const bad = verdicts.find((verdict) => !verdict.accepted);
  if (bad) {
    throw new ObjcommentError("rejected", `linker option '${bad.option}' is rejected: ${whyNotWritten(bad, allow)}`);
  }
  const [only] = verdicts;
  if (!only || verdicts.length > 1) {
    throw new ObjcommentError("rejected", `'${text}' is not one linker option; give each its own --linker`);
  }
  return only;
}

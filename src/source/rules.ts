// What a `#pragma comment` means once its macros are expanded: the rules of each kind.
import { LIMITS } from "../bytes/limits.js";
import { judgeOption, whyNotWritten } from "../directives/filter.js";
import { tokenize } from "../directives/tokenizer.js";
import { WRITABLE_KINDS, type WritableKind } from "../records/model.js";
import { formatTime } from "../records/times.js";
import { excerpt, type Diagnostic, type Report } from "./diagnostics.js";
import type { SourceEncoding } from "./encoding.js";
import { makeToken, type Token } from "./lexer.js";
import { Malformed, stringValue } from "./literals.js";

/** The text of the kinds that take none from the source. */
export interface BuildFacts {
  compiler: string;
  now: Date;
  /** The last modification of the source. */
  modified: Date;
  /** Reads escaped bytes, and knows which text was a guess. Without it they are UTF-8, or else Windows-1252. */
  encoding?: SourceEncoding;
  /** Names of linker options to accept besides the six. */
  allow?: readonly string[] | undefined;
}

export interface PragmaRecord {
  kind: WritableKind;
  text: string;
}

export interface Meaning {
  records: PragmaRecord[];
  /** Linker options that the filter rejects. Each has an error in `remarks`. */
  rejected: PragmaRecord[];
  /** Records whose text holds a name such as `__FUNCDNAME__`, which only a compiler can fill in. Each has a warning. */
  unresolved: PragmaRecord[];
  remarks: Pick<Diagnostic, "severity" | "message" | "rejected">[];
}

const MOST_REMARKS = 20;
/** Microsoft's compiler takes these for string literals, even in a pragma. They depend on the enclosing function. */
const FUNCTION_NAMES = new Set(["__FUNCTION__", "__FUNCDNAME__", "__FUNCSIG__"]);

const namesFunction = ({ type, text }: Token): boolean => type === "name" && FUNCTION_NAMES.has(text);

/** `tokens` are those after the word `comment`, expanded. */
export function interpretComment(tokens: readonly Token[], facts: BuildFacts): Meaning {
  const meaning: Meaning = { records: [], rejected: [], unresolved: [], remarks: [] };
  const report: Report = (severity, message) => {
    if (meaning.remarks.length < MOST_REMARKS || severity === "error") meaning.remarks.push({ severity, message });
  };
  try {
    const [opening, word] = tokens;
    if (opening?.text !== "(") throw expected("'('", opening);
    if (word?.type !== "name") throw expected("a kind, such as lib,", word);
    const kind = WRITABLE_KINDS.find((each) => each === word.text);
    const functionName = tokens.find(namesFunction)?.text;
    if (kind && functionName) {
      const literal = tokens.map((token) => (namesFunction(token) ? makeToken("string", `"${token.text}"`) : token));
      meaning.unresolved.push({ kind, text: readText(literal, facts, report) ?? "" });
      report("warning", `#pragma comment(${kind}) is unresolved: only Microsoft's compiler knows ${functionName} here`);
    } else if (kind) {
      applyKind(kind, readText(tokens, facts, report), facts, meaning, report);
    } else {
      const kinds = WRITABLE_KINDS.join(", ");
      report("warning", `unknown kind '${excerpt(word.text)}' of #pragma comment is ignored; the kinds are ${kinds}`);
    }
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    report("error", `malformed #pragma comment: ${error.message}`);
  }
  return meaning;
}

function expected(what: string, found: Token | undefined): Malformed {
  if (found?.type === "other") return new Malformed(`the quote in ${excerpt(found.text)} is never closed`);
  return new Malformed(`expected ${what} ${found ? `before '${excerpt(found.text)}'` : "at the end of the line"}`);
}

function readText(tokens: readonly Token[], { encoding }: BuildFacts, report: Report): string | undefined {
  let end = 2;
  if (tokens[end]?.text === ",") {
    end++;
    while (tokens[end]?.type === "string") end++;
    const next = tokens[end];
    if (next?.type === "name") {
      throw new Malformed(`'${excerpt(next.text)}' is not a string literal or a macro for one`);
    }
    if (end === 3) throw expected("a string literal", next);
  }
  if (tokens[end]?.text !== ")") throw expected(end === 2 ? "',' or ')'" : "')'", tokens[end]);
  const extra = tokens[end + 1];
  if (extra) report("warning", `'${excerpt(extra.text)}' after #pragma comment(...) is ignored`);
  if (end === 2) return undefined;
  const text = stringValue(tokens.slice(3, end), report, encoding && ((bytes) => encoding.decodeEscapes(bytes)));
  const doubt = encoding?.doubtAbout(text);
  if (doubt) report("warning", `the text of this pragma ${doubt}`);
  return text;
}

function applyKind(
  kind: WritableKind,
  text: string | undefined,
  facts: BuildFacts,
  meaning: Meaning,
  report: Report,
): void {
  const pragma = `#pragma comment(${kind})`;
  if (kind === "compiler" || kind === "date" || kind === "timestamp") {
    if (text !== undefined) report("warning", `${pragma} takes no text; the text is ignored`);
    const time = kind === "date" ? facts.now : facts.modified;
    meaning.records.push({ kind, text: kind === "compiler" ? facts.compiler : formatTime(time) });
  } else if (text === undefined || text === "" || ((kind === "lib" || kind === "linker") && text.trim() === "")) {
    if (kind === "lib") report("error", `${pragma} needs the name of a library`);
    else if (kind === "linker") report("error", `${pragma} needs an option`);
    else report("warning", `${pragma} has no text, and is ignored`);
  } else if (Buffer.byteLength(text) > LIMITS.textBytes) {
    const size = Buffer.byteLength(text);
    report("note", `${pragma} is ignored: its text of ${size} bytes is over the limit of ${LIMITS.textBytes}`);
  } else if (text.includes("\0")) {
    report("error", `the text of ${pragma} holds a NUL, which no record can`);
  } else if (kind === "linker") {
    applyOptions(text, facts.allow, meaning);
  } else if (kind === "lib" && /[\0-\x1f\x7f"]/.test(text)) {
    report("error", `library name '${excerpt(text)}' holds a quote or a control character; write \\\\ for a backslash`);
  } else {
    meaning.records.push({ kind, text });
  }
}

function applyOptions(text: string, allow: BuildFacts["allow"], { records, rejected, remarks }: Meaning): void {
  for (const { value, unterminated } of tokenize(text)) {
    const verdict = judgeOption(value, allow, unterminated);
    const { accepted, parsed, reason } = verdict;
    if (parsed?.name === "DEFAULTLIB") records.push({ kind: "lib", text: parsed.library });
    else if (accepted) records.push({ kind: "linker", text: value });
    else rejected.push({ kind: "linker", text: value });
    if (accepted) continue;
    const why = unterminated ? reason : whyNotWritten(verdict, allow);
    const message = `linker option '${excerpt(value, 200)}' is rejected: ${why}`;
    remarks.push({ severity: "error", message, rejected: true });
  }
}

/** The text of `#pragma message("…")` or `#pragma message "…"`, from the expanded tokens after `message`. */
export function messageText(tokens: readonly Token[], report: Report): string | undefined {
  const inner = tokens[0]?.text === "(" && tokens.at(-1)?.text === ")" ? tokens.slice(1, -1) : tokens;
  try {
    const odd = inner.find((token) => token.type !== "string");
    if (odd || inner.length === 0) throw expected("a string literal", odd);
    return stringValue(inner, report);
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    report("warning", `malformed #pragma message: ${error.message}`);
    return undefined;
  }
}

// The values of string and character literals.
import { decodeText } from "../bytes/text.js";
import { excerpt, type Report } from "./diagnostics.js";
import type { Token } from "./lexer.js";

/** A construct that breaks the grammar. It is caught at the directive or pragma, which then gets a diagnostic. */
export class Malformed {
  constructor(readonly message: string) {}
}

const SIMPLE_ESCAPES = new Map(
  Object.entries({ a: "\x07", b: "\b", e: "\x1b", E: "\x1b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" }),
);
const ESCAPE =
  /\\(?:([0-7]{1,3})|o\{([0-7]+)\}|x([\da-fA-F]+)|x\{([\da-fA-F]+)\}|(u[\da-fA-F]{4}|U[\da-fA-F]{8}|u\{[\da-fA-F]+\})|(.))/gsu;

/** The pieces of one literal: text, or the number of an octal or hexadecimal escape. */
function* pieces(literal: string, report: Report): Generator<string | number> {
  const opening = literal.search(/["']/);
  if (literal[opening - 1] === "R") {
    const delimiter = literal.indexOf("(") - opening;
    yield literal.slice(opening + delimiter + 1, -delimiter - 1);
    return;
  }
  const body = literal.slice(opening + 1, -1);
  let done = 0;
  for (const match of body.matchAll(ESCAPE)) {
    const [escape, octal = match[2], , hex = match[4], , universal, other = ""] = match;
    if (match.index > done) yield body.slice(done, match.index);
    done = match.index + escape.length;
    if (octal !== undefined) yield parseInt(octal, 8);
    else if (hex !== undefined) yield parseInt(hex, 16);
    else if (universal !== undefined) yield character(parseInt(universal.replace(/[uU{}]/g, ""), 16), escape);
    else yield simpleEscape(other, report);
  }
  if (done < body.length) yield body.slice(done);
}

function character(code: number, escape: string): string {
  if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) throw new Malformed(`${excerpt(escape)} is no character`);
  return String.fromCodePoint(code);
}

function simpleEscape(letter: string, report: Report): string {
  if (letter === "N") throw new Malformed("\\N{name} is not supported; write the character, or \\u and its number");
  if ("xuU".includes(letter)) throw new Malformed(`\\${letter} lacks its digits; write \\\\ for a backslash`);
  const known = SIMPLE_ESCAPES.get(letter);
  if (known === undefined && !"\\'\"?".includes(letter)) {
    report("warning", `unknown escape sequence '\\${letter}'; write \\\\ for a backslash`);
  }
  return known ?? letter;
}

const isWide = (literal: string): boolean => /^(?:[LU]|u(?!8))/.test(literal);

/** Joins adjacent literals. `decode` gives the text of a run of escaped bytes. */
export function stringValue(
  literals: readonly Token[],
  report: Report,
  decode: (bytes: Uint8Array) => string = decodeText,
): string {
  const wide = literals.some((literal) => isWide(literal.text));
  let text = "";
  const bytes: number[] = [];
  const takeBytes = (): string => (bytes.length > 0 ? decode(Uint8Array.from(bytes.splice(0))) : "");
  for (const literal of literals) {
    for (const piece of pieces(literal.text, report)) {
      if (typeof piece === "string") text += takeBytes() + piece;
      else if (piece > (wide ? 0x10ffff : 0xff)) throw new Malformed("an escape sequence is out of range");
      else if (wide) text += String.fromCodePoint(piece);
      else bytes.push(piece);
    }
  }
  return text + takeBytes();
}

/** The value of a character constant, with `char` signed and `int` of 32 bits. */
export function characterValue(literal: string, report: Report): bigint {
  if (literal.length > 64) throw new Malformed("a character constant is too long");
  const plain = literal[0] === "'";
  const units = [...pieces(literal, report)].flatMap((piece) => {
    if (typeof piece === "number") return Math.min(piece, 0xffffffff);
    return plain ? [...Buffer.from(piece)] : Array.from(piece, (char) => char.codePointAt(0) ?? 0);
  });
  if (units.length === 0) throw new Malformed("a character constant is empty");
  if (!plain) return BigInt(units.at(-1) ?? 0);
  const value = units.reduce((sum, unit) => (sum << 8n) | BigInt(unit & 0xff), 0n);
  return BigInt.asIntN(units.length === 1 ? 8 : 32, value);
}

/** The string literal whose value is `text`. */
export function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
}

/** The operand of `_Pragma` as source text: only `\"` and `\\` are undone. */
export function destringize(literal: string): string {
  if (/^\w*R"/.test(literal)) return [...pieces(literal, () => {})].join("").replaceAll("\n", " ");
  return literal.slice(literal.indexOf('"') + 1, -1).replace(/\\(["\\])/g, "$1");
}

// Finds the words `comment` in a file that start a pragma, and masks them: `region ` has the same length, and starts
// a pragma that clang ignores.
import { Lexer } from "../../../source/lexer.js";

/** A word `comment` that starts a pragma, or that may become one through a macro. */
export interface CommentWord {
  offset: number;
  /** For one right after `#pragma`: the line of the `#`. */
  pragmaLine: number | undefined;
  /** The word after its parenthesis. */
  kind: string;
  /** It starts a string or is in a #define, which is where `_Pragma` most often gets its text. */
  isLikely: boolean;
}

const MASK = "region ";
/** The start of a string literal, up to a `comment(` that opens its text. */
const BEFORE_WORD_IN_STRING = /^\w*"(?:\w*\()?\s*(?=comment\s*\()/;
/** The start of a definition that has a parameter named `comment`. */
const HAS_PARAMETER = /^[^#]{0,3}#\s*define\s+\w+\([^)]*\bcomment\b/;
const WORD_WITH_KIND = /comment(?:\s|\/\*.*?\*\/)*\(\s*(\w*)/sy;
const BYTE_ORDER_MARK = "\xef\xbb\xbf";

/** Gives the line of each offset in `text`. The offsets must not decrease. */
function lineCounter(text: string): (offset: number) => number {
  let line = 1;
  let counted = 0;
  return (offset) => {
    for (; counted < offset; counted++) {
      if (text[counted] === "\n") line++;
    }
    return line;
  };
}

function kindAfter(text: string, offset: number): string | undefined {
  WORD_WITH_KIND.lastIndex = offset;
  return WORD_WITH_KIND.exec(text)?.[1];
}

export function findCommentWords(bytes: Buffer): CommentWord[] {
  if (!bytes.includes("comment")) return [];
  const written = bytes.toString("latin1");
  const lineAt = lineCounter(written);
  // Splices become blanks, so that offsets stay those of the file.
  const text = written.replace(/\\[ \t]*\r?\n/g, (splice) => " ".repeat(splice.length));
  const lexer = Lexer.of(text);
  const found: CommentWord[] = [];
  let lineStart = 0;
  /** The tokens of this line before the current one, up to three. */
  let opening: string[] = [];

  for (let type = lexer.scan(); type !== "end"; type = lexer.scan()) {
    if (type === "newline") {
      opening = [];
      continue;
    }
    const token = lexer.spelling();
    if (opening.length === 0) lineStart = lexer.start;
    const offsetInString = type === "string" ? BEFORE_WORD_IN_STRING.exec(token)?.[0].length : undefined;
    const isBareWord = token === "comment" && !HAS_PARAMETER.test(text.slice(lineStart, lexer.start));
    const inOtherDirective = opening[0] === "#" && opening[1] !== "define" && opening[1] !== "pragma";
    if ((isBareWord || offsetInString !== undefined) && !inOtherDirective) {
      const offset = lexer.start + (offsetInString ?? 0);
      const kind = kindAfter(text, offset);
      const pragmaLine = opening.join(" ") === "# pragma" ? lineAt(lineStart) : undefined;
      const isLikely = offsetInString !== undefined || (opening[1] === "define" && opening.length > 2);
      if (pragmaLine !== undefined || kind !== undefined) {
        found.push({ offset, pragmaLine, kind: kind ?? "", isLikely });
      }
    }
    // A byte order mark reads as a name before the `#`.
    if (opening.length < 3 && token !== BYTE_ORDER_MARK) opening.push(token === "%:" ? "#" : token);
  }
  return found;
}

export function maskedCopy(bytes: Buffer, words: readonly CommentWord[]): Buffer {
  const copy = Buffer.from(bytes);
  for (const { offset } of words) copy.write(MASK, offset, "latin1");
  return copy;
}

/** How often the mask is in the program's own text, where it would change the program. */
export function countMasksInProgram(preprocessed: Buffer): number {
  // The text of another pragma, such as a message, is the program's too.
  const program = preprocessed.toString("latin1").replace(/^#(?!pragma (?!region)).*/gm, "");
  return program.split(MASK.trim()).length - 1;
}

/** What the program does not see: the start of a pragma, a line marker, and all of a definition after the name. */
const UNSEEN = /^#pragma[ \t]+comment|__pragma\s*\(\s*comment|^#(?:line)? \d+ ".*|(?<=^#define \w+)[ (].*/g;

/** Whether `comment(` may be in the program's own text, or ends a macro's name. If not, any mask is safe. */
export function programUsesWord(preprocessed: Buffer): boolean {
  const lines = preprocessed.toString("latin1").match(/^.*comment\b.*/gm) ?? [];
  return lines.some((line) => /comment\s*(?:[(/]|$)/.test(line.replace(UNSEEN, "")));
}

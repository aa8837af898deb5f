// clang stops at a kind of `#pragma comment` that it does not know, and no option turns that off. So it is shown
// copies of the files in which `comment` reads `region `, a pragma that it ignores. The copies have the same size
// and time, and a file system overlay gives them the original names: diagnostics, __FILE__, debug information and
// depfiles do not change.
import { readFileSync, statSync, utimesSync } from "node:fs";
import { basename, resolve } from "node:path";
import { at } from "../../../bytes/errors.js";
import { isFile } from "../../../files/paths.js";
import { Lexer } from "../../../source/lexer.js";
import type { Driver } from "../../driver.js";

/** A word `comment` that starts a pragma, or that may become one through a macro. */
export interface Site {
  offset: number;
  /** For one right after `#pragma`: the line of the `#`. */
  line: number | undefined;
  /** The word after its parenthesis. */
  kind: string;
  /** It starts a string or is in a #define, which is where `_Pragma` most often gets its text. */
  likely: boolean;
}

const COMMENT_STRING = /^\w*"(?:\w*\()?\s*(?=comment\s*\()/;
const HAS_PARAMETER = /^[^#]{0,3}#\s*define\s+\w+\([^)]*\bcomment\b/;

export function findSites(bytes: Buffer): Site[] {
  if (!bytes.includes("comment")) return [];
  // Splices become blanks, so that offsets stay those of the file.
  const written = bytes.toString("latin1");
  const text = written.replace(/\\[ \t]*\r?\n/g, (splice) => " ".repeat(splice.length));
  const lexer = Lexer.of(text);
  const sites: Site[] = [];
  let [line, counted, lineStart] = [1, 0, 0];
  let words: string[] = [];
  const operand = /comment(?:\s|\/\*.*?\*\/)*\(\s*(\w*)/sy;

  for (let type = lexer.scan(); type !== "end"; type = lexer.scan()) {
    if (type === "newline") {
      words = [];
      continue;
    }
    const word = lexer.spelling();
    if (words.length === 0) lineStart = lexer.start;
    const inString = type === "string" ? COMMENT_STRING.exec(word)?.[0].length : undefined;
    const isWord = word === "comment" && !HAS_PARAMETER.test(text.slice(lineStart, lexer.start));
    const inOtherDirective = words[0] === "#" && words[1] !== "define" && words[1] !== "pragma";
    if ((isWord || inString !== undefined) && !inOtherDirective) {
      const offset = lexer.start + (inString ?? 0);
      operand.lastIndex = offset;
      const kind = operand.exec(text)?.[1];
      const direct = words.join(" ") === "# pragma";
      for (; counted < lineStart; counted++) if (written.charCodeAt(counted) === 0x0a) line++;
      const likely = inString !== undefined || (words[1] === "define" && words.length > 2);
      if (direct || kind !== undefined) {
        sites.push({ offset, line: direct ? line : undefined, kind: kind ?? "", likely });
      }
    }
    // A byte order mark reads as a name before the `#`.
    if (words.length < 3 && word !== "\xef\xbb\xbf") words.push(word === "%:" ? "#" : word);
  }
  return sites;
}

export function disguised(bytes: Buffer, sites: readonly Site[]): Buffer {
  const copy = Buffer.from(bytes);
  for (const { offset } of sites) copy.write("region ", offset, "latin1");
  return copy;
}

/** How often the disguise is in the program's own text, where it would change the program. */
export function disguisesIn(preprocessed: Buffer): number {
  return (
    preprocessed
      .toString("latin1")
      .replace(/^#(?!pragma (?!region)).*/gm, "")
      .split("region").length - 1
  );
}

/** What the program does not see: the start of a pragma, a line marker, and all of a definition after the name. */
const UNSEEN = /^#pragma[ \t]+comment|__pragma\s*\(\s*comment|^#(?:line)? \d+ ".*|(?<=^#define \w+)[ (].*/g;

/** Whether `comment(` may be in the program's own text, or ends a macro's name. If not, a disguise is safe. */
export function usesTheWord(preprocessed: Buffer): boolean {
  const lines = preprocessed.toString("latin1").match(/^.*comment\b.*/gm) ?? [];
  return lines.some((line) => /comment\s*(?:[(/]|$)/.test(line.replace(UNSEEN, "")));
}

export function readIfFile(path: string): Buffer {
  return isFile(path) ? at({ path }, () => readFileSync(path)) : Buffer.alloc(0);
}

/** The options that show clang each of `copies` in place of the file that it is named for. */
export function overlayOptions(driver: Driver, copies: ReadonlyMap<string, Buffer>): string[] {
  if (copies.size === 0) return [];
  const roots = [...copies].flatMap(([path, bytes]) => {
    const copy = driver.scratch(basename(path), bytes);
    const { atimeMs, mtimeMs } = statSync(path);
    utimesSync(copy, atimeMs / 1000, mtimeMs / 1000);
    // clang takes the current folder from PWD, which may go through a link.
    const names = new Set([resolve(path), resolve(shellFolder(), path)]);
    return Array.from(names, (name) => ({ type: "file", name, "external-contents": copy }));
  });
  const overlay = driver.scratch("overlay.yaml", JSON.stringify({ version: 0, "use-external-names": false, roots }));
  return ["-Xclang", "-ivfsoverlay", "-Xclang", overlay];
}

function shellFolder(): string {
  const folder = process.env.PWD ?? ".";
  const [there, here] = [statSync(folder, { throwIfNoEntry: false }), statSync(".")];
  return there?.ino === here.ino && there.dev === here.dev ? folder : ".";
}

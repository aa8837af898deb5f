// Reads the output of a real compiler's `-E -dD`. Its conditions and headers are settled, but GCC and clang leave
// the macros inside a pragma unexpanded, so the definitions that -dD prints are replayed up to each pragma.
import { isAscii } from "node:buffer";
import { readFileSync } from "node:fs";
import { decodeText } from "../bytes/text.js";
import { buildTime, sourceTime } from "../records/times.js";
import { candidatesIn } from "./candidates.js";
import { stoppingAtLimits, type SourcePlace } from "./diagnostics.js";
import { Expander, readToClosing, Scope } from "./expander.js";
import { isFile } from "../files/paths.js";
import { Lexer, makeToken, type Token } from "./lexer.js";
import { within } from "./limits.js";
import { Malformed, stringValue } from "./literals.js";
import { Macro } from "./macros.js";
import { headerExtent, SearchedMacroTable } from "./passed-over.js";
import { interpretComment, type Meaning } from "./rules.js";

export interface SeenPragma extends Meaning {
  place: SourcePlace;
  /** The file that was being read, whatever `#line` calls it. */
  file: string;
  /** After the word `comment`, expanded. */
  tokens: Token[];
  /** It is spelled `__pragma(…)`, and the compiler does not know that word. */
  foreign: boolean;
}

export interface Preprocessed {
  pragmas: SeenPragma[];
  /** The source, and the headers that were read up to the last pragma. */
  files(): Set<string>;
  /** The definition of a macro that the compiler predefines. */
  macro(name: string): string | undefined;
  /** The definition of any macro, as it stands at the last pragma. */
  definition(name: string): string | undefined;
}

interface Frame {
  path: string;
  /** The `push_macro` and `pop_macro` lines still to come, last first. */
  saves: { line: number; pop: boolean; name: string }[];
}

const DIRECTIVE = /#(?:define ([^\s(]+)|undef (\S+)|(?:line)? (\d+) ("[^\n]*")([ \d]*)|pragma[ \t]+(comment)\b)/y;

/** No compiler prints these two pragmas or what they restore, so they are read from the file. */
function savedMacros(path: string): Frame["saves"] {
  const text = isFile(path) ? readFileSync(path, "latin1") : "";
  if (!text.includes("_macro")) return [];
  return text
    .split("\n")
    .flatMap((line, index) => {
      const [, verb, name] = /^\W*#\s*pragma\s+(push|pop)_macro\s*\(\s*"(\w+)"/.exec(line) ?? [];
      return name === undefined ? [] : { line: index + 1, pop: verb === "pop", name };
    })
    .reverse();
}

class Replay implements Preprocessed {
  readonly pragmas: SeenPragma[] = [];
  place: SourcePlace;
  private readonly frames: Frame[] = [];
  private readonly paths = new Map<string, string>();
  private readonly entered = new Set<string>();
  /** As line markers spell them. */
  private readonly passedOver: string[][] = [];
  private readonly macros: SearchedMacroTable;
  private readonly now = buildTime();

  constructor(
    private readonly text: string,
    private readonly decode: (bytes: string) => string,
    private readonly source: string,
    mapPath: (path: string) => string,
  ) {
    this.place = { path: source, line: 1, column: 1 };
    this.enter(source, false);
    this.macros = new SearchedMacroTable(
      {
        file: () => mapPath(this.place.path),
        line: () => this.place.line,
        depth: () => this.frames.length - 1,
        modified: () => this.modified(this.frames.at(-1)?.path ?? source),
        mainFile: mapPath(source),
        now: this.now,
      },
      decode,
    );
  }

  files(): Set<string> {
    return new Set([...this.entered, ...this.passedOver.flat().map((spelled) => pathIn(this.decode(spelled)))]);
  }

  macro(name: string): string | undefined {
    return this.macros.predefined(name)?.definition;
  }

  definition(name: string): string | undefined {
    return this.macros.get(name)?.definition;
  }

  /** Reads up to the line that holds the offset `last`. */
  run(last: number): void {
    const { text, place } = this;
    // Only a line with one of these needs splitting into tokens. A raw string can hold what looks like a directive.
    // Starting each choice with fixed letters, and looking behind for the rest, halves the time of the search.
    const notable = /R"(?<=\b(?:u8|[uUL])?R")|pragma(?:(?<=__pragma)|(?<=#pragma)[ \t]+comment)/g;
    let nextNotable = -1;
    for (let start = 0; start <= last; place.line++) {
      let end = text.indexOf("\n", start);
      if (end < 0) end = text.length;
      if (nextNotable < start) {
        notable.lastIndex = start;
        nextNotable = notable.exec(text)?.index ?? Infinity;
      }
      if (text.charCodeAt(start) !== 0x23) end = nextNotable < end ? this.code(start) : end;
      else if (this.directive(start, end) === "system header") end = this.passOver(end, nextNotable);
      start = end + 1;
    }
  }

  /** Passes over the header that starts after `start`, unless it reaches `limit`. Returns where to go on. */
  private passOver(start: number, limit: number): number {
    const extent = headerExtent(this.text, start, limit);
    if (!extent) return start;
    this.macros.passOver(this.text.slice(start, extent.end));
    this.passedOver.push(extent.paths);
    return extent.end;
  }

  private modified(path: string): Date {
    return isFile(path) ? sourceTime(path) : this.now;
  }

  private enter(path: string, system: boolean): void {
    this.entered.add(path);
    this.frames.push({ path, saves: system ? [] : savedMacros(path) });
  }

  /** GCC prints an #undef on the line of a `pop_macro`, so that line's own pop must wait for the next. */
  private restoreBefore(line: number): void {
    const { saves } = this.frames.at(-1) as Frame;
    for (let save = saves.at(-1); save && save.line < line; saves.pop(), save = saves.at(-1)) {
      if (save.pop) this.macros.pop(save.name);
      else this.macros.push(save.name);
    }
  }

  private directive(start: number, end: number): "system header" | undefined {
    DIRECTIVE.lastIndex = start;
    const match = DIRECTIVE.exec(this.text);
    if (!match) return undefined;
    // A marker with no flag may go back to the line before.
    if (!match[4] || match[5]?.includes("1")) this.restoreBefore(this.place.line);
    const rest = this.decode(this.text.slice(DIRECTIVE.lastIndex, end));
    if (match[1]) this.macros.set(this.decode(match[1]), new Macro(rest));
    else if (match[2]) this.macros.set(this.decode(match[2]), undefined);
    else if (match[4]) this.lineMarker(Number(match[3]), match[4], match[5] ?? "");
    else this.pragma(Lexer.of(rest).restOfLine(), false);
    return match[5]?.includes("1") && match[5].includes("3") ? "system header" : undefined;
  }

  /** `# 12 "file" 1 3`: flag 1 enters a file, 2 returns to one, and 3 marks a system header. */
  private lineMarker(line: number, spelled: string, flags: string): void {
    const path = this.paths.get(spelled) ?? pathIn(this.decode(spelled));
    this.paths.set(spelled, path);
    if (flags.includes("1")) {
      this.enter(path, flags.includes("3"));
    } else if (flags.includes("2") && this.frames.length > 1) {
      this.restoreBefore(Infinity);
      this.frames.pop();
    }
    this.place.path = path;
    this.place.line = line - 1;
  }

  /** Reads a line of code, and returns where it ends: a raw string or a `__pragma` can run over several. */
  private code(start: number): number {
    const lexer = Lexer.of(this.text);
    lexer.end = start;
    const { line } = this.place;
    let counted = start;
    const moveOn = (): void => {
      for (; counted < lexer.end; counted++) if (this.text.charCodeAt(counted) === 0x0a) this.place.line++;
    };
    const acrossLines = (): Token | undefined => {
      let type = lexer.scan();
      while (type === "newline" || (type === "punctuator" && this.text.startsWith("\n# ", lexer.start - 1))) {
        if (type !== "newline") lexer.skipLine();
        type = lexer.scan();
      }
      return type === "end" ? undefined : makeToken(type, this.decode(lexer.spelling()));
    };

    this.restoreBefore(line);
    for (let previous = "", token = lexer.nextInLine(); token; previous = token.text, token = lexer.nextInLine()) {
      if (token.text === "(" && previous === "__pragma") {
        const [word, ...rest] = readToClosing(this.scope(), acrossLines) ?? [];
        if (word?.text === "comment") this.pragma(rest, true);
      }
      moveOn();
    }
    return lexer.end;
  }

  private scope(): Scope {
    return new Scope(
      (name) => this.macros.get(name),
      () => {},
    );
  }

  private valueOf(name: string): string | undefined {
    return /"(.*?) *"/.exec(this.macro(name) ?? "")?.[1];
  }

  private pragma(written: Token[], foreign: boolean): void {
    const tokens = Expander.over(this.scope(), written).rest();
    const clang = this.valueOf("__clang_version__");
    const compiler = clang ? `clang version ${clang}` : `GCC ${this.valueOf("__VERSION__") ?? "(unknown version)"}`;
    const meaning = interpretComment(tokens, { compiler, now: this.now, modified: this.modified(this.source) });
    const file = (this.frames.at(-1) as Frame).path;
    within("pragmas", this.pragmas.push({ ...meaning, place: { ...this.place }, file, tokens, foreign }));
  }
}

function pathIn(literal: string): string {
  try {
    return stringValue([makeToken("string", literal)], () => {});
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    return literal.slice(1, -1);
  }
}

/** Undefined if there is no `#pragma comment`. `mapPath` gives what `__FILE__` makes of a path. */
export function readPreprocessed(
  output: Buffer,
  source: string,
  mapPath: (path: string) => string,
): Preprocessed | undefined {
  const { last } = candidatesIn(output);
  if (last < 0) return undefined;
  const text = output.toString("latin1");
  // Each header has its own encoding, so each line is decoded alone.
  const decode = isAscii(output)
    ? (bytes: string): string => bytes
    : (bytes: string): string => (/[\x80-\xff]/.test(bytes) ? decodeText(Buffer.from(bytes, "latin1")) : bytes);
  const replay = new Replay(text, decode, source, mapPath);
  stoppingAtLimits(
    () => replay.place,
    () => replay.run(last),
  );
  return replay.pragmas.length > 0 ? replay : undefined;
}

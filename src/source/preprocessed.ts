// Reads the output of a real compiler's `-E -dD`. Its conditions and headers are settled, but GCC and clang leave
// the macros inside a pragma unexpanded, so the definitions that -dD prints are replayed up to each pragma.
import { readFileSync } from "node:fs";
import { isFile } from "../files/paths.js";
import { buildTime, sourceTime } from "../records/times.js";
import { candidatesIn } from "./candidates.js";
import { stoppingAtLimits, type SourcePlace } from "./diagnostics.js";
import { Expander, readToClosing, Scope } from "./expander.js";
import { Lexer, makeToken, type Token } from "./lexer.js";
import { within } from "./limits.js";
import { LineDecoder } from "./line-decoder.js";
import { MARKER_FLAG, pathIn } from "./line-markers.js";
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
  hasMicrosoftSpelling: boolean;
  /** Expanding it changed it. */
  usesMacros: boolean;
}

interface ReadingOptions {
  /** The name of the source, as line markers give it. */
  source: string;
  /** Gives what `__FILE__` makes of a path. */
  mapPath(path: string): string;
  /** Names of linker options to accept besides the six. */
  allow?: readonly string[] | undefined;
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

const GUESSED_ENCODING =
  "the text of this pragma is not UTF-8, and was read as Windows-1252; if that is wrong, give GCC -finput-charset=NAME";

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
    private readonly decoder: LineDecoder,
    private readonly options: ReadingOptions,
  ) {
    const { source, mapPath } = options;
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
      (bytes) => this.decode(bytes),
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
      if (text[start] === "#") {
        if (this.directive(start, end) === "system header") end = this.passOver(end, nextNotable);
      } else if (nextNotable < end) {
        end = this.code(start);
      }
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

  private decode(bytes: string): string {
    return this.decoder.decode(bytes);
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
    for (let save = saves.at(-1); save && save.line < line; save = saves.at(-1)) {
      saves.pop();
      if (save.pop) this.macros.pop(save.name);
      else this.macros.push(save.name);
    }
  }

  private directive(start: number, end: number): "system header" | undefined {
    DIRECTIVE.lastIndex = start;
    const match = DIRECTIVE.exec(this.text);
    if (!match) return undefined;
    const [, defined, undefinedName, line, literal, flags = ""] = match;
    const entersFile = flags.includes(MARKER_FLAG.entersFile);
    // A marker with no flag may go back to the line before.
    if (!literal || entersFile) this.restoreBefore(this.place.line);
    const rest = this.decode(this.text.slice(DIRECTIVE.lastIndex, end));
    if (defined) this.macros.set(this.decode(defined), new Macro(rest));
    else if (undefinedName) this.macros.set(this.decode(undefinedName), undefined);
    else if (literal) this.lineMarker(Number(line), literal, flags);
    else this.pragma(Lexer.of(rest).restOfLine(), false);
    return entersFile && flags.includes(MARKER_FLAG.systemHeader) ? "system header" : undefined;
  }

  private lineMarker(line: number, spelled: string, flags: string): void {
    const path = this.paths.get(spelled) ?? pathIn(this.decode(spelled));
    this.paths.set(spelled, path);
    if (flags.includes(MARKER_FLAG.entersFile)) {
      this.enter(path, flags.includes(MARKER_FLAG.systemHeader));
    } else if (flags.includes(MARKER_FLAG.returnsToFile) && this.frames.length > 1) {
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
    const countLines = (): void => {
      for (; counted < lexer.end; counted++) {
        if (this.text[counted] === "\n") this.place.line++;
      }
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
    let previous = "";
    for (let token = lexer.nextInLine(); token; token = lexer.nextInLine()) {
      if (token.text === "(" && previous === "__pragma") {
        const [word, ...rest] = readToClosing(this.scope(), acrossLines) ?? [];
        if (word?.text === "comment") this.pragma(rest, true);
      }
      previous = token.text;
      countLines();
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

  private pragma(written: Token[], hasMicrosoftSpelling: boolean): void {
    const tokens = Expander.over(this.scope(), written).rest();
    const clang = this.valueOf("__clang_version__");
    const compiler = clang ? `clang version ${clang}` : `GCC ${this.valueOf("__VERSION__") ?? "(unknown version)"}`;
    const { source, allow } = this.options;
    const meaning = interpretComment(tokens, { compiler, now: this.now, modified: this.modified(source), allow });
    if (meaning.records.some(({ text }) => this.decoder.isDoubtful(text))) {
      meaning.remarks.push({ severity: "warning", message: GUESSED_ENCODING });
    }
    const file = (this.frames.at(-1) as Frame).path;
    const usesMacros = tokens.some(({ text }, index) => text !== written[index]?.text);
    this.pragmas.push({ ...meaning, place: { ...this.place }, file, tokens, hasMicrosoftSpelling, usesMacros });
    within("pragmas", this.pragmas.length);
  }
}

/** Undefined if there is no `#pragma comment`. */
export function readPreprocessed(
  output: Buffer,
  source: ReadingOptions["source"],
  mapPath: ReadingOptions["mapPath"],
  allow?: ReadingOptions["allow"],
): Preprocessed | undefined {
  const { last } = candidatesIn(output);
  if (last < 0) return undefined;
  const replay = new Replay(output.toString("latin1"), new LineDecoder(), { source, mapPath, allow });
  stoppingAtLimits(
    () => replay.place,
    () => replay.run(last),
  );
  return replay.pragmas.length > 0 ? replay : undefined;
}

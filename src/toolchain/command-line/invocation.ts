// What a compiler's command line asks for, in GCC's spelling or in clang-cl's.
import { basename } from "node:path";
import { isFile } from "../../files/paths.js";
import { compilerWords } from "./compiler-words.js";
import { CL, GNU, type Dialect, type Mode } from "./dialects.js";
import { expandResponseFiles } from "./response-files.js";

/**
 * - `source`: C or C++, or a precompiled module. `input`: any other file.
 * - `product`: chooses or names what is written, which a preprocessing pass must leave out.
 * - `language`: `-x`.
 * - `end`: `--`, or `/link` with all that follows. No option can be added after it.
 */
type Role = "source" | "input" | "product" | "language" | "end" | "option";

export interface Argument {
  role: Role;
  /** An option with its value, as given. */
  words: string[];
  /** Of a file: its path. Of an option with a separate value: that value. */
  value: string;
  /** Of a source: what `-x` or `/Tp` says that it is. */
  language?: string | undefined;
}

export interface Invocation {
  /** The words that start the compiler, such as `gcc`, `ccache gcc` or `zig cc`. */
  compiler: string[];
  /** The words after those, with response files unread. */
  given: string[];
  args: Argument[];
  isCl: boolean;
  mode: Mode;
  output: string | undefined;
}

const SOURCE_NAME = /\.(?:c|cc|cp|cpp|cxx|c\+\+|(?:cc|cpp|cxx|c\+\+)m|pcm|ii?|mm?|h|hh|hp|hpp|hxx|h\+\+|tcc)$/i;
const HEADER_NAME = /\.(?:h|hh|hp|hpp|hxx|h\+\+|tcc)$/i;
const SOURCE_LANGUAGE = /^(?:(?:objective-)?c(?:\+\+)?(?:-header|-module)?|(?:c\+\+-)?cpp-output|pcm)$/;
/** clang-cl links these even under /TC or /TP. */
const CL_LINKER_INPUT = /\.(?:obj|o|lib|a|res)$/i;

/** The language that `/Tc`, `/TC`, `/Tp` or `/TP` names. */
function clLanguage(option: string): string {
  return /^.Tp/i.test(option) ? "c++" : "c";
}

/** Gives each argument its role, from left to right. */
class ArgumentReader {
  readonly args: Argument[] = [];
  output: string | undefined;
  private readonly dialect: Dialect;
  /** The words still to read, last first. */
  private readonly pending: string[];
  /** The language of the files that follow, if an option has set one. */
  private language: string | undefined;
  private onlyFilesFollow = false;

  constructor(
    words: readonly string[],
    private readonly isCl: boolean,
  ) {
    this.dialect = isCl ? CL : GNU;
    this.pending = words.toReversed();
    // Unlike -x, /TC and /TP hold for every file, wherever they stand.
    const forAllFiles = isCl ? words.findLast((word) => /^[/-]T[CP]$/.test(word)) : undefined;
    if (forAllFiles) this.language = clLanguage(forAllFiles);
    for (let word = this.pending.pop(); word !== undefined; word = this.pending.pop()) this.args.push(this.read(word));
  }

  private read(word: string): Argument {
    if (this.onlyFilesFollow || !this.isOption(word)) return this.readFile(word);
    if (word === "--") {
      this.onlyFilesFollow = true;
      return { role: "end", words: [word], value: "" };
    }
    if (this.isCl && /^[/-]link$/.test(word)) {
      return { role: "end", words: [word, ...this.pending.splice(0).reverse()], value: "" };
    }
    const value = this.dialect.takesValue(word) ? this.pending.pop() : undefined;
    return this.readOption({ role: "option", words: value === undefined ? [word] : [word, value], value: value ?? "" });
  }

  private isOption(word: string): boolean {
    return /^-./.test(word) || (this.isCl && word.startsWith("/") && !isFile(word));
  }

  private readFile(path: string): Argument {
    return { role: this.isSource(path) ? "source" : "input", words: [path], value: path, language: this.language };
  }

  private isSource(path: string): boolean {
    if (this.language === undefined) return SOURCE_NAME.test(path) || path === "-";
    return SOURCE_LANGUAGE.test(this.language) && !(this.isCl && CL_LINKER_INPUT.test(path));
  }

  private readOption(option: Argument): Argument {
    const { dialect, isCl } = this;
    const output = valueOf(option, dialect.output);
    if (output !== undefined) {
      this.output = output;
      return { ...option, role: "product" };
    }
    const spelled = option.words.join(" ");
    const source = isCl ? valueOf(option, /^[/-]T[cp]/) : undefined;
    if (source !== undefined) return { ...option, role: "source", value: source, language: clLanguage(spelled) };

    const language = isCl ? undefined : valueOf(option, /^(?:-x|--language=?)/);
    if (language !== undefined) {
      this.language = language === "none" ? undefined : language;
      return { ...option, role: "language" };
    }
    const isProduct = dialect.product.test(spelled) || dialect.modes.some(([, pattern]) => pattern.test(spelled));
    return isProduct ? { ...option, role: "product" } : option;
  }
}

function modeOf(args: readonly Argument[], dialect: Dialect): Mode {
  const products = args.filter(({ role }) => role === "product").map(({ words }) => words.join(" "));
  for (const [mode, pattern] of dialect.modes) {
    if (products.some((product) => pattern.test(product))) return mode;
  }
  // Given only headers, a compiler precompiles them.
  const files = args.filter(isFileArgument);
  return files.length > 0 && files.every(isHeader) ? "check" : "link";
}

export function parseInvocation(command: readonly string[]): Invocation {
  const compiler = compilerWords(command);
  const given = command.slice(compiler.length);
  const isCl = /clang-cl/i.test(basename(compiler.at(-1) ?? "")) || given.includes("--driver-mode=cl");
  const words = expandResponseFiles(given, isCl && !given.includes("--rsp-quoting=posix"));
  const { args, output } = new ArgumentReader(words, isCl);
  return { compiler, given, args, isCl, mode: modeOf(args, isCl ? CL : GNU), output };
}

/** The value of an option, joined to it or separate, if `name` matches its start. */
export function valueOf({ words: [word = ""], value }: Argument, name: RegExp): string | undefined {
  const match = name.exec(word);
  return match ? word.slice(match[0].length) || value : undefined;
}

/** The value of each option whose start `name` matches. */
export function valuesOf({ args }: Invocation, name: RegExp): string[] {
  return args.filter(({ role }) => role === "option").flatMap((option) => valueOf(option, name) ?? []);
}

export function isFileArgument({ role }: Argument): boolean {
  return role === "source" || role === "input";
}

export function isHeader({ language, value }: Argument): boolean {
  return language ? language.endsWith("-header") : HEADER_NAME.test(value);
}

export function isPrecompiledModule({ language, value }: Argument): boolean {
  return language ? language === "pcm" : /\.pcm$/i.test(value);
}

/** Whether `pattern` matches an option. A separate value follows its option after a space. */
export function hasOption({ args }: Invocation, pattern: RegExp): boolean {
  return args.some((arg) => !isFileArgument(arg) && pattern.test(arg.words.join(" ")));
}

export function usesLto({ args }: Invocation): boolean {
  const last = args.findLast(({ words: [word = ""] }) => /^(?:[/-]clang:)?-f(?:no-)?lto(?:=|$)/.test(word));
  return last !== undefined && !last.words[0]?.includes("no-");
}

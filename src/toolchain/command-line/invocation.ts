// What a compiler's command line asks for, in GCC's spelling or in clang-cl's.
import { basename, extname, join } from "node:path";
import { isFile } from "../../files/paths.js";
import { expandResponseFiles } from "./response-files.js";

/**
 * - `source`: C or C++. `input`: any other file.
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

/** `text` is preprocessed text or a query. `check` writes no object: a syntax check, or a precompiled header. */
export type Mode = "text" | "check" | "assembly" | "object" | "link";

export interface Invocation {
  /** The compiler, after any other launcher such as ccache. */
  compiler: string[];
  /** As given, with response files unread. */
  given: string[];
  args: Argument[];
  isCl: boolean;
  mode: Mode;
  output: string | undefined;
}

const set = (words: string): Set<string> => new Set(words.trim().split(/\s+/));
const LAUNCHERS = /^(?:ccache|sccache|distcc|icecc)(?:\.exe)?$/;
const SOURCE_NAME = /\.(?:c|cc|cp|cpp|cppm|cxx|c\+\+|ii?|mm?|h|hh|hp|hpp|hxx|h\+\+|tcc)$/i;
const HEADER_NAME = /\.(?:h|hh|hp|hpp|hxx|h\+\+|tcc)$/i;
const SOURCE_LANGUAGE = /^(?:(?:objective-)?c(?:\+\+)?(?:-header|-module)?|(?:c\+\+-)?cpp-output)$/;

const GNU_TAKES_VALUE = set(`
  -o -x -A -B -D -F -I -L -T -U -e -l -u -z -MF -MJ -MQ -MT -Xassembler -Xclang -Xlinker -Xpreprocessor -Xanalyzer
  -arch -aux-info -cxx-isystem -dumpbase -dumpbase-ext -dumpdir -framework -idirafter -iframework -imacros -imultilib
  -include -include-pch -iprefix -iquote -isysroot -isystem -isystem-after -ivfsoverlay -iwithprefix
  -iwithprefixbefore -iwithsysroot -mllvm -resource-dir -rpath -specs -target -vfsoverlay -wrapper --config
  --define-macro --imacros --include --include-directory --language --output --param --serialize-diagnostics
  --specs --sysroot --undefine-macro`);
const GNU_MODES: [Mode, RegExp][] = [
  ["text", /^(?:-E|-MM?|-###|-cc1\w*|--preprocess|--version|--help.*|-dump(?:machine|\w*version|specs)|--?print-.*)$/],
  ["check", /^(?:-fsyntax-only|--analyze|--precompile|-emit-ast|-Xclang -emit-pch)$/],
  ["assembly", /^(?:-S|--assemble)$/],
  ["object", /^(?:-c|--compile)$/],
];
const GNU_PRODUCT =
  /^(?:-M|-Wp,-M|-Xpreprocessor -M|-(?:P|CC?|d[DIMNU])$|--?save-temps|-emit-llvm|-aux-info|--serialize-diagnostics|-f(?:preprocessed|directives-only|pch-preprocess|rewrite-includes|time-trace|deps-|minimize-whitespace|diagnostics-format))/;

const CL_TAKES_VALUE = set(`
  D FI Fe: Fo: I Tc Tp U Xclang external:I imsvc mllvm o target vctoolsdir vfsoverlay winsdkdir winsdkversion winsysroot
  clang:-MF clang:-MQ clang:-MT`);
const CL_MODES: [Mode, RegExp][] = [
  ["text", /^(?:[/-](?:E|EP|P|\?|help)|-###|--version)$/],
  ["check", /^(?:[/-]Zs|-fsyntax-only|--analyze)$/],
  ["object", /^[/-]c$/],
];
const CL_PRODUCT = /^[/-](?:showIncludes|clang:-M|Y[cu]|F[Aaeip]|C$)/;

export function parseInvocation(command: readonly string[]): Invocation {
  const length = LAUNCHERS.test(basename(command[0] ?? "")) && /^[^-]/.test(command[1] ?? "") ? 2 : 1;
  const [compiler, given] = [command.slice(0, length), command.slice(length)];
  const isCl = /clang-cl/i.test(basename(compiler.at(-1) ?? "")) || given.includes("--driver-mode=cl");
  const words = expandResponseFiles(given, isCl && !given.includes("--rsp-quoting=posix"));
  const invocation: Invocation = { compiler, given, args: [], isCl, mode: "link", output: undefined };
  const { args } = invocation;
  const modes = isCl ? CL_MODES : GNU_MODES;
  let language = isCl ? clLanguage(words.findLast((word) => /^[/-]T[CP]$/.test(word))) : undefined;
  let onlyFiles = false;

  for (let index = 0; index < words.length; index++) {
    const word = words[index] as string;
    if (onlyFiles || !(/^-./.test(word) || (isCl && word[0] === "/" && !isFile(word)))) {
      const isObject = isCl && /\.(?:obj|o|lib|a|res)$/i.test(word);
      const isSource = language ? SOURCE_LANGUAGE.test(language) && !isObject : SOURCE_NAME.test(word) || word === "-";
      args.push({ role: isSource ? "source" : "input", words: [word], value: word, language });
      continue;
    }
    if (word === "--" || (isCl && /^[/-]link$/.test(word))) {
      onlyFiles = true;
      args.push({ role: "end", words: word === "--" ? [word] : words.splice(index), value: "" });
      continue;
    }
    const separate = (isCl ? CL_TAKES_VALUE.has(word.slice(1)) : GNU_TAKES_VALUE.has(word)) && index + 1 < words.length;
    const value = separate ? (words[++index] as string) : "";
    const arg: Argument = { role: "option", words: separate ? [word, value] : [word], value };
    args.push(arg);

    const output = valueOf(arg, isCl ? /^[/-](?:Fo:?|o(?!penmp))/ : /^(?:-o(?!bj)|--output=?)/);
    const named = valueOf(arg, isCl ? /^[/-]T[cp]/ : /^(?:-x|--language=?)/);
    const spelled = arg.words.join(" ");
    if (output !== undefined) [arg.role, invocation.output] = ["product", output];
    else if (named !== undefined && isCl) {
      Object.assign(arg, { role: "source", value: named, language: clLanguage(word) });
    } else if (named !== undefined) [arg.role, language] = ["language", named === "none" ? undefined : named];
    else if ((isCl ? CL_PRODUCT : GNU_PRODUCT).test(spelled) || modes.some(([, pattern]) => pattern.test(spelled))) {
      arg.role = "product";
    }
  }

  const products = args.filter(({ role }) => role === "product").map((arg) => arg.words.join(" "));
  invocation.mode = modes.find(([, pattern]) => products.some((product) => pattern.test(product)))?.[0] ?? "link";
  const files = args.filter(({ role }) => role === "source" || role === "input");
  if (invocation.mode === "link" && files.length > 0 && files.every(isHeader)) invocation.mode = "check";
  return invocation;
}

function clLanguage(option: string | undefined): string | undefined {
  return option && (option[2]?.toLowerCase() === "p" ? "c++" : "c");
}

/** The value of an option, joined to it or separate, if `name` matches its start. */
export function valueOf({ words: [word = ""], value }: Argument, name: RegExp): string | undefined {
  const match = name.exec(word);
  return match ? word.slice(match[0].length) || value : undefined;
}

export function isHeader({ language, value }: Argument): boolean {
  return language ? language.endsWith("-header") : HEADER_NAME.test(value);
}

export function hasOption({ args }: Invocation, pattern: RegExp): boolean {
  return args.some(({ role, words }) => role !== "source" && role !== "input" && pattern.test(words.join(" ")));
}

export function usesLto({ args }: Invocation): boolean {
  const last = args.findLast(({ words: [word = ""] }) => /^(?:[/-]clang:)?-f(?:no-)?lto(?:=|$)/.test(word));
  return last !== undefined && !last.words[0]?.includes("no-");
}

/** Where `-c` puts the object of a source. */
export function objectPath(invocation: Invocation, source: Argument): string {
  const { isCl, output } = invocation;
  const extension = isCl ? ".obj" : hasOption(invocation, /^-emit-llvm$/) ? ".bc" : ".o";
  const name = basename(source.value, extname(source.value)) + extension;
  if (!output) return name;
  if (isCl && /[/\\]$/.test(output)) return join(output, name);
  return isCl && extname(output) === "" ? `${output}.obj` : output;
}

/** The words of `args`, with more options and more files to link where the compiler will take them as such. */
export function wordsOf(
  args: readonly Argument[],
  options: readonly string[],
  files: readonly string[] = [],
): string[] {
  const found = args.findIndex(({ role }) => role === "end");
  const end = found < 0 ? args.length : found;
  const reset = files.length > 0 && args.some(({ role }) => role === "language") ? ["-x", "none"] : [];
  const flat = (part: readonly Argument[]): string[] => part.flatMap(({ words }) => words);
  return [...flat(args.slice(0, end)), ...reset, ...files, ...options, ...flat(args.slice(end))];
}

/** The arguments that preprocess one source to standard output, with its macro definitions. */
export function preprocessingWords({ args, isCl }: Invocation, source: Argument, options: readonly string[]): string[] {
  // A word that is no file is the value of an option that we do not know.
  const kept = args.filter(({ role, value }) => role === "option" || (role === "input" && !isFile(value)));
  const words = wordsOf(kept, options);
  if (isCl) {
    return [...words, "/E", "/clang:-dD", "/w", ...(source.words[0] === source.value ? ["--"] : []), ...source.words];
  }
  // A compiler prints nothing for text that is already preprocessed, unless told that it is not.
  const language = source.language ?? { ".i": "c", ".ii": "c++" }[extname(source.value)];
  const named = language === undefined ? [] : ["-x", language.replace(/-?cpp-output$/, "") || "c"];
  return [...words, "-E", "-dD", "-w", ...named, source.value];
}

/** What `-ffile-prefix-map` makes of a path in `__FILE__`. The last option that fits decides. */
export function mappedPath({ args }: Invocation, path: string): string {
  for (const { words } of args.toReversed()) {
    const [, from, to] = /^-f(?:file|macro)-prefix-map=([^=]*)=(.*)/s.exec(words[0] ?? "") ?? [];
    if (from !== undefined && path.startsWith(from)) return to + path.slice(from.length);
  }
  return path;
}

// The options outside the six that have a meaning for MinGW. Each argument is parsed and spelled afresh, so that
// none can become another flag.
import type { Linker } from "../linker.js";

/** If `symbol` is needed and nothing defines it, `fallback` stands for it. */
export interface Alias {
  symbol: string;
  fallback: string;
}

export interface Effect {
  /** The words of each flag. */
  flags?: string[][];
  aliases?: Alias[];
}

/** Returns the effect of an option with this argument, or why it has none. */
type Translator = (argument: string, linker: Linker) => Effect | string;

/** No comma, which ends a -Wl argument, and nothing that ends or escapes a quoted name in a linker script. */
const SYMBOL = /^[\w$?@.][\w$?@.<>-]*$/;
const SUBSYSTEM = /^(console|windows|native|posix)(?:,(\d{1,5})(?:\.(\d{1,5}))?)?$/i;

/** A number as C spells it. */
function parseSize(text: string): bigint | undefined {
  if (/^0[0-7]+$/.test(text)) return BigInt(`0o${text}`);
  return /^(?:0|[1-9]\d*|0x[\da-f]+)$/i.test(text) ? BigInt(text) : undefined;
}

function sizes(flag: string): Translator {
  return (argument, { underscores: is32Bit }) => {
    const numbers = argument.split(",").map(parseSize);
    const limit = 1n << (is32Bit ? 32n : 64n);
    if (numbers.length > 2 || numbers.some((size) => size === undefined || size >= limit)) {
      return "it needs a size to reserve, and may have one to commit, that the machine can address";
    }
    return {
      flags: [numbers.length === 1 ? [`-Wl,${flag}=${numbers[0]}`] : ["-Xlinker", `${flag}=${numbers.join(",")}`]],
    };
  };
}

function subsystem(argument: string): Effect | string {
  const [, name, major, minor = "0"] = SUBSYSTEM.exec(argument) ?? [];
  if (name === undefined) return "MinGW takes CONSOLE, WINDOWS, NATIVE or POSIX, each with an optional version";
  const flags = [[`-Wl,--subsystem=${name.toLowerCase()}`]];
  if (major !== undefined) {
    flags.push([`-Wl,--major-subsystem-version=${Number(major)},--minor-subsystem-version=${Number(minor)}`]);
  }
  return { flags };
}

function entry(name: string, { underscores }: Linker): Effect | string {
  if (!SYMBOL.test(name)) return "its symbol is not a plain name";
  // That is where a DLL starts anyway, under another name.
  if (/^_?DllMainCRTStartup(?:@12)?$/.test(name)) return {};

  // MinGW's start-up code for wide arguments has the same two names as the other, and -municode chooses it.
  const [, wide, startUp] = /^(w?)((?:main|WinMain)CRTStartup)$/.exec(name) ?? [];
  const isDecorated = /[?@]/.test(name);
  const symbol = (underscores && !isDecorated ? "_" : "") + (startUp ?? name);
  // GNU ld only warns of an entry that is not defined, and writes a program that starts anywhere.
  const flags = [[`-Wl,--entry=${symbol},--require-defined=${symbol}`]];
  if (wide) flags.push(["-municode"]);
  if (startUp !== undefined) return { flags };
  // MinGW's start-up code is linked though it never runs, and it needs a main or a WinMain.
  return { flags, aliases: [{ symbol: underscores ? "_WinMain@16" : "WinMain", fallback: symbol }] };
}

function alternateName(argument: string): Effect | string {
  const [symbol = "", fallback = "", extra] = argument.split("=");
  if (extra !== undefined || !SYMBOL.test(symbol) || !SYMBOL.test(fallback)) {
    return "it needs two plain names, as in a=b";
  }
  return { aliases: [{ symbol, fallback }] };
}

const TRANSLATORS = new Map<string, Translator>([
  ["STACK", sizes("--stack")],
  ["HEAP", sizes("--heap")],
  ["SUBSYSTEM", subsystem],
  ["ENTRY", entry],
  ["ALTERNATENAME", alternateName],
  // It acts on the `lib` records, before they become flags. See `isExcluded`.
  ["NODEFAULTLIB", () => ({})],
]);

export const hasMinGwMeaning = (name: string): boolean => TRANSLATORS.has(name);

/** `option` is the whole option, and `name` its name. Returns its effect, or why it has none. */
export function translateAdmitted(option: string, name: string, linker: Linker): Effect | string {
  const argument = option.slice(`/${name}:`.length);
  return TRANSLATORS.get(name)?.(argument, linker) ?? "it has no meaning for MinGW";
}

/** Whether one of the `/NODEFAULTLIB` options rules the library out. One with no name rules out all. */
export function isExcluded(library: string, exclusions: readonly string[], { platform }: Linker): boolean {
  const keyOf = (name: string): string => platform?.libraryKey(name) ?? name;
  return exclusions.some((option) => {
    const name = option.slice("/NODEFAULTLIB:".length);
    return name === "" || keyOf(name) === keyOf(library);
  });
}

/** A script for GNU ld, which has no flag for a symbol that is defined only if nothing else defines it. */
export function aliasScript(aliases: readonly Alias[]): string {
  return aliases
    .map(({ symbol, fallback }) => `EXTERN("${fallback}")\nPROVIDE("${symbol}" = "${fallback}");\n`)
    .join("");
}

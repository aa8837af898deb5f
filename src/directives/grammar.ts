// The six options that `#pragma comment(linker, …)` is documented to take.
import { ObjcommentError } from "../bytes/errors.js";

/** An accepted linker option, parsed. */
export type LinkerOption =
  | { name: "DEFAULTLIB"; library: string }
  | { name: "INCLUDE"; symbol: string }
  | { name: "MERGE"; from: string; to: string }
  | ExportOption
  | SectionOption
  | { name: "MANIFESTDEPENDENCY"; attributes: Record<string, string> };

export interface ExportOption {
  name: "EXPORT";
  /** The name that the image exports. */
  symbol: string;
  /** The symbol behind it, or `module.name` for a forwarder. */
  internal?: string;
  forwarder: boolean;
  ordinal?: number;
  noname: boolean;
  data: boolean;
  private: boolean;
  /** ARM64EC's `EXPORTAS` name. */
  exportAs?: string;
}

export interface SectionOption {
  name: "SECTION";
  section: string;
  /** In upper case and in the order given: `R`, `!W`. */
  attributes: string[];
  align?: number;
}

export const ACCEPTED_NAMES = ["DEFAULTLIB", "EXPORT", "INCLUDE", "MANIFESTDEPENDENCY", "MERGE", "SECTION"] as const;
export type AcceptedName = (typeof ACCEPTED_NAMES)[number];

/** Parsers return the option, or why it is malformed. */
const PARSERS: Record<AcceptedName, { form: string; parse(argument: string): LinkerOption | string }> = {
  DEFAULTLIB: { form: "name", parse: (library) => badName(library) ?? { name: "DEFAULTLIB", library } },
  INCLUDE: { form: "symbol", parse: (symbol) => badName(symbol) ?? { name: "INCLUDE", symbol } },
  MERGE: { form: "from=to", parse: parseMerge },
  EXPORT: { form: "name[=internal][,@ordinal[,NONAME]][,DATA][,PRIVATE]", parse: parseExport },
  SECTION: { form: "name[,attributes][,ALIGN=n]", parse: parseSection },
  MANIFESTDEPENDENCY: { form: `"type='win32' name='…' version='…'"`, parse: parseManifestDependency },
};

/** Letter case is folded in ASCII only, as linkers do: `ſ` and `ı` must not pass for `S` and `I`. */
export function upperAscii(text: string): string {
  return /^[\0-\x7f]*$/.test(text) ? text.toUpperCase() : text.replace(/[a-z]+/g, (run) => run.toUpperCase());
}

/** The name of an option in upper case, without `/` or `-`. Null for a word that is no option. */
export function optionName(option: string): string | null {
  if (option[0] !== "/" && option[0] !== "-") return null;
  const colon = option.indexOf(":");
  return upperAscii(option.slice(1, colon < 0 ? undefined : colon));
}

export function isAcceptedName(name: string | null): name is AcceptedName {
  return name !== null && Object.hasOwn(PARSERS, name);
}

/** Why `option` could read as more than one option to some linker, whatever its name. */
export function hidesAnother(option: string): string | undefined {
  if (/[\0-\x1f\x7f]/.test(option)) {
    return "it holds a control character, after which some linkers start another option";
  }
  // GNU ld ignores quotes, and starts an option at every dash after a space.
  const inner = / (-(?:aligncomm|attr|exclude-symbols|export|heap|stack))/.exec(option);
  return inner ? `GNU ld would read the ${inner[1]} inside it as a second option` : undefined;
}

/** Parses one option, its quoting removed. Returns why not, if it is not a sound use of one of the six. */
export function tryParseOption(option: string): LinkerOption | string {
  const name = optionName(option);
  if (!isAcceptedName(name)) return `only ${ACCEPTED_NAMES.map((each) => `/${each}`).join(", ")} are accepted`;
  const argument = option.slice(name.length + 2);
  const { form, parse } = PARSERS[name];
  const result = hidesAnother(option) ?? (argument === "" ? "its argument is missing" : parse(argument));
  return typeof result === "string" ? `${result}; write /${name}:${form}` : result;
}

/** Parses one option, its quoting removed. Throws an error with the code `rejected` if it is not accepted. */
export function parseLinkerOption(option: string): LinkerOption {
  const result = tryParseOption(option);
  if (typeof result === "string") throw new ObjcommentError("rejected", `${option}: ${result}`);
  return result;
}

/** Why a name cannot be the argument of /DEFAULTLIB, if it cannot. */
export function libraryNameFlaw(name: string): string | undefined {
  return hidesAnother(name) ?? (name === "" ? "its argument is missing" : badName(name));
}

function badName(name: string): string | undefined {
  if (name.trim() === "") return "a name is empty";
  return name.includes('"') ? "a name holds a quote" : undefined;
}

function badWord(word: string): string | undefined {
  return badName(word) ?? (/[ ,=]/.test(word) ? `'${word}' holds a space, a comma or '='` : undefined);
}

function parseMerge(argument: string): LinkerOption | string {
  const [from = "", to, extra] = argument.split("=", 3);
  if (to === undefined || extra !== undefined) return "it needs exactly one '='";
  return badWord(from) ?? badWord(to) ?? { name: "MERGE", from, to };
}

function parseNumber(text: string): number {
  if (/^0[0-7]+$/.test(text)) return parseInt(text, 8);
  return /^(0|[1-9]\d*|0x[\da-f]+)$/i.test(text) ? Number(text) : NaN;
}

function parseExport(argument: string): LinkerOption | string {
  const [names = "", ...fields] = argument.split(",", 16);
  const [symbol = "", internal, extra] = names.split("=", 3);
  if (extra !== undefined) return "it has more than one '='";
  const problem = badWord(symbol) ?? (internal === undefined ? undefined : badWord(internal));
  if (problem) return problem;

  const forwarder = internal?.includes(".") ?? false;
  const option: ExportOption = { name: "EXPORT", symbol, forwarder, noname: false, data: false, private: false };
  if (internal !== undefined) option.internal = internal;
  for (const [index, field] of fields.entries()) {
    const word = upperAscii(field);
    if (word === "EXPORTAS") {
      if (index !== fields.length - 2) return "EXPORTAS needs one name, and comes last";
      option.exportAs = fields[index + 1] ?? "";
      return badWord(option.exportAs) ?? option;
    } else if (word.startsWith("@") && option.ordinal === undefined) {
      option.ordinal = parseNumber(field.slice(1));
      if (!(option.ordinal >= 1 && option.ordinal <= 0xffff)) return `the ordinal ${field} is not from 1 to 65535`;
    } else if (word === "NONAME" && !option.noname) {
      if (option.ordinal === undefined) return "NONAME needs an ordinal before it";
      option.noname = true;
    } else if (word === "DATA" && !option.data) {
      option.data = true;
    } else if (word === "PRIVATE" && !option.private) {
      option.private = true;
    } else {
      return `'${field}' is unknown or repeated`;
    }
  }
  return option;
}

function parseSection(argument: string): LinkerOption | string {
  const [section = "", ...fields] = argument.split(",", 4);
  const option: SectionOption = { name: "SECTION", section, attributes: [] };
  const words = fields.map(upperAscii);
  if (words.at(-1)?.startsWith("ALIGN=")) {
    option.align = parseNumber((words.pop() ?? "").slice("ALIGN=".length));
    if (!Number.isInteger(Math.log2(option.align)) || option.align > 2 ** 31) return "ALIGN is not a power of two";
  }
  const [attributes, extra] = words;
  if (extra !== undefined) return "it has too many fields";
  // Microsoft's syntax keeps the comma of absent attributes: `name,,ALIGN=n`.
  if (attributes !== undefined && (attributes !== "" || option.align === undefined)) {
    if (attributes === "" || /[^!DEKPRSW]|!!|!$/.test(attributes) || attributes.length > 64) {
      return `'${fields[0]}' is not one or more of DEKPRSW, each with an optional '!'`;
    }
    option.attributes = attributes.match(/!?\w/g) ?? [];
  }
  return badWord(section) ?? option;
}

/** The linker pastes the list into an XML element unescaped, so anything but `name='value'` could add markup. */
function parseManifestDependency(argument: string): LinkerOption | string {
  const attribute = / *([A-Za-z_][\w.:-]*) *= *(?:'([^'<>]*)'|"([^"<>]*)")(?: +|$)/y;
  const attributes = new Map<string, string>();
  while (attribute.lastIndex < argument.length) {
    const rest = argument.slice(attribute.lastIndex, attribute.lastIndex + 40);
    const [, key, single, double] = attribute.exec(argument) ?? [];
    if (key === undefined) return `${rest} is not name='value'`;
    if (attributes.has(key)) return `the attribute ${key} is repeated`;
    if (attributes.size === 64) return "it has too many attributes";
    attributes.set(key, single ?? double ?? "");
  }
  return { name: "MANIFESTDEPENDENCY", attributes: Object.fromEntries(attributes) };
}

/** Equal for two options that mean the same. */
export function optionKey(option: LinkerOption): string {
  if (option.name === "MANIFESTDEPENDENCY") return JSON.stringify(Object.entries(option.attributes).sort());
  if (option.name === "SECTION") return JSON.stringify({ ...option, attributes: option.attributes.toSorted() });
  if (option.name !== "EXPORT") return JSON.stringify(option);
  const { symbol, internal = symbol, ordinal, noname, data, exportAs } = option;
  return JSON.stringify([option.name, symbol, internal, ordinal, noname, data, option.private, exportAs]);
}

/** Equal for two options that speak of the same thing, so that one replaces the other. */
export function optionSubject(option: LinkerOption): string {
  switch (option.name) {
    case "DEFAULTLIB":
      return `DEFAULTLIB:${option.library}`;
    case "MERGE":
      return `MERGE:${option.from}`;
    case "SECTION":
      return `SECTION:${option.section}`;
    case "MANIFESTDEPENDENCY":
      return `MANIFESTDEPENDENCY:${option.attributes.name?.toLowerCase() ?? optionKey(option)}`;
    default:
      return `${option.name}:${option.symbol}`;
  }
}

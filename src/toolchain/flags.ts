import { ObjcommentError, placeName, usage } from "../bytes/errors.js";
import { inspect } from "../files/inspect.js";
import type { FileReport, Input } from "../records/model.js";
import { spellRequests, type Request } from "./link/spelling.js";

export interface LinkerFlagsOptions {
  /** The folders of the link's `-L` options. A library found there keeps its letter case for MinGW. */
  libraryDirs?: readonly string[] | undefined;
}

export interface LinkerFlags {
  /** Arguments for gcc or clang, to follow the objects on the line that links them. They are not quoted. */
  flags: string[];
  /** A line for each record that no flag can stand for. */
  warnings: string[];
}

/** What an object asks of the linker. A linked program may still hold such records, but they are spent. */
export function requestsOf({ path, member, type, records }: FileReport): Request[] {
  if (type !== "object") return [];
  const from = placeName(path, member);
  return records.flatMap(({ kind, text }) => (kind === "lib" || kind === "linker" ? { kind, text, from } : []));
}

/** Bitcode has directives only if it is for Windows. */
function isForWindows({ format, records }: FileReport): boolean {
  if (format !== "bitcode") return format === "coff" || format === "omf";
  return records.some(({ kind, raw }) => kind === "linker" || /^.defaultlib:/i.test(raw));
}

/**
 * The flags that objects, and all members of libraries, ask for with their `lib` and `linker` records. Throws if a
 * file cannot be read in full, and with the code `rejected` if a name could be taken for another flag.
 */
export function linkerFlags(inputs: readonly Input[], options: LinkerFlagsOptions = {}): LinkerFlags {
  if (!Array.isArray(inputs)) throw usage("the objects must be a list");
  const reports = inputs.flatMap((input: Input) => inspect(input, { kinds: ["lib", "linker"] }));
  const unread = reports.findLast(({ fault }) => fault);
  if (unread?.fault) throw new ObjcommentError(unread.fault.cause, unread.problems.join("; "), unread);

  const windows = reports.some(isForWindows);
  const target = { windows, underscores: false, libraryDirs: options.libraryDirs ?? [] };
  const {
    libraries,
    options: others,
    exports,
    warnings,
    rejections,
  } = spellRequests(reports.flatMap(requestsOf), target);
  if (rejections[0]) throw new ObjcommentError("rejected", rejections[0]);
  for (const { symbol, from } of exports) {
    warnings.push(
      `${from}: MinGW's linker has no flag that exports ${symbol}; link through 'objcomment cc', or with lld`,
    );
  }
  return { flags: [...others, ...libraries], warnings };
}

/** `word` as a POSIX shell reads it back. */
export function shellQuote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

import { ObjcommentError, usage } from "../bytes/errors.js";
import { allowedNames } from "../directives/filter.js";
import { pathOf } from "../files/open.js";
import type { Input } from "../records/model.js";
import { VERSION } from "../records/product.js";
import { buildTime } from "../records/times.js";
import { stoppingAtLimits, type Diagnostic, type SourcePlace } from "./diagnostics.js";
import { SourceEncoding } from "./encoding.js";
import { Headers, sourceFile } from "./headers.js";
import { Macro, type MacroTable } from "./macros.js";
import { Preprocessor, type Pragma } from "./preprocessor.js";

export interface PragmaOptions {
  /** Folders to search for headers, as with `-I`. */
  includeDirs?: readonly string[] | undefined;
  /** `NAME`, `NAME=VALUE` or `NAME(a)=VALUE`, as with `-D`. */
  defines?: readonly string[] | undefined;
  /** Names to undefine after that, as with `-U`. */
  undefines?: readonly string[] | undefined;
  /** The text of a `compiler` record. By default, objcomment's own name and version. */
  compiler?: string | undefined;
  /** Also lists the pragmas of branches that are not taken, each with its condition. */
  allBranches?: boolean | undefined;
  /** The code page of files with no byte order mark, such as `gbk` or `cp932`. By default UTF-8, else Windows-1252. */
  encoding?: string | undefined;
  /** Names of linker options to accept besides the six. */
  allow?: readonly string[] | undefined;
  /** The name of a source that is given as bytes. Its extension tells C++ from C. */
  path?: string | undefined;
}

export interface PragmaReport {
  /** In the order of the source. A pragma that is repeated is listed each time. */
  pragmas: Pragma[];
  diagnostics: Diagnostic[];
  /** Pragmas whose text only a compiler can complete, if there are any. They are not in `pragmas`. */
  unresolved?: Pragma[];
}

/** All that was read of a source. `pragmas` has the unresolved ones too. */
export interface SourceReading {
  pragmas: Pragma[];
  diagnostics: Diagnostic[];
  /** Set if the source passed a limit. The lists then have what came before that. */
  limit?: ObjcommentError;
}

export const isCxxName = (path: string): boolean =>
  /\.(?:cc|cp|cpp|cppm|cxx|c\+\+|ii|ixx|mm|hh|hpp|hxx|h\+\+|tcc|inl)$/i.test(path) || /\.[CH]$/.test(path);

/** Whether a file in a folder is taken for a C or C++ source or header. */
export const isSourceName = (path: string): boolean => isCxxName(path) || /\.(?:c|h|i|m|ipp|cu|cuh)$/i.test(path);

function predefine(macros: MacroTable, path: string, { defines = [], undefines = [] }: PragmaOptions): void {
  const language = isCxxName(path) ? "__cplusplus=201703L" : "__STDC_VERSION__=201710L";
  for (const define of ["__STDC__", "__STDC_HOSTED__", language, ...defines]) {
    const [, name, parameters = "", value = "1"] =
      /^([\p{L}_$][\p{L}\d_$]*)(\([^)]*\))?(?:=(.*))?$/su.exec(define) ?? [];
    if (name === undefined) throw usage(`cannot define '${define}': write NAME or NAME=VALUE`);
    macros.set(name, new Macro(`${parameters} ${value}`));
  }
  // Our preprocessor follows the standard. Unless told so, headers work around the faults of Microsoft's old one.
  const isForMicrosoft = macros.get("_MSC_VER") !== undefined && !undefines.includes("_MSC_VER");
  if (isForMicrosoft && !macros.get("_MSVC_TRADITIONAL")) macros.set("_MSVC_TRADITIONAL", new Macro(" 0"));
  for (const name of undefines) macros.set(name, undefined);
}

function readWith(encoding: SourceEncoding, input: Input, options: PragmaOptions): SourceReading {
  const path = typeof input === "string" ? input : (options.path ?? pathOf(input));
  const { allBranches = false, allow, compiler = `objcomment ${VERSION}`, includeDirs } = options;
  const now = buildTime();
  const headers = new Headers(includeDirs ?? [], encoding);
  const readsFiles = typeof input === "string" || includeDirs !== undefined;
  const reading: SourceReading = { pragmas: [], diagnostics: [] };
  let preprocessor: Preprocessor | undefined;
  const place = (): SourcePlace => preprocessor?.reader.place ?? { path, line: 1, column: 1 };
  const upToLimit = (job: () => void): void => {
    try {
      stoppingAtLimits(place, job);
    } catch (error) {
      if (!(error instanceof ObjcommentError) || error.code !== "limit") throw error;
      reading.limit ??= error;
    }
  };

  upToLimit(() => {
    const file = typeof input === "string" ? headers.read(input) : sourceFile(input, now, path, encoding);
    const facts = { compiler, now, modified: file.modified, allow, encoding };
    preprocessor = new Preprocessor(path, file, readsFiles ? headers : undefined, facts, allBranches);
    reading.diagnostics = preprocessor.diagnostics.list;
    predefine(preprocessor.reader.macros, path, options);
    preprocessor.run();
  });
  upToLimit(() => {
    for (const pragma of preprocessor?.pragmas() ?? []) reading.pragmas.push(pragma);
  });
  return reading;
}

/** The first pragma that one list has and the other lacks. Lines may be numbered otherwise, and do not count. */
function firstDifference(some: Pragma[], others: Pragma[]): Pragma | undefined {
  const keyOf = (pragma: Pragma | undefined): string => JSON.stringify([pragma?.kind, pragma?.text, pragma?.active]);
  const [longer, shorter] = [some, others].sort((a, b) => b.length - a.length) as [Pragma[], Pragma[]];
  return longer.find((pragma, index) => keyOf(pragma) !== keyOf(shorter[index]));
}

/** As `findPragmas`, but what was found before a limit is kept. */
export function readSource(input: Input, options: PragmaOptions): SourceReading {
  allowedNames(options.allow);
  const encoding = new SourceEncoding(options.encoding);
  const reading = readWith(encoding, input, options);
  if (!encoding.hasDoubtfulBackslash || reading.limit) return reading;

  // Such a backslash may join the next line to a comment, or keep a string open. Reading again shows if that matters.
  const other = readWith(new SourceEncoding(undefined, true), input, options);
  const doubtful = firstDifference(other.pragmas, reading.pragmas);
  if (doubtful) {
    const { path, line, column } = doubtful;
    const message =
      "this pragma reads otherwise if the source is in Shift-JIS, GBK or Big5, where a backslash can be half of a character; give --encoding";
    reading.diagnostics.push({ path, line, column, severity: "warning", message });
  }
  return reading;
}

/**
 * Lists the records that a C or C++ source asks for, with no compiler. Faults of the source are in the diagnostics;
 * only a source that cannot be read, or that passes a limit, throws. Given bytes and no `includeDirs`, it touches no
 * file, and every header is missing.
 */
export function findPragmas(input: Input, options: PragmaOptions = {}): PragmaReport {
  const { pragmas, diagnostics, limit } = readSource(input, options);
  if (limit) throw limit;
  const unresolved = pragmas.filter((pragma) => pragma.unresolved);
  if (unresolved.length === 0) return { pragmas, diagnostics };
  return { pragmas: pragmas.filter((pragma) => !pragma.unresolved), diagnostics, unresolved };
}

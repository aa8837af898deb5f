import { usage } from "../bytes/errors.js";
import { pathOf } from "../files/open.js";
import type { Input } from "../records/model.js";
import { VERSION } from "../records/product.js";
import { buildTime } from "../records/times.js";
import { stoppingAtLimits, type Diagnostic } from "./diagnostics.js";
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
  /** The name of a source that is given as bytes. Its extension tells C++ from C. */
  path?: string | undefined;
}

export interface PragmaReport {
  /** In the order of the source. A pragma that is repeated is listed each time. */
  pragmas: Pragma[];
  diagnostics: Diagnostic[];
}

export const isCxxName = (path: string): boolean =>
  /\.(?:cc|cp|cpp|cppm|cxx|c\+\+|ii|ixx|mm|hh|hpp|hxx|h\+\+|tcc|inl)$/i.test(path) || /\.[CH]$/.test(path);

function predefine(macros: MacroTable, path: string, { defines = [], undefines = [] }: PragmaOptions): void {
  const language = isCxxName(path) ? "__cplusplus=201703L" : "__STDC_VERSION__=201710L";
  for (const define of ["__STDC__", "__STDC_HOSTED__", language, ...defines]) {
    const [, name, parameters = "", value = "1"] =
      /^([\p{L}_$][\p{L}\d_$]*)(\([^)]*\))?(?:=(.*))?$/su.exec(define) ?? [];
    if (name === undefined) throw usage(`cannot define '${define}': write NAME or NAME=VALUE`);
    macros.set(name, new Macro(`${parameters} ${value}`));
  }
  for (const name of undefines) macros.set(name, undefined);
}

/**
 * Lists the records that a C or C++ source asks for, with no compiler. Faults of the source are in the diagnostics;
 * only a source that cannot be read, or that passes a limit, throws. Given bytes and no `includeDirs`, it touches no
 * file, and every header is missing.
 */
export function findPragmas(input: Input, options: PragmaOptions = {}): PragmaReport {
  const path = typeof input === "string" ? input : (options.path ?? pathOf(input));
  const now = buildTime();
  const headers = new Headers(options.includeDirs ?? []);
  const readsFiles = typeof input === "string" || options.includeDirs !== undefined;
  let preprocessor: Preprocessor | undefined;
  return stoppingAtLimits(
    () => preprocessor?.reader.place ?? { path, line: 1, column: 1 },
    () => {
      const file = typeof input === "string" ? headers.read(input) : sourceFile(input, now, path);
      const facts = { compiler: options.compiler ?? `objcomment ${VERSION}`, now, modified: file.modified };
      preprocessor = new Preprocessor(
        path,
        file,
        readsFiles ? headers : undefined,
        facts,
        options.allBranches ?? false,
      );
      predefine(preprocessor.reader.macros, path, options);
      return { pragmas: preprocessor.run(), diagnostics: preprocessor.diagnostics.list };
    },
  );
}

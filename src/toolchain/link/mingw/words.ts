// The arguments of a MinGW link for what no plain flag stands for.
import { hasOption } from "../../command-line/invocation.js";
import type { Driver } from "../../driver.js";
import type { Linker } from "../linker.js";
import type { Translation } from "../translate.js";
import { aliasScript } from "./admitted-options.js";
import { definitionFile, lldExportWords } from "./exports.js";
import { findMinGwLibrary, PROJECT_LIBRARIES } from "./library-names.js";

export function exportWords(driver: Driver, { exports }: Translation, linker: Linker): string[] {
  if (exports.length === 0) return [];
  if (linker.lldVersion === undefined) return [driver.scratch("exports.def", definitionFile(exports, linker))];
  const flags = new Map(exports.map((option) => lldExportWords(option, linker)).map((words) => [String(words), words]));
  return [...flags.values()].flat();
}

export function aliasWords(driver: Driver, { aliases }: Translation, linker: Linker): string[] {
  if (aliases.length === 0) return [];
  if (linker.lldVersion === undefined) return [driver.scratch("aliases.ld", aliasScript(aliases))];
  return aliases.flatMap(({ symbol, fallback }) => ["-Xlinker", `--Xlink=-alternatename:${symbol}=${fallback}`]);
}

/** Under --msvc, the libraries that a Visual Studio project would link. Only what the program uses is taken of them. */
export function projectLibraryWords({ invocation, options }: Driver, { libraryDirs }: Linker): string[] {
  if (!options.msvc || hasOption(invocation, /^-no(?:stdlib|defaultlibs)$/)) return [];
  return PROJECT_LIBRARIES.filter((name) => findMinGwLibrary(name, libraryDirs) === name).map((name) => `-l${name}`);
}

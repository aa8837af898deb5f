// Which linker a command runs, as far as that decides how it is told what the records ask for.
import { delimiter } from "node:path";
import { allowedNames } from "../../directives/filter.js";
import type { Platform } from "../../formats/platform.js";
import type { FileReport } from "../../records/model.js";
import { admittedOptions } from "../admitted.js";
import { hasOption } from "../command-line/invocation.js";
import { optionWords } from "../command-line/words.js";
import type { Driver } from "../driver.js";
import { platformsOf } from "./requests.js";

export interface Linker {
  /** Whose conventions its flags follow. */
  family: "unix" | "mingw" | "apple";
  /** That of the objects' records. Left out for a Unix, and where there are no records. */
  platform?: Platform | undefined;
  /** For MinGW: the major version of lld, or undefined for GNU ld. */
  lldVersion?: number | undefined;
  /** For MinGW: it is for 32-bit x86, where the symbol of a C name starts with an underscore. */
  underscores: boolean;
  /** Where it searches for libraries. */
  libraryDirs: readonly string[];
  /** `libraryDirs` has the system's folders too, so that a library which is in none of them does not exist. */
  knowsEveryFolder: boolean;
  /** The names of the options outside the six that it is to be given. */
  admitted: ReadonlySet<string>;
}

/** The options that decide which linker is run, and where it searches. */
const CHOOSES_TOOLS = /^(?:--?target|-m32$|-m64$|-B|--sysroot|--config|--?specs|-fuse-ld=|--ld-path=)/;

/** The platform that the objects ask a link for, unless that is a Unix. */
export function linkPlatform(reports: readonly FileReport[]): Platform | undefined {
  return [...platformsOf(reports)].find(({ linkFamily }) => linkFamily !== undefined);
}

/** `name` is such as `lld` or `mold`. */
export function asksForLinker({ invocation }: Driver, name: string): boolean {
  return hasOption(invocation, new RegExp(`^(?:-fuse-ld|--ld-path)=.*${name}`));
}

/** The last line of `-print-search-dirs` is `libraries: =A:B`, with its first word translated. */
function systemLibraryDirs(searchDirs: string): string[] {
  const lastLine = searchDirs.trim().split("\n").at(-1) ?? "";
  return /: =(.*)/.exec(lastLine)?.[1]?.split(delimiter) ?? [];
}

/**
 * `reports` are those of the objects that ask for something, and `dirs` the folders that the user names. Undefined
 * where the linker obeys the records by itself, as Microsoft's, lld-link and Apple's do.
 */
export async function identifyLinker(
  driver: Driver,
  reports: readonly FileReport[],
  dirs: readonly string[],
): Promise<Linker | undefined> {
  const admitted = allowedNames(admittedOptions(driver.options));
  const unix: Linker = { family: "unix", underscores: false, libraryDirs: dirs, knowsEveryFolder: false, admitted };
  const platform = linkPlatform(reports);
  if (reports.length > 0 && !platform) return unix;

  const ask = async (question: string): Promise<string> => {
    const { output } = await driver.ask([...optionWords(driver.invocation, CHOOSES_TOOLS), question]);
    return output.toString();
  };
  const triple = await ask("-dumpmachine");
  if (/msvc|apple|darwin|macos/.test(triple)) return undefined;
  if (!/mingw|windows|cygwin|msys/.test(triple)) return unix;

  // -fuse-ld does not tell: lld is the default of some compilers, and GCC falls back on GNU ld in silence.
  const lldVersion = /\bLLD (\d+)/.exec(await ask("-Wl,--version"))?.[1];
  const systemDirs = systemLibraryDirs(await ask("-print-search-dirs"));
  return {
    family: "mingw",
    platform,
    lldVersion: lldVersion === undefined ? undefined : Number(lldVersion),
    underscores: reports.some(({ machine }) => machine === "x86"),
    libraryDirs: [...dirs, ...systemDirs],
    knowsEveryFolder: systemDirs.length > 0,
    admitted,
  };
}

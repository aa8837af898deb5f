// What MinGW calls the libraries that sources for Visual C++ name.
import { readdirSync } from "node:fs";

/** The parts of Microsoft's C and C++ runtime, each also in a debug form with a `d`. */
const MICROSOFT_RUNTIME = new Set(
  `libc libcp libcmt libcpmt libcpmt1 msvcrt msvcprt msvcmrt msvcurt ucrt libucrt vcruntime libvcruntime concrt libconcrt
  oldnames runtmchk comsupp comsuppw legacy_stdio_definitions legacy_stdio_wide_specifiers iso_stdio_wide_specifiers`.split(
    /\s+/,
  ),
);

/** What every Visual Studio project links, so that its sources do not ask. MinGW links the others by itself. */
export const PROJECT_LIBRARIES = ["gdi32", "winspool", "comdlg32", "ole32", "oleaut32", "uuid", "odbc32", "odbccp32"];

/** MinGW links a runtime of its own. Its libucrt.a must be left out too, since a program cannot have two. */
export function isMicrosoftRuntime(name: string): boolean {
  const stem = name.toLowerCase().replace(/\.lib$/, "");
  return MICROSOFT_RUNTIME.has(stem) || MICROSOFT_RUNTIME.has(stem.replace(/d[01]?$/, ""));
}

/** The files that `-lNAME` finds under both GNU ld and lld, with NAME as the first group. */
const LIBRARY_FILES = [/^lib(.+)\.dll\.a$/, /^(.+)\.dll\.a$/, /^lib(.+)\.a$/, /^(.+)\.lib$/];

const listings = new WeakMap<readonly string[], string[]>();

function filesIn(dir: string): string[] {
  try {
    return readdirSync(dir);
  } catch {
    // A linker passes over a folder that it cannot read, and so do we.
    return [];
  }
}

/** Every NAME for which `-lNAME` finds a file in `dirs`, in the order of the search. */
function libraryNamesIn(dirs: readonly string[]): string[] {
  const namesOf = (file: string): string[] => LIBRARY_FILES.flatMap((pattern) => pattern.exec(file)?.[1] ?? []);
  const names = listings.get(dirs) ?? dirs.flatMap(filesIn).flatMap(namesOf);
  listings.set(dirs, names);
  return names;
}

/** The NAME of the `-lNAME` that finds a library, in any letter case. `libcurl.lib` is libcurl.a for MinGW. */
export function findMinGwLibrary(stem: string, dirs: readonly string[]): string | undefined {
  const names = libraryNamesIn(dirs);
  for (const wanted of [stem, stem.replace(/^lib/i, "")]) {
    if (names.includes(wanted)) return wanted;
    const inOtherCase = names.find((name) => name.toLowerCase() === wanted.toLowerCase());
    if (inOtherCase !== undefined) return inOtherCase;
  }
  return undefined;
}

/** For a library that is in no folder that we know. Only a name with `.lib` is surely spelled for Windows. */
export function likelyMinGwName(name: string, stem: string): string {
  return name === stem ? stem : stem.toLowerCase().replace(/^lib(?=\w)/, "");
}

import { baseName, stem, unixSpellings } from "../library-names.js";
import type { Image, LibraryKind, LibraryUser, Loader, Place, Platform } from "../platform.js";
import { C_RUNTIMES, isApiSet, isPluginHost, isWindows16Module, isWindowsLibrary } from "./system-libraries.js";

/** The machines that one link for Windows on Arm can mix. */
const HYBRID_MACHINES = ["arm64ec", "arm64x", "x86_64"];

const isMinGwLibrary = (name: string): boolean => /\.a$/i.test(name);

function spellings(name: string): string[] {
  const base = baseName(name);
  const short = stem(name);
  if (isMinGwLibrary(base)) return unixSpellings(name, short, []);
  return short === base ? [name, base, `${base}.lib`] : [name, base, short];
}

function withExtension(name: string, kind: LibraryKind): string {
  const path = name.replaceAll("\\", "/");
  if (baseName(path).includes(".")) return path;
  return kind === "lib" ? `${path}.lib` : `${path}.dll`;
}

function fileNames(name: string, kind: LibraryKind): string[][] {
  const file = withExtension(name, kind);
  // For MinGW, lld takes libz.a where z.lib is asked for.
  const short = kind === "lib" ? /^([^/]*)\.lib$/i.exec(file)?.[1] : undefined;
  return short === undefined ? [[file]] : [[file], [`lib${short}.a`]];
}

function ownLibraries(user?: LibraryUser): (name: string) => boolean {
  return (name) => {
    // `vendor\kernel32.lib` is some other file.
    if (name !== baseName(name)) return false;
    const short = stem(name).toLowerCase();
    if (isWindowsLibrary(short) || isApiSet(short) || isWindows16Module(name.toLowerCase())) return true;
    return user?.type !== "executable" && isPluginHost(name.toLowerCase());
  };
}

function mixesMachines(user: string, library: string): boolean {
  if (user === "aarch64") return library === "arm64x";
  return user !== "x86_64" && HYBRID_MACHINES.includes(user) && HYBRID_MACHINES.includes(library);
}

function runtimeOf(name: string): string | undefined {
  if (isMinGwLibrary(name)) return undefined;
  const short = stem(name).toLowerCase();
  return C_RUNTIMES.find(({ libraries }) => libraries.test(short))?.runtime;
}

/** Every DLL is looked for beside the program. With no program, the first DLL stands for it, as a plugin does. */
function places<T extends Image>(name: string, chain: readonly T[]): Place<T>[] {
  const program = chain.at(-1);
  if (!program || name !== baseName(name)) return [];
  return [{ from: program, path: withExtension(name, "import") }];
}

const LOADER: Loader = {
  isBuiltIn: (name) => name === baseName(name) && isApiSet(name.toLowerCase()),
  loadedName: (name) => withExtension(name, "import").toLowerCase(),
  looksPastLinkTo: () => false,
  places,
  // A 64-bit Windows keeps its 32-bit DLLs in SysWOW64. Those for another machine are passed over.
  systemFolders: () => ["/Windows/System32", "/Windows/SysWOW64", "/Windows/System32/drivers", "/Windows"],
  isInstalled: (path) => /^\/windows\/(system32|syswow64)\//i.test(path),
};

/** Windows and DOS. Their linkers ignore letter case, and add `.lib` to a name that lacks it. */
export const WINDOWS: Platform = {
  name: "windows",
  ignoresCase: true,
  importOrderMatters: false,
  searchesGivenFoldersFirst: false,
  libraryKey: (name) => name.toLowerCase().replace(/\.lib$/, ""),
  spellings,
  fileNames,
  ownLibraries,
  mixesMachines,
  runtimeOf,
  linkFamily: "mingw",
  loader: LOADER,
};

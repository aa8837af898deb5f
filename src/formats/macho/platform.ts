import { baseName, unixSpellings } from "../library-names.js";
import type { Image, LibraryKind, Loader, Place, Platform } from "../platform.js";
import { libraryArguments } from "./linker-options.js";
import { isAppleFramework, isAppleLibrary } from "./system-libraries.js";

/** Past this, a file's other search paths are not searched: each import tries every one. */
const MOST_RPATHS = 256;

const FRAMEWORK = ".framework";
const LIBRARY_EXTENSIONS = [".tbd", ".dylib", ".a"];

/** Only Apple can write to these folders. Their libraries are in dyld's shared cache, and are no files on disk. */
function isInSystemFolder(path: string): boolean {
  return /^\/(usr\/lib|System\/(Library|iOSSupport|DriverKit))\//.test(path) && !path.includes("/../");
}

/** The end of an install name from its framework on, such as `Qt.framework/Versions/5/Qt`. */
function frameworkPath(path: string): string | undefined {
  const parts = path.split("/");
  const start = parts.findLastIndex((part) => part.endsWith(FRAMEWORK));
  return start >= 0 && start < parts.length - 1 ? parts.slice(start).join("/") : undefined;
}

function spellings(name: string): string[] {
  const base = baseName(name);
  if (base.endsWith(FRAMEWORK)) return [name, base, base.slice(0, -FRAMEWORK.length)];
  if (frameworkPath(name) !== undefined) return [name, base, base + FRAMEWORK];
  // The version comes before the extension: libz.1.2.dylib, libSystem.B.dylib.
  const versioned = base.replace(/\.(dylib|tbd|so|a)$/, "");
  const short = versioned === base ? base : versioned.replace(/(\.\d{1,9}){1,4}$|\.[A-Z]$/, "");
  const unversionedFile = short + base.slice(versioned.length);
  return [...unixSpellings(name, short, LIBRARY_EXTENSIONS), versioned, unversionedFile];
}

function fileNames(name: string, kind: LibraryKind): string[][] {
  if (kind === "import") return [[frameworkPath(name) ?? baseName(name)]];
  if (name.endsWith(FRAMEWORK)) return [[`${name}/${baseName(name).slice(0, -FRAMEWORK.length)}`]];
  // A .tbd file is text that stands for a library of the system's, and holds no records.
  return [[`lib${name}.dylib`, `lib${name}.a`]];
}

function isOwnLibrary(name: string): boolean {
  if (name.endsWith(FRAMEWORK)) return isAppleFramework(name.slice(0, -FRAMEWORK.length));
  // Swift's runtime is asked for through @rpath, so that a program can bring it along for an old system.
  const swiftRuntime = /^@rpath\/lib(swift\w+)\.dylib$/.exec(name)?.[1];
  return isInSystemFolder(name) || isAppleLibrary(swiftRuntime ?? name);
}

function* expand<T extends Image>(path: string, image: T, program: T | undefined): Generator<Place<T>> {
  const [first, ...rest] = path.split("/");
  if (first === "") yield { path };
  else if (first === "@loader_path") yield { from: image, path: rest.join("/") };
  else if (first === "@executable_path" && program) yield { from: program, path: rest.join("/") };
}

function* places<T extends Image>(name: string, chain: readonly T[]): Generator<Place<T>> {
  const [importer] = chain;
  const program = chain.findLast(({ type }) => type === "executable");
  if (!name.startsWith("@rpath/")) {
    if (importer) yield* expand(name, importer, program);
    return;
  }
  // The search paths of the importer come first, and then those of each file that led to it.
  for (const image of chain) {
    for (const folder of image.rpaths.slice(0, MOST_RPATHS)) {
      yield* expand(folder + name.slice("@rpath".length), image, program);
    }
  }
}

const DYLD: Loader = {
  isBuiltIn: isInSystemFolder,
  loadedName: (name) => (name.startsWith("@loader_path/") ? undefined : name),
  looksPastLinkTo: () => true,
  places,
  systemFolders: () => ["/usr/local/lib", "/usr/lib", "/Library/Frameworks", "/System/Library/Frameworks"],
  isInstalled: (path) => /^\/(s?bin|System|usr(\/local)?\/(s?bin|lib|libexec))\//.test(path),
};

/** macOS, iOS and Apple's other systems. */
export const DARWIN: Platform = {
  name: "darwin",
  // The usual volume of a Mac ignores letter case, but that of an iPhone does not.
  ignoresCase: false,
  // Each symbol is bound to the library that had it at the link.
  importOrderMatters: false,
  searchesGivenFoldersFirst: true,
  libraryKey: (name) => name,
  spellings,
  fileNames,
  ownLibraries: () => isOwnLibrary,
  linkFamily: "apple",
  linkerArguments: libraryArguments,
  loader: DYLD,
};

// What the rest of the code may ask of a platform. Nothing here touches a file: the caller does the searching.
import type { FileType } from "../records/model.js";

/** A `lib` is asked of the linker, and an `import` of the loader. */
export type LibraryKind = "lib" | "import";

/** A file that names libraries. */
export interface LibraryUser {
  type: FileType;
  /** All that it imports. The C library among them tells one Unix from another. */
  imports: readonly string[];
}

/** A program or library, as a loader sees it. */
export interface Image {
  type: FileType;
  machine: string | null;
  /** The texts of its `rpath` and `runpath` records. */
  rpaths: readonly string[];
  runpaths: readonly string[];
}

/** A file that a loader tries. `path` has forward slashes. */
export interface Place<T extends Image> {
  /** The image in whose folder the path starts. Left out, it starts at the top of the system. */
  from?: T;
  path: string;
}

/** The files of an installed system, by their absolute paths in it. What cannot be read is empty. */
export interface SystemFiles {
  read(path: string): string;
  list(folder: string): string[];
}

/** How a running system finds the libraries that a program imports. */
export interface Loader {
  /** Whether the system answers for this name itself, whatever files there are. */
  isBuiltIn(name: string): boolean;
  /** The name under which a library that is loaded already answers this import. Undefined if none does. */
  loadedName(name: string): string | undefined;
  /** Whether the folder of a file of this type, when it is reached through a link, is that of the link's target. */
  looksPastLinkTo(type: FileType): boolean;
  /** The places that the files themselves name, in order. `chain` is the importer, what loaded it, and so on. */
  places<T extends Image>(name: string, chain: readonly T[]): Iterable<Place<T>>;
  /** The folders that are searched after those places. */
  systemFolders(system: SystemFiles): string[];
  /** Whether a file at this absolute path is a part of the system that it lies in. */
  isInstalled(path: string): boolean;
}

/** How one family of linkers and loaders names, compares and searches for libraries. */
export interface Platform {
  name: string;
  /** Whether a library's file is found in any letter case. */
  ignoresCase: boolean;
  /** Whether the order of the imports decides which library's symbol wins. */
  importOrderMatters: boolean;
  /** Whether the linker searches the folders that it is given before the current one. */
  searchesGivenFoldersFirst: boolean;
  /** Equal for two spellings of one library. */
  libraryKey(name: string): string;
  /** The ways in which a person may name a library. */
  spellings(name: string): string[];
  /** The file names to try. Every folder is searched for those of one list before any is for the next. */
  fileNames(name: string, kind: LibraryKind): string[][];
  /** A test for the libraries that come with the user's system or compiler, and so need not be shipped. */
  ownLibraries(user?: LibraryUser): (name: string) => boolean;
  /** Whether code for one machine can use a library for another. Left out if none can. */
  mixesMachines?(user: string, library: string): boolean;
  /** Which C runtime a `lib` record chooses, where a link must keep to one. */
  runtimeOf?(name: string): string | undefined;
  /** The libraries that a text file names in a library's place. Undefined if it is no such file. */
  librariesInScript?(text: string): string[] | undefined;
  /** Whose conventions gcc and clang follow when they link for it. Left out, those of Unix. */
  linkFamily?: "mingw" | "apple";
  /** The arguments that ask its linker for the library of a `lib` record, where the name alone decides them. */
  linkerArguments?(name: string): string[];
  loader: Loader;
}

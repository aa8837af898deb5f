// Where ld.so looks for a library, in the order that its manual gives.
import type { Image, Loader, Place, SystemFiles } from "../platform.js";

/** Past this, the rest of a search path is not searched: each import of a file tries every folder. */
const MOST_SEARCH_FOLDERS = 256;
/** How many files of ld.so.conf are read. Its `include` lines may form a loop. */
const MOST_CONF_FILES = 256;

const ORIGIN = /^\$(?:ORIGIN\b|\{ORIGIN\})/;
const LIB = /\$(?:LIB\b|\{LIB\})/g;
const PLATFORM = /\$(?:PLATFORM\b|\{PLATFORM\})/g;

/** A relative path depends on the folder in which the program is started, so it names no place. */
function* expand<T extends Image>(path: string, image: T): Generator<Place<T>> {
  const forMachine = path.replace(PLATFORM, image.machine ?? "");
  // What $LIB stands for is built into the loader, and differs between distributions.
  const values = ["lib64", `lib/${image.machine}-linux-gnu`, "lib"];
  for (const each of new Set(values.map((value) => forMachine.replace(LIB, value)))) {
    if (ORIGIN.test(each)) yield { from: image, path: each.replace(ORIGIN, "./") };
    else if (each.startsWith("/")) yield { path: each };
  }
}

function* along<T extends Image>(searchPaths: readonly string[], image: T, name: string): Generator<Place<T>> {
  // Of two records with one tag, the loader keeps the last.
  for (const folder of searchPaths.at(-1)?.split(":", MOST_SEARCH_FOLDERS) ?? []) {
    if (folder !== "") yield* expand(`${folder}/${name}`, image);
  }
}

function* places<T extends Image>(name: string, chain: readonly T[]): Generator<Place<T>> {
  const [importer] = chain;
  if (!importer) return;
  if (name.includes("/")) {
    yield* expand(name, importer);
  } else if (importer.runpaths.length > 0) {
    yield* along(importer.runpaths, importer, name);
  } else {
    // RPATH, unlike RUNPATH, also serves all that a file loads. A file that has both has only its RUNPATH.
    for (const image of chain) {
      if (image.runpaths.length === 0) yield* along(image.rpaths, image, name);
    }
  }
}

/** The files that an `include` line names. Only the last part of its path may hold a `*`, as on every known system. */
function included(system: SystemFiles, pattern: string, includer: string): string[] {
  const path = pattern.startsWith("/") ? pattern : includer.replace(/[^/]*$/, "") + pattern;
  const folder = path.slice(0, path.lastIndexOf("/"));
  const [start = "", end] = path.slice(folder.length + 1).split("*");
  if (end === undefined) return [path];
  const names = system.list(folder).filter((name) => name.startsWith(start) && name.endsWith(end));
  return names.filter((name) => !name.startsWith(".")).map((name) => `${folder}/${name}`);
}

function* configuredFolders(system: SystemFiles, path: string, seen: Set<string>): Generator<string> {
  if (seen.has(path) || seen.size >= MOST_CONF_FILES) return;
  seen.add(path);
  for (const line of system.read(path).split("\n")) {
    const text = line.replace(/#.*/s, "").trim();
    const [keyword, ...patterns] = text.split(/\s+/);
    if (text.startsWith("/")) yield text;
    if (keyword !== "include") continue;
    for (const file of patterns.flatMap((pattern) => included(system, pattern, path))) {
      yield* configuredFolders(system, file, seen);
    }
  }
}

function muslFolders(system: SystemFiles): string[] {
  const lists = system.list("/etc").filter((name) => /^ld-musl-\w+\.path$/.test(name));
  const folders = lists.flatMap((name) => system.read(`/etc/${name}`).split(/[:\n]/));
  return folders.filter((folder) => folder.startsWith("/"));
}

/** Debian keeps each machine's libraries in a folder such as `x86_64-linux-gnu`. */
function multiarchFolders(system: SystemFiles, parent: string): string[] {
  const names = system.list(parent).filter((name) => /^\w+-linux-\w+$/.test(name));
  return names.map((name) => `${parent}/${name}`);
}

const DEFAULT_FOLDERS = ["/lib64", "/usr/lib64", "/lib", "/usr/lib", "/lib32", "/usr/lib32"];
/** The BSDs and musl search these without an ld.so.conf. glibc does not. */
const PACKAGE_FOLDERS = ["/usr/local/lib", "/usr/pkg/lib", "/usr/X11R6/lib", "/usr/X11R7/lib"];
const ANDROID_FOLDERS = ["/system/lib64", "/system/lib", "/vendor/lib64", "/vendor/lib"];

function systemFolders(system: SystemFiles): string[] {
  const configured = [...configuredFolders(system, "/etc/ld.so.conf", new Set())];
  return [
    ...configured,
    ...muslFolders(system),
    ...multiarchFolders(system, "/lib"),
    ...multiarchFolders(system, "/usr/lib"),
    ...DEFAULT_FOLDERS,
    ...(configured.length === 0 ? PACKAGE_FOLDERS : []),
    ...ANDROID_FOLDERS,
  ];
}

export const LD_SO: Loader = {
  isBuiltIn: (name) => /^linux-(vdso|gate)\w*\.so\.1$/.test(name),
  loadedName: (name) => (ORIGIN.test(name) ? undefined : name),
  // The kernel tells the loader a program's real path. A library keeps the path by which it was found.
  looksPastLinkTo: (type) => type === "executable",
  places,
  systemFolders,
  isInstalled: (path) => /^(\/usr(\/local|\/pkg)?)?\/(s?bin|games|lib(32|64|x32|exec)?)\//.test(path),
};

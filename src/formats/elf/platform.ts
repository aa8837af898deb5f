import { baseName, stem, unixSpellings } from "../library-names.js";
import type { LibraryUser, Platform } from "../platform.js";
import { librariesInScript } from "./linker-script.js";
import { LD_SO } from "./loader.js";
import { isLoader, isRuntimeLibrary, UNIX_SYSTEMS } from "./system-libraries.js";

function ownLibraries(user?: LibraryUser): (name: string) => boolean {
  const systems = Object.values(UNIX_SYSTEMS);
  const system = systems.find(({ libc }) => user?.imports.some((name) => libc.test(name)));
  return (name) => {
    // `vendor/libc.so.6` is some other file.
    if (name !== baseName(name)) return false;
    if (isRuntimeLibrary(stem(name).replace(/^lib/, "")) || isLoader(name)) return true;
    if (!system) return systems.some(({ isTypical }) => isTypical?.(name));
    return [system.isTypical, system.isBundled].some((isListed) => isListed?.(name));
  };
}

/** Linux, Android, the BSDs and the other systems that use ELF. */
export const UNIX: Platform = {
  name: "unix",
  ignoresCase: false,
  importOrderMatters: true,
  searchesGivenFoldersFirst: true,
  libraryKey: (name) => name,
  spellings: (name) => unixSpellings(name, stem(name), [".so", ".a"]),
  fileNames: (name, kind) => (kind === "import" ? [[name]] : [[`lib${name}.so`, `lib${name}.a`], [name]]),
  ownLibraries,
  librariesInScript,
  loader: LD_SO,
};

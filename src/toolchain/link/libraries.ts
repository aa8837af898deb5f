// The flag that stands for a `lib` record.
import { isAbsolute, sep } from "node:path";
import { isFile } from "../../files/paths.js";
import type { Linker } from "./linker.js";
import { findMinGwLibrary, isMicrosoftRuntime, likelyMinGwName } from "./mingw/library-names.js";
import { notPassedOn, type LinkRequest, type Remark } from "./requests.js";

const LIBRARY_FILE = /\.(?:a|lib|dll|so(?:\.\d+)*)$/i;
const NO_LIBRARY_FILE = "it names no library file";

/** Why a name could be taken for more than a name: by the driver, or by a shell that splits what `flags` prints. */
function whyUnsafe(name: string): string | undefined {
  if (/[\0-\x1f\x7f-\x9f]/.test(name)) return "it holds a control character";
  if (/(?:^|\s)[-@]/.test(name)) return "it could be taken for an option";
  return /^\s|\s$|^:?$/.test(name) ? "it is empty, or has a space at one end" : undefined;
}

/** A relative path gets `./`, so that it starts like no option. */
function pathFlag(name: string): string {
  const path = sep === "/" ? name.replaceAll("\\", "/") : name;
  return isAbsolute(path) || /^\.\.?\//.test(path) ? path : `./${path}`;
}

interface LibraryFlag {
  flag: string;
  /** The linker is known not to find it. */
  isMissing: boolean;
}

/** Undefined for a file that is no library: the driver would compile a source, and the linker obey text as a script. */
function libraryFlag(name: string, linker: Linker): LibraryFlag | undefined {
  const { family, libraryDirs, knowsEveryFolder } = linker;
  const file = name.replace(/^:/, "");
  const namesFile = LIBRARY_FILE.test(file);
  if (/[/\\]/.test(name)) return namesFile ? { flag: pathFlag(name), isMissing: !isFile(pathFlag(name)) } : undefined;
  if (namesFile && isFile(file)) return { flag: `./${file}`, isMissing: false };
  if (namesFile && !/.\.lib$/i.test(file)) {
    const isThere = libraryDirs.some((dir) => isFile(`${dir}/${file}`));
    return { flag: `-l:${file}`, isMissing: knowsEveryFolder && !isThere };
  }
  if (file !== name) return undefined;

  const stem = name.replace(/(.)\.lib$/i, "$1");
  if (family !== "mingw") return { flag: `-l${stem}`, isMissing: false };
  const found = findMinGwLibrary(stem, libraryDirs);
  return { flag: `-l${found ?? likelyMinGwName(name, stem)}`, isMissing: knowsEveryFolder && found === undefined };
}

/** The words that link the library, which may be none, or else why it is left out. */
export function libraryWords(request: LinkRequest, linker: Linker): string[] | Remark {
  const { text: name, optional } = request;
  if (linker.family === "mingw" && isMicrosoftRuntime(name)) return [];
  const unsafe = whyUnsafe(name);
  if (unsafe) return notPassedOn(request, unsafe, "refusal");
  if (linker.platform?.linkerArguments) return linker.platform.linkerArguments(name);

  const library = libraryFlag(name, linker);
  if (!library) return notPassedOn(request, NO_LIBRARY_FILE, optional ? "note" : "refusal");
  if (optional && library.isMissing) {
    return notPassedOn(request, "only Visual C++ is asked to link it, and MinGW has none of that name", "note");
  }
  return [library.flag];
}

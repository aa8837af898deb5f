// Turns `lib` and `linker` records into the flags of a GCC-style compiler driver. The records come from files
// that anyone may have made, so each gives one argument with a fixed start, or none.
import { isAbsolute, join } from "node:path";
import { judgeOption } from "../../directives/filter.js";
import type { ExportOption } from "../../directives/grammar.js";
import type { CommentRecord } from "../../records/model.js";
import { isFile } from "../../files/paths.js";

/** A `lib` or `linker` record, and the file or member that holds it. */
export interface Request extends Pick<CommentRecord, "kind" | "text"> {
  from: string;
}

export interface LinkTarget {
  /** MinGW. Otherwise ELF. */
  windows: boolean;
  /** 32-bit x86, where the symbol of a C name starts with an underscore. */
  underscores: boolean;
  libraryDirs: readonly string[];
}

export interface Spelling {
  /** `-lname`, `-l:file` or a path, in order. */
  libraries: string[];
  options: string[];
  /** MinGW's linker takes exports from no flag, only from a .def file. */
  exports: (ExportOption & { from: string })[];
  /** Records that the linker has no way to obey. */
  warnings: string[];
  /** Records that are not safe to pass on. */
  rejections: string[];
}

const LIBRARY_FILE = /\.(?:a|lib|dll|so(?:\.\d+)*)$/i;
/** Microsoft's compiler names these in every object. MinGW links a runtime of its own. */
const MICROSOFT_RUNTIME = /^(?:(?:libcmt|libcpmt|msvcrt|msvcprt)d?|oldnames)(?:\.lib)?$/i;

/** Why a name could be taken for more than a name: by the driver, or by a shell that splits what `flags` prints. */
function unsafety(name: string): string | undefined {
  if (/[\0-\x1f\x7f-\x9f]/.test(name)) return "it holds a control character";
  if (/(?:^|\s)[-@]/.test(name)) return "it could be taken for an option";
  return /^\s|\s$|^:?$/.test(name) ? "it is empty, or has a space at one end" : undefined;
}

/** The files that `-lname` can stand for. */
export function libraryFiles(name: string): string[] {
  return name[0] === ":" ? [name.slice(1)] : [`lib${name}.a`, `lib${name}.dll.a`, `${name}.lib`, `lib${name}.lib`];
}

function libraryFlag(name: string, { windows, libraryDirs }: LinkTarget): string | undefined {
  if (/[/\\]/.test(name)) {
    // The driver would compile a source, and the linker would obey any text file as a script.
    if (!LIBRARY_FILE.test(name)) return undefined;
    const path = process.platform === "win32" ? name : name.replaceAll("\\", "/");
    return isAbsolute(path) || /^\.\.?\//.test(path) ? path : `./${path}`;
  }
  const file = name.replace(/^:/, "");
  if (LIBRARY_FILE.test(file) && isFile(file)) return `./${file}`;
  if (!/.\.lib$/i.test(file) && LIBRARY_FILE.test(file)) return `-l:${file}`;
  if (file !== name) return undefined;

  const stem = name.replace(/(.)\.lib$/i, "$1");
  if (!windows) return `-l${stem}`;
  // Windows ignores letter case, and MinGW's libraries are in lower case: "Ws2_32.lib" is libws2_32.a.
  const exists = (each: string): boolean =>
    libraryDirs.some((dir) => libraryFiles(each).some((found) => isFile(join(dir, found))));
  const lower = stem.toLowerCase();
  return `-l${lower === stem || exists(stem) || (stem === name && !exists(lower)) ? stem : lower}`;
}

function spellOption({ text, from }: Request, target: LinkTarget, spelling: Spelling): void {
  const { parsed, toolchain } = judgeOption(text);
  // GNU ld obeys these itself: they come from dllexport, and from the compiler's own needs.
  if (toolchain || (target.windows && text.startsWith("-export:"))) return;
  const say = (list: string[], why: string): void => void list.push(`${from}: ${text} is not passed on: ${why}`);
  if (!parsed) return say(spelling.warnings, "it is not a sound use of one of the six accepted options");
  if (parsed.name !== "INCLUDE" && parsed.name !== "EXPORT") {
    return say(spelling.warnings, "GNU linkers have no such option");
  }

  const { symbol } = parsed;
  const names = parsed.name === "EXPORT" ? [symbol, parsed.internal ?? "", parsed.exportAs ?? ""] : [symbol];
  // A comma ends a -Wl argument, a quote ends a name in a .def file, and an ELF export is a pattern.
  const special = target.windows ? /[\s,"]/ : /[\s,"*?[\\]/;
  if (names.some((name) => special.test(name))) return say(spelling.rejections, "its symbol is not a plain name");
  if (parsed.name === "EXPORT" && target.windows) return void spelling.exports.push({ ...parsed, from });
  spelling.options.push(`-Wl,--undefined=${symbol}`);
  if (parsed.name === "EXPORT") spelling.options.push(`-Wl,--export-dynamic-symbol=${symbol}`);
}

export function spellRequests(requests: readonly Request[], target: LinkTarget): Spelling {
  const spelling: Spelling = { libraries: [], options: [], exports: [], warnings: [], rejections: [] };
  for (const request of requests) {
    const { kind, text, from } = request;
    if (kind === "linker") {
      spellOption(request, target, spelling);
    } else if (!(target.windows && MICROSOFT_RUNTIME.test(text))) {
      const unsafe = unsafety(text);
      const flag = unsafe ? undefined : libraryFlag(text, target);
      if (flag) spelling.libraries.push(flag);
      else {
        spelling.rejections.push(
          `${from}: library '${text}' is not passed on: ${unsafe ?? "it names no library file"}`,
        );
      }
    }
  }
  for (const key of ["libraries", "options", "warnings", "rejections"] as const) {
    spelling[key] = [...new Set(spelling[key])];
  }
  return spelling;
}

/** A .def file for GNU ld, which adds the underscore that a directive has to spell out. */
export function definitionFile(exports: readonly ExportOption[], { underscores }: LinkTarget): string {
  const plain = (symbol: string): string => `"${underscores ? symbol.replace(/^_/, "") : symbol}"`;
  const lines = exports.map(({ symbol, internal, forwarder, ordinal, noname, data, private: hidden, exportAs }) => {
    const target = internal === undefined ? "" : ` = ${forwarder ? `"${internal}"` : plain(internal)}`;
    const fields = [ordinal && `@${ordinal}`, noname && "NONAME", data && "DATA", hidden && "PRIVATE"];
    return [plain(symbol) + target, ...fields, exportAs && `== "${exportAs}"`].filter(Boolean).join(" ");
  });
  return `EXPORTS\n${[...new Set(lines)].join("\n")}\n`;
}

// Works out what a GCC-style link must be given, and what must be done after it, for `lib` and `linker` records to
// take effect. The records come from files that anyone may have made, so each gives arguments with a fixed start.
import { judgeOption } from "../../directives/filter.js";
import { optionName, type ExportOption, type LinkerOption, type SectionOption } from "../../directives/grammar.js";
import { libraryWords } from "./libraries.js";
import type { Linker } from "./linker.js";
import { hasMinGwMeaning, isExcluded, translateAdmitted, type Alias } from "./mingw/admitted-options.js";
import { notPassedOn, type LinkRequest, type Remark } from "./requests.js";

/** Something to do, and the request that it comes from. */
export type Requested<T> = T & { request: LinkRequest };

export interface Translation {
  /** The words for each library, in order: `-lname`, `-l:file`, a path, or `-framework` and a name. */
  libraries: string[][];
  /** The words of each other flag. */
  flags: string[][];
  remarks: Remark[];
  // No flag of MinGW's stands for the rest.
  exports: Requested<ExportOption>[];
  aliases: Requested<Alias>[];
  sections: Requested<SectionOption>[];
  dependencies: Requested<{ attributes: Record<string, string> }>[];
}

const NO_SUCH_OPTION = "GNU linkers have no such option";
/** MinGW's compilers write these, and both of its linkers obey them. */
const MINGW_OWN_OPTION = /^-(?:aligncomm|attr|exclude-symbols|export)\b/;

/** Whether MinGW's linker is to read an option in the object itself, so that it gets no flag for it. */
export function linkerObeysItself(option: string, { lldVersion }: Pick<Linker, "lldVersion">): boolean {
  if (MINGW_OWN_OPTION.test(option)) return true;
  if (lldVersion === undefined) return false;
  const { toolchain, parsed } = judgeOption(option);
  return toolchain || parsed?.name === "INCLUDE" || parsed?.name === "MERGE";
}

function hasPlainSymbols(option: LinkerOption, { family }: Linker): boolean {
  if (!("symbol" in option)) return true;
  const names = option.name === "EXPORT" ? [option.symbol, option.internal, option.exportAs] : [option.symbol];
  // A comma ends a -Wl argument, a quote ends a name in a .def file, and an ELF export is a pattern.
  const special = family === "mingw" ? /[\s,"]/ : /[\s,"*?[\\]/;
  return !names.some((name) => special.test(name ?? ""));
}

function translateAccepted(request: LinkRequest, option: LinkerOption, linker: Linker, into: Translation): void {
  const isMinGw = linker.family === "mingw";
  if (!hasPlainSymbols(option, linker)) {
    into.remarks.push(notPassedOn(request, "its symbol is not a plain name", "refusal"));
  } else if (option.name === "INCLUDE") {
    into.flags.push([`-Wl,--undefined=${option.symbol}`]);
  } else if (option.name === "EXPORT" && isMinGw) {
    into.exports.push({ ...option, request });
  } else if (option.name === "EXPORT") {
    into.flags.push([`-Wl,--undefined=${option.symbol}`], [`-Wl,--export-dynamic-symbol=${option.symbol}`]);
  } else if (option.name === "SECTION" && isMinGw) {
    into.sections.push({ ...option, request });
  } else if (option.name === "MANIFESTDEPENDENCY" && isMinGw) {
    into.dependencies.push({ attributes: option.attributes, request });
  } else {
    into.remarks.push(notPassedOn(request, NO_SUCH_OPTION));
  }
}

function translateOption(request: LinkRequest, linker: Linker, into: Translation): void {
  const { text } = request;
  const isMinGw = linker.family === "mingw";
  if (isMinGw && linkerObeysItself(text, linker)) return;
  const { parsed, name, toolchain, accepted } = judgeOption(text, linker.admitted);
  if (parsed) return translateAccepted(request, parsed, linker, into);

  const isTranslatable = isMinGw && name !== null && hasMinGwMeaning(name);
  // Microsoft's compiler writes these for checks that only its own linker makes.
  if (toolchain && !isTranslatable) return;
  if (!accepted || name === null) {
    const why =
      isTranslatable && !linker.admitted.has(name)
        ? `it is not one of the six accepted options; to admit it, add --allow ${name}`
        : "it is not a sound use of one of the six accepted options";
    into.remarks.push(notPassedOn(request, why));
    return;
  }
  const effect = isMinGw ? translateAdmitted(text, name, linker) : NO_SUCH_OPTION;
  if (typeof effect === "string") {
    into.remarks.push(notPassedOn(request, effect));
    return;
  }
  into.flags.push(...(effect.flags ?? []));
  for (const alias of effect.aliases ?? []) into.aliases.push({ ...alias, request });
}

function withoutRepeats<T>(list: readonly T[], keyOf: (item: T) => string): T[] {
  return [...new Map(list.map((item) => [keyOf(item), item])).values()];
}

export function translate(requests: readonly LinkRequest[], linker: Linker): Translation {
  const into: Translation = {
    libraries: [],
    flags: [],
    remarks: [],
    exports: [],
    aliases: [],
    sections: [],
    dependencies: [],
  };
  const options = requests.filter(({ kind }) => kind === "linker").map(({ text }) => text);
  const mayExclude = linker.family === "mingw" && linker.admitted.has("NODEFAULTLIB");
  const exclusions = mayExclude ? options.filter((option) => optionName(option) === "NODEFAULTLIB") : [];

  for (const request of requests) {
    if (request.kind === "linker") {
      translateOption(request, linker, into);
    } else if (!isExcluded(request.text, exclusions, linker)) {
      const words = libraryWords(request, linker);
      if (!Array.isArray(words)) into.remarks.push(words);
      else if (words.length > 0) into.libraries.push(words);
    }
  }
  return {
    ...into,
    libraries: withoutRepeats(into.libraries, String),
    // Of two sizes for the stack, the later one counts, as in lld-link, so a repeat takes the later place.
    flags: withoutRepeats(into.flags.toReversed(), String).reverse(),
    remarks: withoutRepeats(into.remarks, ({ request, message }) => request.from + message),
  };
}

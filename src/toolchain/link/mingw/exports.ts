// `/EXPORT` for MinGW. The option spells symbols as an object does, while GNU ld and lld take C names and add the
// underscore of 32-bit x86 themselves.
import type { ExportOption } from "../../../directives/grammar.js";
import type { Linker } from "../linker.js";

/** The first lld that knows EXPORTAS. */
const LLD_WITH_EXPORTAS = 19;

interface ExportNames {
  /** The name in the import library. */
  name: string;
  /** The C name or forwarder behind it, if that is another. */
  target: string | undefined;
  /** The name in the image's table, if that is another. */
  exportedAs: string | undefined;
}

function namesOf({ symbol, internal, forwarder, exportAs }: ExportOption, { underscores }: Linker): ExportNames {
  const cName = (each: string): string => (underscores ? each.replace(/^_/, "") : each);
  // Microsoft's linker drops the underscore of a cdecl name, but keeps that of a stdcall one: `_Keep@4`.
  const keepsUnderscore = underscores && /^_.*@/.test(symbol);
  return {
    name: cName(symbol),
    target: internal === undefined || forwarder ? internal : cName(internal),
    exportedAs: exportAs ?? (keepsUnderscore ? symbol : undefined),
  };
}

function attributesOf(option: ExportOption): string[] {
  const attributes = option.ordinal === undefined ? [] : [`@${option.ordinal}`];
  if (option.noname) attributes.push("NONAME");
  if (option.data) attributes.push("DATA");
  if (option.private) attributes.push("PRIVATE");
  return attributes;
}

/** GNU ld takes exports from no flag, only from a .def file. */
export function definitionFile(exports: readonly ExportOption[], linker: Linker): string {
  const lines = exports.map((option) => {
    const { name, target, exportedAs } = namesOf(option, linker);
    const fields = [`"${name}"`];
    if (target !== undefined) fields.push(`= "${target}"`);
    fields.push(...attributesOf(option));
    if (exportedAs !== undefined) fields.push(`== "${exportedAs}"`);
    return fields.join(" ");
  });
  return `EXPORTS\n${[...new Set(lines)].join("\n")}\n`;
}

/** lld reads only one .def file, which may be the user's, but takes the option of lld-link. */
export function lldExportWords(option: ExportOption, linker: Linker): string[] {
  const { name, target, exportedAs } = namesOf(option, linker);
  let fields = [target === undefined ? name : `${name}=${target}`, ...attributesOf(option)];
  if (exportedAs !== undefined) {
    const knowsExportAs = (linker.lldVersion ?? 0) >= LLD_WITH_EXPORTAS;
    if (knowsExportAs) fields.push("EXPORTAS", exportedAs);
    else fields = [`${exportedAs}=${target ?? name}`, ...attributesOf(option)];
  }
  return ["-Xlinker", `--Xlink=-export:${fields.join(",")}`];
}

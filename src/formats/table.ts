// Every format that we know. A file's extension says nothing: a .lib may be OMF or text, an .obj may be a 3D model.
import type { Source } from "../bytes/source.js";
import type { CommentRecord, Format } from "../records/model.js";
import { ARCHIVE, ARCHIVE_FORMATS } from "./archive/format.js";
import { BITCODE } from "./bitcode/format.js";
import { COFF } from "./coff/format.js";
import { isContainer, type FileFormat } from "./descriptor.js";
import { ELF } from "./elf/format.js";
import { MACH_O_FORMATS } from "./macho/format.js";
import { OMF_FORMATS } from "./omf/format.js";
import { PE } from "./pe/format.js";
import type { Platform } from "./platform.js";
import { DOS, UNKNOWN, XCOFF } from "./unread/format.js";
import { WASM } from "./wasm/format.js";

/** The first that matches wins, so formats with a magic number come before those that are known by their shape. */
export const FORMATS: readonly FileFormat[] = [
  ELF,
  ...ARCHIVE_FORMATS,
  BITCODE,
  WASM,
  ...MACH_O_FORMATS,
  XCOFF,
  PE,
  DOS,
  ...OMF_FORMATS,
  COFF,
];

export { UNKNOWN };

/** The format that a package's own report has, whatever its kind. */
export const PACKAGE = ARCHIVE;

const candidates: FileFormat[][] = [];

/** Asking every format about each member would take a tenth of the time of reading a library. */
function candidatesFor(firstByte: number): FileFormat[] {
  candidates[firstByte] ??= FORMATS.filter(
    ({ firstBytes }) => firstBytes?.includes(String.fromCharCode(firstByte)) ?? true,
  );
  return candidates[firstByte];
}

export function detectFormat(source: Source): FileFormat {
  const head = source.peekView(0, 64);
  if (head.length < 4) return UNKNOWN;
  for (const format of candidatesFor(head.byte(0) as number)) {
    if (format.matches(source, head)) return format;
  }
  return UNKNOWN;
}

/** The descriptor behind the `format` of a report. Of two with one name, it is the first in the table. */
export function formatNamed(name: Format): FileFormat {
  return FORMATS.find((format) => format.name === name) ?? UNKNOWN;
}

/** Whose rules apply to the library that a record names. */
export function recordPlatform(format: FileFormat, record: CommentRecord): Platform | undefined {
  return format.platform ?? format.platformOf?.(record);
}

/** Whether the record's `raw` is an option of a Microsoft-style linker. */
export function isDirective(format: FileFormat, record: CommentRecord): boolean {
  return !isContainer(format) && (format.isDirective?.(record) ?? false);
}

// A COMENT record is a byte of flags, a class, and bytes whose meaning the class gives. This file knows the classes
// that hold a record's text.
import type { Source } from "../../bytes/source.js";
import type { WritableKind } from "../../records/model.js";
import { nameRange } from "./fields.js";
import { contents, REC, RECORD_HEADER_SIZE, type OmfRecord } from "./layout.js";

// prettier-ignore
export const CLASS = {
  TRANSLATOR: 0x00, COPYRIGHT: 0x01, OLD_LIBRARY: 0x81, LIBRARY: 0x9f, EXTENSION: 0xa0, DEBUG_FORMAT: 0xa1,
  PASS_SEPARATOR: 0xa2, LIBMOD: 0xa3, EXESTR: 0xa4, EASY_OMF: 0xaa, COMMENT: 0xda, COMPILER: 0xdb, DATE: 0xdc,
  TIMESTAMP: 0xdd, USER: 0xdf, SOURCE_FILE: 0xe8, DEPENDENCY: 0xe9, BORLAND: 0xfb, WATCOM: 0xfe,
} as const;

/** The first byte of an EXTENSION comment. */
export const IMPDEF = 1;
export const EXPDEF = 2;
export const EXPDEF_HAS_ORDINAL = 0x80;
/** The first byte of a BORLAND comment that names an object or a library to link. */
export const BORLAND_LINK = 0x08;
/** The first byte of a WATCOM comment that names a library. A priority byte comes between it and the name. */
const WATCOM_LIBRARY = "L".charCodeAt(0);

export const EASY_OMF_SIGNATURE = "80386";
export const INCLUDE_PREFIX = "/INCLUDE:";
const FLAGS_AND_CLASS_SIZE = 2;

/** The class that we write for each kind. Its bytes are the text and nothing else. */
export const CLASS_OF_KIND = {
  lib: CLASS.LIBRARY,
  exestr: CLASS.EXESTR,
  compiler: CLASS.COMPILER,
  date: CLASS.DATE,
  timestamp: CLASS.TIMESTAMP,
  user: CLASS.USER,
  copyright: CLASS.COPYRIGHT,
} as const;

const KIND_OF_CLASS = new Map<number, WritableKind>([
  ...Object.entries(CLASS_OF_KIND).map(([kind, commentClass]) => [commentClass, kind as WritableKind] as const),
  [CLASS.OLD_LIBRARY, "lib"],
]);

export interface Coment {
  commentClass: number;
  /** What follows the class, and where it starts in the source. */
  bytes: Buffer;
  offset: number;
}

/** Undefined for any other record, and for a COMENT that is too short to have a class. */
export function comentOf(source: Source, record: OmfRecord): Coment | undefined {
  if (record.type !== REC.COMENT) return undefined;
  const body = contents(source, record);
  if (body.length < FLAGS_AND_CLASS_SIZE) return undefined;
  return {
    commentClass: body.readUInt8(1),
    bytes: body.subarray(FLAGS_AND_CLASS_SIZE),
    offset: record.start + RECORD_HEADER_SIZE + FLAGS_AND_CLASS_SIZE,
  };
}

/** A class as the specification writes it, such as `9F`. */
export function classCode(commentClass: number): string {
  return commentClass.toString(16).toUpperCase().padStart(2, "0");
}

/** A record's text, as a range of a comment's bytes. */
export interface ComentText {
  kind: WritableKind;
  start: number;
  end: number;
}

/** The record that a comment spells out, if it does. */
export function textOf({ commentClass, bytes }: Coment): ComentText | undefined {
  const end = bytes.length;
  // Microsoft's tools pad a module with comments of zeros, in the class that Intel gave to copyrights.
  if (commentClass === CLASS.COPYRIGHT && isPadding(bytes)) return undefined;
  const kind = KIND_OF_CLASS.get(commentClass);
  if (kind) return { kind, start: 0, end };
  switch (commentClass) {
    case CLASS.TRANSLATOR:
      return translator(bytes);
    case CLASS.COMMENT:
      return bytes.indexOf(INCLUDE_PREFIX) === 0 ? { kind: "linker", start: 0, end } : undefined;
    case CLASS.WATCOM:
      return bytes[0] === WATCOM_LIBRARY && end > 2 ? { kind: "lib", start: 2, end } : undefined;
    case CLASS.BORLAND:
      return borlandLibrary(bytes);
    default:
      return undefined;
  }
}

function isPadding(bytes: Buffer): boolean {
  return bytes.length > 0 && bytes.every((byte) => byte === 0);
}

/** Free text comes with and without a length in front, and with and without NULs behind. */
export function freeText(bytes: Buffer): { start: number; end: number } {
  const name = nameRange(bytes, 0);
  const startsWithControl = (bytes[0] ?? 0) < 0x20;
  const hasLength = name.end === bytes.length || (startsWithControl && isPadding(bytes.subarray(name.end)));
  const start = hasLength ? name.start : 0;
  return { start, end: endBeforeNuls(bytes, start) };
}

function endBeforeNuls(bytes: Buffer, start: number): number {
  const last = bytes.findLastIndex((byte) => byte !== 0);
  return Math.max(start, last + 1);
}

/** Whether the bytes are text on one line. */
export function isOneLine(bytes: Buffer): boolean {
  return bytes.length > 0 && bytes.every((byte) => byte >= 0x20 || byte === 0x09);
}

function translator(bytes: Buffer): ComentText | undefined {
  const { start, end } = freeText(bytes);
  return isOneLine(bytes.subarray(start, end)) ? { kind: "compiler", start, end } : undefined;
}

/** Nearly all of these comments name the object of a Delphi unit. Only the extension tells a library from those. */
function borlandLibrary(bytes: Buffer): ComentText | undefined {
  if (bytes[0] !== BORLAND_LINK) return undefined;
  const end = endBeforeNuls(bytes, 1);
  return /\.(lib|bpi)$/i.test(bytes.toString("latin1", 1, end)) ? { kind: "lib", start: 1, end } : undefined;
}

// What CodeView debug information says of a build: the compiler, and the PDB file. Names are those of cvinfo.h.
import { decodeText } from "../../bytes/text.js";
import { alignUp } from "../../bytes/plan.js";
import type { Collector } from "../../records/collector.js";
import { PDB } from "../../records/origins.js";
import type { CoffSection } from "./file.js";

/** The `type` of the `compiler` record that comes from CodeView. */
export const CODEVIEW = "codeview";
export const DEBUG_SYMBOLS = ".debug$S";
export const DEBUG_TYPES = ".debug$T";

const SIGNATURE_SIZE = 4;
/** Under these two, records follow the signature. Under the third they lie in subsections. */
const CV_SIGNATURE_C7 = 1;
const CV_SIGNATURE_C11 = 2;
const CV_SIGNATURE_C13 = 4;
const SUBSECTION_HEADER_SIZE = 8;
const DEBUG_S_SYMBOLS = 0xf1;
/** A record starts with the length of its rest, and then its kind. */
const RECORD_HEADER_SIZE = 4;
/** Compilers name themselves in one of the first records, so that is as far as the search goes. */
const MOST_SUBSECTIONS = 16;
const MOST_RECORDS = 16;

const LF_TYPESERVER2 = 0x1515;
export const GUID_SIZE = 16;
const AGE_SIZE = 4;

/** Offsets count from the end of the record's header. */
interface CompileLayout {
  /** How many 16-bit numbers the front end's version has. */
  versionParts: number;
  name: number;
  /** The name has a length byte, and no NUL. */
  counted: boolean;
}

const FRONT_END_VERSION = 6;
const S_COMPILE = 0x0001;
const S_COMPILE2_ST = 0x1013;
const S_COMPILE2 = 0x1116;
const S_COMPILE3 = 0x113c;
const COMPILE_LAYOUTS = new Map<number, CompileLayout>([
  [S_COMPILE, { versionParts: 0, name: 4, counted: true }],
  [S_COMPILE2_ST, { versionParts: 3, name: 18, counted: true }],
  [S_COMPILE2, { versionParts: 3, name: 18, counted: false }],
  [S_COMPILE3, { versionParts: 4, name: 22, counted: false }],
]);

interface Range {
  start: number;
  end: number;
}

/** `start` is after the header. */
interface DebugRecord extends Range {
  kind: number;
}

export function untilNul(bytes: Buffer): Buffer {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}

function signatureOf({ source }: Collector, { offset, size }: CoffSection): number | undefined {
  return size < SIGNATURE_SIZE ? undefined : source.view(offset, SIGNATURE_SIZE, "CodeView signature").u32(0);
}

function* symbolRanges(found: Collector, section: CoffSection): Generator<Range> {
  const signature = signatureOf(found, section);
  const end = section.offset + section.size;
  let at = section.offset + SIGNATURE_SIZE;
  if (signature === CV_SIGNATURE_C7 || signature === CV_SIGNATURE_C11) yield { start: at, end };
  if (signature !== CV_SIGNATURE_C13) return;
  for (let count = 0; count < MOST_SUBSECTIONS && at + SUBSECTION_HEADER_SIZE <= end; count++) {
    const header = found.source.view(at, SUBSECTION_HEADER_SIZE, "CodeView subsection");
    const type = header.u32(0);
    const length = header.u32(4);
    const start = at + SUBSECTION_HEADER_SIZE;
    if (start + length > end) throw found.source.damaged(at, "a CodeView subsection runs past the end of its section");
    if (type === DEBUG_S_SYMBOLS) yield { start, end: start + length };
    at = start + alignUp(length, 4);
  }
}

function* recordsIn({ source }: Collector, range: Range): Generator<DebugRecord> {
  let at = range.start;
  for (let count = 0; count < MOST_RECORDS && at + RECORD_HEADER_SIZE <= range.end; count++) {
    const header = source.view(at, RECORD_HEADER_SIZE, "CodeView record");
    const start = at + RECORD_HEADER_SIZE;
    const end = at + 2 + header.u16(0);
    const isPadding = end < start;
    if (isPadding) return;
    if (end > range.end) throw source.damaged(at, "a CodeView record runs past the end of its section");
    yield { kind: header.u16(2), start, end };
    at = end;
  }
}

function addCompiler(found: Collector, { start, end }: DebugRecord, layout: CompileLayout): void {
  const bytes = found.read(start, end - start, "CodeView record");
  const nameStart = layout.name + (layout.counted ? 1 : 0);
  const nameEnd = layout.counted ? nameStart + (bytes[layout.name] ?? 0) : bytes.length;
  const name = untilNul(bytes.subarray(nameStart, nameEnd));
  if (name.length === 0) return;
  const parts = Array.from({ length: layout.versionParts }, (_, part) =>
    bytes.readUInt16LE(FRONT_END_VERSION + part * 2),
  );
  // Microsoft's tools leave the version out of their name. Others put it there, and make up the numbers.
  let text = decodeText(name).trim();
  if (!/\d\.\d/.test(text) && parts.some((part) => part !== 0)) text += ` ${parts.join(".")}`;
  found.add("compiler", DEBUG_SYMBOLS, start + nameStart, name, { type: CODEVIEW, text });
}

/** Adds the compiler that an object's first `.debug$S` names. */
export function readCodeViewCompiler(found: Collector, section: CoffSection): void {
  for (const range of symbolRanges(found, section)) {
    for (const record of recordsIn(found, range)) {
      const layout = COMPILE_LAYOUTS.get(record.kind);
      if (!layout) continue;
      addCompiler(found, record, layout);
      return;
    }
  }
}

/** A GUID as Windows prints it: its first three fields are little-endian. */
export function guidText(bytes: Buffer): string {
  const number = (start: number, end: number): string =>
    Buffer.from(bytes.subarray(start, end)).reverse().toString("hex");
  const fields = [
    number(0, 4),
    number(4, 6),
    number(6, 8),
    bytes.toString("hex", 8, 10),
    bytes.toString("hex", 10, 16),
  ];
  return fields.join("-").toUpperCase();
}

/** The text of a `pdb` record. MinGW's `--build-id` gives an ID with no path. */
export function pdbText(path: Buffer, id: string): string {
  return path.length === 0 ? `{${id}}` : `${decodeText(path)} {${id}}`;
}

/** An object compiled with /Zi has its types in a PDB, and its `.debug$T` only names that file. */
export function readTypeServer(found: Collector, section: CoffSection): void {
  if (signatureOf(found, section) !== CV_SIGNATURE_C13) return;
  const [first] = recordsIn(found, { start: section.offset + SIGNATURE_SIZE, end: section.offset + section.size });
  if (first?.kind !== LF_TYPESERVER2) return;
  const bytes = found.read(first.start, first.end - first.start, "CodeView record");
  const pathStart = GUID_SIZE + AGE_SIZE;
  if (bytes.length < pathStart) throw found.source.damaged(first.start, "the record that names its PDB is too short");
  const path = untilNul(bytes.subarray(pathStart));
  found.add("other", DEBUG_TYPES, first.start + pathStart, path, { type: PDB, text: pdbText(path, guidText(bytes)) });
}

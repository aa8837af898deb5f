// What each COMENT class means.
import { Cursor } from "../../bytes/cursor.js";
import { decodeText } from "../../bytes/text.js";
import { hexPreview, plainText, type Collector } from "../../records/collector.js";
import type { RecordKind } from "../../records/model.js";
import { CLASS, COMENT_TEXT, EXPDEF, EXPDEF_HAS_ORDINAL, IMPDEF, readIndex, type OmfRecord } from "./layout.js";

/** The classes whose contents are a record's text and nothing else. Of two for a kind, we write the first. */
export const TEXT_CLASSES: ReadonlyMap<number, RecordKind> = new Map([
  [CLASS.LIBRARY, "lib"],
  [CLASS.OLD_LIBRARY, "lib"],
  [CLASS.EXESTR, "exestr"],
  [CLASS.COMPILER, "compiler"],
  [CLASS.DATE, "date"],
  [CLASS.TIMESTAMP, "timestamp"],
  [CLASS.USER, "user"],
  [CLASS.COPYRIGHT, "copyright"],
]);

export const INCLUDE_PREFIX = "/INCLUDE:";

// prettier-ignore
const NAMES = new Map<number, string>([
  [0x9b, "processor and memory model"], [0x9c, "MS-DOS version"], [0x9d, "memory model"], [0x9e, "DOSSEG order"],
  [0xa0, "OMF extension"], [0xa1, "debug format"], [0xa2, "link pass separator"], [0xa3, "library module"],
  [0xa6, "incremental compilation error"], [0xa7, "no segment padding"], [0xa8, "weak externals"],
  [0xa9, "lazy externals"], [0xaa, "Phar Lap format"], [0xae, "IPADATA"], [0xaf, "identifier manipulator DLL"],
  [0xe0, "Borland external type"], [0xe1, "Borland public type"], [0xe2, "Borland structure member"],
  [0xe3, "Borland type"], [0xe4, "Borland enum member"], [0xe5, "Borland scope start"], [0xe6, "Borland locals"],
  [0xe7, "Borland scope end"], [0xe8, "source file"], [0xe9, "dependency"], [0xea, "Borland compile parameters"],
  [0xf9, "Borland debug version"], [0xfa, "Borland optimisation flags"], [0xfd, "Watcom disassembler directive"],
  [0xfe, "Watcom linker directive"], [0xff, "command line"],
]);

export function readComent(found: Collector, record: OmfRecord): void {
  const body = found.read(record.start + 3, record.end - record.start - 4, "COMENT");
  const kind = body[1];
  if (kind === undefined) return;
  const code = kind.toString(16).toUpperCase().padStart(2, "0");
  const container = `COMENT ${code}`;
  const offset = record.start + COMENT_TEXT;
  const bytes = body.subarray(2);
  const fields = new Cursor(bytes, found.source, offset, container);
  const textKind = TEXT_CLASSES.get(kind);

  if (textKind) {
    found.add(textKind, container, offset, bytes);
  } else if (kind === CLASS.COMMENT && bytes.toString("latin1", 0, INCLUDE_PREFIX.length) === INCLUDE_PREFIX) {
    found.add("linker", container, offset, bytes);
  } else if (kind === CLASS.WATCOM && bytes[0] === "L".charCodeAt(0) && bytes.length > 2) {
    // A priority byte comes between the directive and the name.
    found.add("lib", container, offset + 2, bytes.subarray(2));
  } else if (kind === CLASS.EXTENSION && bytes[0] === IMPDEF) {
    fields.take(2);
    fields.counted();
    const library = fields.counted();
    found.add("import", container, offset + fields.position - library.length, library, { type: "IMPDEF" });
  } else if (kind === CLASS.EXTENSION && bytes[0] === EXPDEF) {
    found.add("linker", container, offset, bytes, { type: "EXPDEF", binary: true, text: exportOption(fields) });
  } else if (found.wants("other")) {
    const details = { type: `class ${code}`, binary: true, text: describe(kind, bytes, fields) };
    found.add("other", container, offset, bytes, details);
  }
}

function exportOption(fields: Cursor): string {
  const flags = fields.take(2).readUInt8(1);
  const [name, internal] = [decodeText(fields.counted()), decodeText(fields.counted())];
  const ordinal = flags & EXPDEF_HAS_ORDINAL ? `,@${fields.u16()}` : "";
  return `/EXPORT:${name}${internal === "" || internal === name ? "" : `=${internal}`}${ordinal}`;
}

function describe(kind: number, bytes: Buffer, fields: Cursor): string {
  const name = NAMES.get(kind);
  // Classes are open to any vendor, so Borland's and Watcom's layouts are decoded only where the lengths fit.
  if (kind === CLASS.DEPENDENCY && bytes.length === 0) return "end of dependencies";
  if (kind === CLASS.DEPENDENCY && bytes.length > 4 && bytes[4] === bytes.length - 5) {
    return `${name}: ${decodeText(bytes.subarray(5))} (${dosTime(bytes)})`;
  }
  if (kind === CLASS.SOURCE_FILE && bytes.length > 6) {
    readIndex(fields);
    if (bytes[fields.position] === bytes.length - fields.position - 5) {
      return `${name}: ${decodeText(fields.counted())} (${dosTime(fields.take(4))})`;
    }
  }
  // Text comes with and without a length byte; class A1 has a version byte in its place.
  const content = bytes[0] === bytes.length - 1 || kind === 0xa1 ? bytes.subarray(1) : bytes;
  const free = kind === CLASS.TRANSLATOR || kind === CLASS.COMMENT;
  const text = free
    ? decodeText(content)
    : kind === CLASS.PASS_SEPARATOR
      ? ""
      : (plainText(content) ?? hexPreview(bytes));
  return name === undefined ? text : text === "" ? name : `${name}: ${text}`;
}

/** A DOS time and date, which have no time zone. */
function dosTime(bytes: Buffer): string {
  const [time, date] = [bytes.readUInt16LE(0), bytes.readUInt16LE(2)];
  const two = (value: number): string => String(value).padStart(2, "0");
  const day = `${1980 + (date >> 9)}-${two((date >> 5) & 15)}-${two(date & 31)}`;
  return `${day} ${two(time >> 11)}:${two((time >> 5) & 63)}:${two((time & 31) * 2)}`;
}

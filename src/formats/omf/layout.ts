// An OMF file (TIS OMF 1.1) is a run of records: a type byte, a 16-bit length, contents and a checksum. A module
// runs from THEADR to MODEND. An odd type is the 32-bit form of the even one before it.
import { Cursor } from "../../bytes/cursor.js";
import { hex } from "../../bytes/errors.js";
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";

// prettier-ignore
export const REC = {
  THEADR: 0x80, LHEADR: 0x82, COMENT: 0x88, MODEND: 0x8a, EXTDEF: 0x8c, PUBDEF: 0x90, LNAMES: 0x96, SEGDEF: 0x98,
  FIXUPP: 0x9c, LEDATA: 0xa0, LIDATA: 0xa2, COMDEF: 0xb0, LEXTDEF: 0xb4, LCOMDEF: 0xb8, CEXTDEF: 0xbc, COMDAT: 0xc2,
  LLNAMES: 0xca, LIBHDR: 0xf0, LIBEND: 0xf1, EXTDICT: 0xf2,
} as const;

/** COMENT classes. */
// prettier-ignore
export const CLASS = {
  TRANSLATOR: 0x00, COPYRIGHT: 0x01, OLD_LIBRARY: 0x81, LIBRARY: 0x9f, EXTENSION: 0xa0, PASS_SEPARATOR: 0xa2,
  LIBMOD: 0xa3, EXESTR: 0xa4, EASY_OMF: 0xaa, COMMENT: 0xda, COMPILER: 0xdb, DATE: 0xdc, TIMESTAMP: 0xdd, USER: 0xdf,
  SOURCE_FILE: 0xe8, DEPENDENCY: 0xe9, WATCOM: 0xfe,
} as const;
export const IMPDEF = 1;
export const EXPDEF = 2;
export const EXPDEF_HAS_ORDINAL = 0x80;

export const RECORD_HEADER_SIZE = 3;
/** From the start of a COMENT to its text: the header, then a flags byte and the class. */
export const COMENT_TEXT = RECORD_HEADER_SIZE + 2;
const FIRST_TYPE = 0x6e;
const LAST_TYPE = 0xcf;
/** DOS 1 and CP/M tools fill the last block of a file with whatever was in memory. */
const LONGEST_FILL = 512;

export interface OmfRecord {
  /** The even form of its type. */
  type: number;
  wide: boolean;
  start: number;
  end: number;
}

export interface OmfModule {
  records: OmfRecord[];
  start: number;
  end: number;
}

/** Whether a module header starts at `offset`. */
export function startsModule(source: Source, offset: number): boolean {
  const head = source.peek(offset, 4);
  if (head.length < 4 || (head[0] !== REC.THEADR && head[0] !== REC.LHEADR)) return false;
  const spare = head.readUInt16LE(1) - head.readUInt8(3) - 2;
  if (spare <= 0 || spare > 255) return spare === 0;
  // A name may be padded, if the checksum vouches for the record.
  const record = source.peek(offset, RECORD_HEADER_SIZE + head.readUInt16LE(1));
  return byteSum(record) === 0 && source.peek(offset + record.length, 1).some((type) => type >= FIRST_TYPE);
}

export function byteSum(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;
}

/** The records of the module at `start`, up to its MODEND. Checksums are not checked: real files have wrong ones. */
export function* recordsFrom(source: Source, start: number): Generator<OmfRecord> {
  for (let [offset, count] = [start, 1]; ; count++) {
    if (offset === source.size) throw source.damaged(offset, "the module ends with no MODEND record");
    const header = source.read(offset, RECORD_HEADER_SIZE, "record header");
    const [type, length] = [header.readUInt8(0), header.readUInt16LE(1)];
    if (type < FIRST_TYPE || type > LAST_TYPE) throw source.damaged(offset, `${hex(type)} is no OMF record type`);
    if (length === 0) throw source.damaged(offset, "a record has no room for its checksum");
    const end = offset + RECORD_HEADER_SIZE + length;
    if (end > source.size) throw source.overrun(offset, end - offset, `record ${hex(type)}`);
    checkLimit("OMF records", count, LIMITS.omfRecords, source.base + offset);
    yield { type: type & ~1, wide: (type & 1) === 1, start: offset, end };
    if ((type & ~1) === REC.MODEND) return;
    offset = end;
  }
}

/** Where the run of zeros and Ctrl-Z that starts at `start` ends. */
export function paddingEnd(source: Source, start: number): number {
  let offset = start;
  while (offset < source.size) {
    const bytes = source.peek(offset, 4096);
    const first = bytes.findIndex((byte) => byte !== 0 && byte !== 0x1a);
    if (first >= 0) return offset + first;
    offset += bytes.length;
  }
  return offset;
}

/** Where the module after `end` starts. Undefined if only padding follows, `unknown` if something else does. */
export function nextModule(source: Source, end: number): number | "unknown" | undefined {
  const offset = paddingEnd(source, end);
  if (startsModule(source, offset)) return offset;
  return source.size - offset < LONGEST_FILL ? undefined : "unknown";
}

export function modulesOf(source: Source): OmfModule[] {
  const modules: OmfModule[] = [];
  let count = 0;
  for (let start: ReturnType<typeof nextModule> = 0; typeof start === "number";) {
    const records: OmfRecord[] = [...recordsFrom(source, start)];
    checkLimit("OMF records", (count += records.length), LIMITS.omfRecords, source.base + start);
    const { end } = records.at(-1) as OmfRecord;
    modules.push({ records, start, end });
    start = nextModule(source, end);
  }
  return modules;
}

/** The contents of a record, without header or checksum. */
export function contents(source: Source, { start, end }: OmfRecord): Buffer {
  return source.read(start + RECORD_HEADER_SIZE, end - start - RECORD_HEADER_SIZE - 1, "record");
}

export function fieldsOf(source: Source, record: OmfRecord): Cursor {
  return new Cursor(contents(source, record), source, record.start + RECORD_HEADER_SIZE, `record ${hex(record.type)}`);
}

/** The class of a COMENT; undefined for an empty one or any other record. */
export function classOf(source: Source, record: OmfRecord): number | undefined {
  return record.type === REC.COMENT ? contents(source, record)[1] : undefined;
}

/** An index takes one byte, or two if the first has its high bit set. */
export function readIndex(fields: Cursor): number {
  const first = fields.u8();
  return first < 0x80 ? first : ((first & 0x7f) << 8) | fields.u8();
}

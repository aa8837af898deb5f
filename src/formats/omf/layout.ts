// An OMF file (TIS OMF 1.1) is a run of records: a type byte, a 16-bit length, contents and a checksum. A module
// runs from THEADR to MODEND. An odd type is the 32-bit form of the even one before it.
import { hex } from "../../bytes/errors.js";
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import { Fields, LONG_NAME_PREFIX_SIZE, nameRange } from "./fields.js";

// prettier-ignore
export const REC = {
  THEADR: 0x80, LHEADR: 0x82, COMENT: 0x88, MODEND: 0x8a, EXTDEF: 0x8c, PUBDEF: 0x90, LNAMES: 0x96, SEGDEF: 0x98,
  FIXUPP: 0x9c, LEDATA: 0xa0, LIDATA: 0xa2, COMDEF: 0xb0, LEXTDEF: 0xb4, LCOMDEF: 0xb8, CEXTDEF: 0xbc, COMDAT: 0xc2,
  LLNAMES: 0xca, LIBHDR: 0xf0, LIBEND: 0xf1, EXTDICT: 0xf2,
} as const;

export const RECORD_HEADER_SIZE = 3;
const CHECKSUM_SIZE = 1;
const FIRST_TYPE = 0x6e;
const LAST_TYPE = 0xcf;
/** DOS 1 and CP/M tools fill the last block of a file with whatever was in memory. */
const LONGEST_FILL = 512;
const LONGEST_NAME_PADDING = 255;
const CTRL_Z = 0x1a;

export interface OmfRecord {
  /** The even form of its type. */
  type: number;
  wide: boolean;
  start: number;
  end: number;
}

export function isModuleHeader(type: number | undefined): boolean {
  return type === REC.THEADR || type === REC.LHEADR;
}

/** Whether a module header starts at `offset`: a record that its one name fills. */
export function startsModule(source: Source, offset: number): boolean {
  const head = source.peek(offset, RECORD_HEADER_SIZE + LONG_NAME_PREFIX_SIZE);
  if (head.length <= RECORD_HEADER_SIZE || !isModuleHeader(head[0])) return false;
  const size = RECORD_HEADER_SIZE + head.readUInt16LE(1);
  const padding = size - CHECKSUM_SIZE - nameRange(head, RECORD_HEADER_SIZE).end;
  if (padding === 0) return true;
  if (padding < 0 || padding > LONGEST_NAME_PADDING) return false;
  // A name may be padded, if the checksum vouches for the record and another record follows it.
  const nextType = source.peekView(offset + size, 1).byte(0) ?? 0;
  return byteSum(source.peek(offset, size)) === 0 && nextType >= FIRST_TYPE;
}

export function byteSum(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;
}

/** The records of the module at `start`, up to its MODEND. Checksums are not checked: real files have wrong ones. */
export function* recordsFrom(source: Source, start: number): Generator<OmfRecord> {
  let offset = start;
  for (let count = 1; ; count++) {
    const record = recordAt(source, offset);
    checkLimit("OMF records", count, LIMITS.omfRecords, source.base + offset);
    yield record;
    if (record.type === REC.MODEND) return;
    offset = record.end;
  }
}

function recordAt(source: Source, start: number): OmfRecord {
  if (start === source.size) throw source.damaged(start, "the module ends with no MODEND record");
  const header = source.view(start, RECORD_HEADER_SIZE, "record header");
  const type = header.byte(0) as number;
  const length = header.u16(1);
  if (type < FIRST_TYPE || type > LAST_TYPE) throw source.damaged(start, `${hex(type)} is no OMF record type`);
  if (length < CHECKSUM_SIZE) throw source.damaged(start, "a record has no room for its checksum");
  const end = start + RECORD_HEADER_SIZE + length;
  if (end > source.size) throw source.overrun(start, end - start, `record ${hex(type)}`);
  return { type: type & ~1, wide: (type & 1) === 1, start, end };
}

/** Where the run of zeros and Ctrl-Z that starts at `start` ends. */
export function paddingEnd(source: Source, start: number): number {
  let offset = start;
  while (offset < source.size) {
    const bytes = source.peek(offset, 4096);
    const first = bytes.findIndex((byte) => byte !== 0 && byte !== CTRL_Z);
    if (first >= 0) return offset + first;
    offset += bytes.length;
  }
  return offset;
}

/** The records of every module in an object file. Padding may follow each module. */
export function* recordsOfFile(source: Source): Generator<OmfRecord> {
  let count = 0;
  let start = 0;
  do {
    for (const record of recordsFrom(source, start)) {
      count++;
      checkLimit("OMF records", count, LIMITS.omfRecords, source.base + record.start);
      yield record;
      start = record.end;
    }
    start = paddingEnd(source, start);
  } while (startsModule(source, start));
}

/** Whether what follows the last module, which ends at `end`, is too short to be more than the fill of a block. */
export function isOnlyFillAfter(source: Source, end: number): boolean {
  return source.size - paddingEnd(source, end) < LONGEST_FILL;
}

/** The contents of a record, without header or checksum. */
export function contents(source: Source, { start, end }: OmfRecord): Buffer {
  return source.read(start + RECORD_HEADER_SIZE, end - start - RECORD_HEADER_SIZE - CHECKSUM_SIZE, "record");
}

export function fieldsOf(source: Source, record: OmfRecord): Fields {
  return new Fields(contents(source, record), source, record.start + RECORD_HEADER_SIZE, `record ${hex(record.type)}`);
}

// Builds OMF records.
import { refused } from "../../bytes/errors.js";
import { byteSum, REC, RECORD_HEADER_SIZE } from "./layout.js";
import { SEGMENT_NAME } from "./segment.js";

type Field = Uint8Array | number[];

export function omfRecord(type: number, ...fields: Field[]): Buffer {
  const bytes = Buffer.concat([[type, 0, 0], ...fields, [0]].map((field) => Uint8Array.from(field)));
  bytes.writeUInt16LE(bytes.length - RECORD_HEADER_SIZE, 1);
  bytes[bytes.length - 1] = -byteSum(bytes);
  return bytes;
}

export function coment(commentClass: number, ...fields: Field[]): Buffer {
  return omfRecord(REC.COMENT, [0, commentClass], ...fields);
}

export const LONGEST_NAME = 255;

export function counted(name: string): Buffer {
  return Buffer.concat([Buffer.of(Buffer.byteLength(name)), Buffer.from(name)]);
}

export function uint(value: number, width: number): Buffer {
  const bytes = Buffer.alloc(width);
  bytes.writeUIntLE(value, 0, width);
  return bytes;
}

function index(value: number): number[] {
  if (value > 0x7fff) throw refused("the module has no room for another name or segment");
  return value < 0x80 ? [value] : [0x80 | (value >> 8), value & 0xff];
}

/** How a module spells sizes. */
export interface Dialect {
  use32: boolean;
  easy: boolean;
}

/** Our segment's name, class and overlay. The class is not CODE, which wlink may eliminate, nor one of DGROUP's. */
export const segmentNames = (): Buffer => omfRecord(REC.LNAMES, ...[SEGMENT_NAME, "FAR_DATA", ""].map(counted));

/** Byte aligned and public. */
const ATTRIBUTES = 0x28;
/** Easy OMF's access byte: read only, USE32. */
const EASY_ACCESS = 4;
const LONGEST_DATA = 1024;

const widthOf = ({ use32, easy }: Dialect): number => (use32 || easy ? 4 : 2);
const wideBit = ({ use32, easy }: Dialect): number => (use32 && !easy ? 1 : 0);

export function segmentDefinition(dialect: Dialect, nameIndices: number[], size: number): Buffer {
  if (widthOf(dialect) === 2 && size > 0xffff) {
    throw refused(`the loaded records would take ${size} bytes, and a 16-bit segment holds 65535`);
  }
  const fields = [[ATTRIBUTES | wideBit(dialect)], uint(size, widthOf(dialect)), ...nameIndices.map(index)];
  return omfRecord(REC.SEGDEF | wideBit(dialect), ...fields, dialect.easy ? [EASY_ACCESS] : []);
}

export function segmentData(dialect: Dialect, segment: number, bytes: Buffer): Buffer {
  // The limit of 1,024 is on the data, but some linkers apply it to the whole record.
  const step = LONGEST_DATA - 16;
  const records: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += step) {
    const fields = [index(segment), uint(at, widthOf(dialect)), bytes.subarray(at, at + step)];
    records.push(omfRecord(REC.LEDATA | wideBit(dialect), ...fields));
  }
  return Buffer.concat(records);
}

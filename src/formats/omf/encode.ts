// Builds OMF records.
import { refused } from "../../bytes/errors.js";
import { encodeIndex, encodeName, uint } from "./fields.js";
import { byteSum, REC, RECORD_HEADER_SIZE } from "./layout.js";
import { SEGMENT_NAME, type Dialect } from "./segment.js";

type Field = Uint8Array | number[];

export function omfRecord(type: number, ...fields: Field[]): Buffer {
  const header = [type, 0, 0];
  const checksum = [0];
  const bytes = Buffer.concat([header, ...fields, checksum].map((field) => Uint8Array.from(field)));
  bytes.writeUInt16LE(bytes.length - RECORD_HEADER_SIZE, 1);
  bytes[bytes.length - 1] = -byteSum(bytes);
  return bytes;
}

export function comentRecord(commentClass: number, ...fields: Field[]): Buffer {
  return omfRecord(REC.COMENT, [0, commentClass], ...fields);
}

/** Our segment's name, class and overlay. The class is not CODE, which wlink may eliminate, nor one of DGROUP's. */
export const segmentNames = (): Buffer => omfRecord(REC.LNAMES, ...[SEGMENT_NAME, "FAR_DATA", ""].map(encodeName));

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
  const fields = [[ATTRIBUTES | wideBit(dialect)], uint(size, widthOf(dialect)), ...nameIndices.map(encodeIndex)];
  return omfRecord(REC.SEGDEF | wideBit(dialect), ...fields, dialect.easy ? [EASY_ACCESS] : []);
}

export function segmentData(dialect: Dialect, segment: number, bytes: Buffer): Buffer {
  // The limit of 1,024 is on the data, but some linkers apply it to the whole record.
  const step = LONGEST_DATA - 16;
  const records: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += step) {
    const fields = [encodeIndex(segment), uint(at, widthOf(dialect)), bytes.subarray(at, at + step)];
    records.push(omfRecord(REC.LEDATA | wideBit(dialect), ...fields));
  }
  return Buffer.concat(records);
}

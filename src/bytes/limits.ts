import { ObjcommentError } from "./errors.js";

/** Bounds on what a binary can make us hold or do. docs/limits.md states each. */
export const LIMITS = {
  /** Bytes in the text of a record that we write. */
  textBytes: 32_767,
  /** Sections in one object or program. */
  sections: 1_000_000,
  /** Program headers in one ELF file. */
  segments: 200_000,
  /** Note, dynamic and interpreter segments in one ELF file. */
  noteSegments: 64,
  /** Records in one object or program. */
  records: 200_000,
  /** Bytes of record sections in one object or program. */
  recordBytes: 16 << 20,
  /** Bytes of one table that is read whole: names, a symbol index, resources. */
  tableBytes: 64 << 20,
  /** Bytes in the name of a member, section or imported library. */
  nameBytes: 4096,
  /** Members in one library. */
  members: 1_000_000,
  /** Top-level blocks in one bitcode file. */
  bitcodeBlocks: 10_000,
  /** OMF records in one object. */
  omfRecords: 500_000,
  /** Entries in the resource tree of a PE image. */
  resources: 200_000,
  /** Bytes of resources in a PE image whose version is written. */
  resourceBytes: 256 << 20,
} as const;

export function checkLimit(what: string, value: number, limit: number, offset?: number): void {
  if (value <= limit) return;
  const where = offset === undefined ? "" : ` at 0x${offset.toString(16)}`;
  throw new ObjcommentError("limit", `${what}${where}: ${value} is over the limit of ${limit}`, { offset });
}

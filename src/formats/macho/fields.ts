import type { Source } from "../../bytes/source.js";

/** The width and byte order of a file, which its magic number gives. */
export interface Encoding {
  /** The bytes in an address. Load commands and tables are aligned to as many. */
  wordSize: 4 | 8;
  bigEndian: boolean;
}

const NAME_SIZE = 16;

/** Reads the fields of one structure in the order in which the specification lists them. */
export class FieldReader {
  constructor(
    private readonly source: Source,
    private readonly encoding: Encoding,
    /** The structure, which starts at `offset` of the source. */
    private readonly structure: { offset: number; bytes: Buffer },
    private readonly what: string,
    private position = 0,
  ) {}

  /** Where the next field is in the source. */
  get offset(): number {
    return this.structure.offset + this.position;
  }

  /** Steps over a field, and returns its position in the structure. */
  skip(size: number): number {
    const start = this.position;
    if (start + size > this.structure.bytes.length) {
      throw this.source.damaged(this.offset, `${this.what} ends inside a field`);
    }
    this.position += size;
    return start;
  }

  bytes(size: number): Buffer {
    const start = this.skip(size);
    return this.structure.bytes.subarray(start, start + size);
  }

  u32(): number {
    const { bytes } = this.structure;
    const start = this.skip(4);
    return this.encoding.bigEndian ? bytes.readUInt32BE(start) : bytes.readUInt32LE(start);
  }

  u64(): bigint {
    const { bytes } = this.structure;
    const start = this.skip(8);
    return this.encoding.bigEndian ? bytes.readBigUInt64BE(start) : bytes.readBigUInt64LE(start);
  }

  /** A kernel's addresses need all 64 bits. */
  address(): bigint {
    return this.encoding.wordSize === 8 ? this.u64() : BigInt(this.u32());
  }

  /** A size or a file offset as wide as an address. One too large to be exact is past the end of any file. */
  word(): number {
    return Number(this.address());
  }

  /** The name of a segment or section: 16 bytes, padded with NULs. */
  name(): string {
    const { bytes } = this.structure;
    const start = this.skip(NAME_SIZE);
    let end = start;
    while (end < start + NAME_SIZE && bytes[end] !== 0) end++;
    return bytes.toString("latin1", start, end);
  }
}

/** Builds a structure from its fields, in order. */
export class FieldWriter {
  private readonly parts: Buffer[] = [];

  constructor(private readonly encoding: Encoding) {}

  bytes(bytes: Buffer): this {
    this.parts.push(bytes);
    return this;
  }

  u16(value: number): this {
    const field = Buffer.alloc(2);
    field.writeUInt16LE(value);
    return this.number(field);
  }

  u32(value: number): this {
    const field = Buffer.alloc(4);
    field.writeUInt32LE(value);
    return this.number(field);
  }

  u64(value: number | bigint): this {
    const field = Buffer.alloc(8);
    field.writeBigUInt64LE(BigInt(value));
    return this.number(field);
  }

  /** An address, a size or a file offset as wide as an address. */
  word(value: number | bigint): this {
    return this.encoding.wordSize === 8 ? this.u64(value) : this.u32(Number(value));
  }

  name(name: string): this {
    const field = Buffer.alloc(NAME_SIZE);
    field.write(name, "latin1");
    return this.bytes(field);
  }

  toBuffer(): Buffer {
    return Buffer.concat(this.parts);
  }

  private number(littleEndian: Buffer): this {
    return this.bytes(this.encoding.bigEndian ? littleEndian.reverse() : littleEndian);
  }
}

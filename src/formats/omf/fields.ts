// The fields of an OMF record. Numbers are little-endian, and names and indices vary in size.
import { refused } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";

/** A name is a length byte and its characters. Digital Mars writes a longer one after FF 00 and a 16-bit length. */
export const LONGEST_SHORT_NAME = 255;
const LONG_NAME_MARK = 0x00ff;
export const LONG_NAME_PREFIX_SIZE = 4;
const LARGEST_INDEX = 0x7fff;

/** Where the characters of the name at `at` lie. The range may pass the end of `bytes`. */
export function nameRange(bytes: Buffer, at: number): { start: number; end: number } {
  if (at + LONG_NAME_PREFIX_SIZE <= bytes.length && bytes.readUInt16LE(at) === LONG_NAME_MARK) {
    const start = at + LONG_NAME_PREFIX_SIZE;
    return { start, end: start + bytes.readUInt16LE(at + 2) };
  }
  return { start: at + 1, end: at + 1 + (bytes[at] ?? 0) };
}

export function encodeName(name: string | Buffer): Buffer {
  const bytes = Buffer.from(name);
  const prefix =
    bytes.length > LONGEST_SHORT_NAME ? [uint(LONG_NAME_MARK, 2), uint(bytes.length, 2)] : [uint(bytes.length, 1)];
  return Buffer.concat([...prefix, bytes]);
}

/** An index takes one byte, or two if the first has its high bit set. */
export function indexSize(firstByte: number): number {
  return firstByte < 0x80 ? 1 : 2;
}

export function encodeIndex(value: number): number[] {
  if (value > LARGEST_INDEX) throw refused("the module has no room for another name or segment");
  return value < 0x80 ? [value] : [0x80 | (value >> 8), value & 0xff];
}

export function uint(value: number, width: number): Buffer {
  const bytes = Buffer.alloc(width);
  bytes.writeUIntLE(value, 0, width);
  return bytes;
}

/** Reads the fields of one record, whose `content` starts at `origin` of the source. */
export class Fields {
  position = 0;

  constructor(
    private readonly content: Buffer,
    private readonly source: Source,
    private readonly origin: number,
    private readonly what: string,
  ) {}

  get done(): boolean {
    return this.position >= this.content.length;
  }

  take(length: number): Buffer {
    const start = this.position;
    if (start + length > this.content.length) {
      throw this.source.damaged(this.origin + start, `${this.what} ends inside a field`);
    }
    this.position += length;
    return this.content.subarray(start, this.position);
  }

  u8(): number {
    return this.take(1).readUInt8();
  }

  u16(): number {
    return this.take(2).readUInt16LE();
  }

  name(): Buffer {
    const { start, end } = nameRange(this.content, this.position);
    this.take(start - this.position);
    return this.take(end - start);
  }

  index(): number {
    const first = this.u8();
    return indexSize(first) === 1 ? first : ((first & 0x7f) << 8) | this.u8();
  }
}

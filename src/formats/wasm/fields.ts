// The values that a module is made of. A number is LEB128: seven bits a byte, the lowest first. A name is its length
// and then UTF-8, and a vector is a count and then its items.
import type { Source } from "../../bytes/source.js";

export const LONGEST_U32 = 5;
const LONGEST_U64 = 10;
const MORE = 0x80;

/** Bytes of a module, and where they start in the source. */
export interface Placed {
  bytes: Buffer;
  offset: number;
}

/** Reads one value after another. `what` names the bytes in an error. */
export class Fields {
  private position = 0;

  constructor(
    private readonly source: Source,
    private readonly content: Placed,
    private readonly what: string,
  ) {}

  /** Where the next value starts in the source. */
  get offset(): number {
    return this.content.offset + this.position;
  }

  get done(): boolean {
    return this.position >= this.content.bytes.length;
  }

  byte(): number {
    this.need(1);
    const byte = this.content.bytes[this.position] as number;
    this.position++;
    return byte;
  }

  u32(): number {
    return this.number(LONGEST_U32);
  }

  /** Passes over a number of any width and sign. */
  skipNumber(): void {
    this.number(LONGEST_U64);
  }

  /** A length and that many bytes: a name, or a subsection. */
  counted(): Placed {
    const length = this.u32();
    this.need(length);
    const placed = { bytes: this.content.bytes.subarray(this.position, this.position + length), offset: this.offset };
    this.position += length;
    return placed;
  }

  /** Calls `readItem` for each item of a vector. Every item takes a byte or more, so a wrong count ends in an error. */
  vector(readItem: () => void): void {
    const count = this.u32();
    for (let index = 0; index < count; index++) readItem();
  }

  /** A count that is too low would hide the items after it. */
  checkDone(): void {
    if (!this.done) throw this.source.damaged(this.offset, `${this.what} holds more than it counts`);
  }

  private number(mostBytes: number): number {
    const start = this.offset;
    let value = 0;
    for (let index = 0; index < mostBytes; index++) {
      const byte = this.byte();
      value += (byte & ~MORE) * 2 ** (7 * index);
      if (byte < MORE) return value;
    }
    throw this.source.damaged(start, `a number in ${this.what} has over ${mostBytes} bytes`);
  }

  private need(length: number): void {
    if (this.position + length > this.content.bytes.length) {
      throw this.source.damaged(this.offset, `${this.what} ends inside a field`);
    }
  }
}

export function encodeNumber(value: number): Buffer {
  const bytes: number[] = [];
  let rest = value;
  while (rest >= MORE) {
    bytes.push((rest % MORE) | MORE);
    rest = Math.floor(rest / MORE);
  }
  return Buffer.of(...bytes, rest);
}

export function encodeCounted(content: Buffer | string): Buffer {
  return Buffer.concat([encodeNumber(Buffer.byteLength(content)), Buffer.from(content)]);
}

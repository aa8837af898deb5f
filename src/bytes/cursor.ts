import type { Source } from "./source.js";

/** Reads little-endian fields one after another, from bytes that start at `origin` of a source. */
export class Cursor {
  position = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly source: Source,
    private readonly origin: number,
    private readonly what: string,
  ) {}

  get done(): boolean {
    return this.position >= this.bytes.length;
  }

  take(length: number): Buffer {
    if (this.position + length > this.bytes.length) {
      throw this.source.damaged(this.origin + this.position, `${this.what} ends inside a field`);
    }
    this.position += length;
    return this.bytes.subarray(this.position - length, this.position);
  }

  u8(): number {
    return this.take(1).readUInt8(0);
  }

  u16(): number {
    return this.take(2).readUInt16LE(0);
  }

  /** A length byte and that many bytes. */
  counted(): Buffer {
    return this.take(this.u8());
  }
}

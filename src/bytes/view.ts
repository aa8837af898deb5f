import { decodeText } from "./text.js";

/**
 * A range of a buffer, with checked little-endian fields. Headers are read through views because making a Buffer,
 * even a subarray, costs more than all the fields of a header together.
 */
export class View {
  constructor(
    readonly buffer: Buffer,
    readonly start = 0,
    readonly length = buffer.length,
  ) {}

  /** Readers check ranges against the file, so a field outside its view is our bug and not bad input. */
  private index(at: number, size: number): number {
    if (at < 0 || at + size > this.length) throw new RangeError("a field is outside its view");
    return this.start + at;
  }

  /** Undefined past the end. */
  byte(at: number): number | undefined {
    return at < this.length ? this.buffer[this.start + at] : undefined;
  }

  u16(at: number): number {
    const index = this.index(at, 2);
    return (this.buffer[index] as number) | ((this.buffer[index + 1] as number) << 8);
  }

  u32(at: number): number {
    const { buffer } = this;
    const index = this.index(at, 4);
    const low = (buffer[index] as number) | ((buffer[index + 1] as number) << 8);
    return (low | ((buffer[index + 2] as number) << 16) | ((buffer[index + 3] as number) << 24)) >>> 0;
  }

  /** Whether the bytes at `at` spell `ascii`. */
  spells(at: number, ascii: string): boolean {
    if (at + ascii.length > this.length) return false;
    for (let each = 0; each < ascii.length; each++) {
      if (this.buffer[this.start + at + each] !== ascii.charCodeAt(each)) return false;
    }
    return true;
  }

  /** Where the first NUL from `at` on is, or else `end`. For short ranges. */
  nul(at: number, end = this.length): number {
    const last = Math.min(end, this.length);
    while (at < last && this.buffer[this.start + at] !== 0) at++;
    return at;
  }

  text(at: number, end: number): string {
    const first = this.index(at, end - at);
    return decodeText(this.buffer, first, first + end - at);
  }

  /** The same memory as a Buffer. */
  bytes(): Buffer {
    return this.buffer.subarray(this.start, this.start + this.length);
  }
}

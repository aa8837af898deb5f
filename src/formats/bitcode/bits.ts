import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";

/** Bytes of the source. */
export interface Range {
  offset: number;
  size: number;
}

const WIDEST_FIELD = 32;
/** Under 4 KiB, so that the start of a block costs one small read. */
const WINDOW_SIZE = 2048;

/** Reads fields of any number of bits, the lowest first, from a range that starts at a 32-bit boundary. */
export class Bits {
  /** In bits, from the start of the range. */
  private position = 0;
  private window: Buffer = Buffer.alloc(0);
  /** In bytes, from the start of the range. */
  private windowStart = 0;

  constructor(
    private readonly source: Source,
    private readonly range: Range,
  ) {}

  /** Of the byte that holds the next bit, in the source. */
  get offset(): number {
    return this.range.offset + Math.floor(this.position / 8);
  }

  get bitsLeft(): number {
    return this.range.size * 8 - this.position;
  }

  fixed(width: number): number {
    if (width > WIDEST_FIELD || width > this.bitsLeft) throw this.endsInsideField();
    let value = 0;
    let done = 0;
    while (done < width) {
      const skipped = this.position % 8;
      const count = Math.min(8 - skipped, width - done);
      const part = (this.currentByte() >> skipped) & ((1 << count) - 1);
      value |= part << done;
      done += count;
      this.position += count;
    }
    return value >>> 0;
  }

  /** A number in chunks of `width` bits, in each of which the top bit says that another follows. */
  vbr(width: number): number {
    if (width < 2) return this.fixed(width);
    const more = 2 ** (width - 1);
    let value = 0;
    // The cap keeps an endless number finite. No number that we use is as large.
    for (let scale = 1; ; scale = Math.min(scale * more, 2 ** 64)) {
      const chunk = this.fixed(width);
      if (chunk < more) return value + chunk * scale;
      value += (chunk - more) * scale;
    }
  }

  /** Goes to the next 32-bit boundary. */
  align(): void {
    this.position = alignUp(this.position, 32);
  }

  /** Steps over whole bytes, and returns where they are. */
  skip(size: number): Range {
    if (size * 8 > this.bitsLeft) throw this.endsInsideField();
    const { offset } = this;
    this.position += size * 8;
    return { offset, size };
  }

  private currentByte(): number {
    const index = Math.floor(this.position / 8);
    if (index >= this.windowStart + this.window.length) {
      const size = Math.min(WINDOW_SIZE, this.range.size - index);
      this.window = this.source.read(this.range.offset + index, size, "bitcode");
      this.windowStart = index;
    }
    return this.window[index - this.windowStart] as number;
  }

  private endsInsideField(): Error {
    return this.source.damaged(this.offset, "the bitcode ends inside a field");
  }
}

// Input is scanned through a window of fixed size. A scanner reports the strings in it as positions, and keeps the
// bytes at its end that it cannot judge yet. A string longer than the window comes in pieces, so memory never grows.
import type { Form } from "./options.js";

/** How much is read at a time. Less costs more turns through JavaScript, and more gains nothing. */
export const READ_SIZE = 1 << 19;

const PAGE = 4096;
/** The size of a window that keeps up to `kept` bytes from one read to the next. */
export const windowSize = (kept: number): number => PAGE + kept + READ_SIZE;

/**
 * Where in the window the byte at an offset goes: half a page from its place in a page of the file. On AMD's Zen 3,
 * the system's copy is five times slower if its target lies 1 to 31 bytes further into a page than its source.
 */
const placeFor = (offset: number): number => (offset + PAGE / 2) % PAGE;

/** The longest label: more than any system allows in a path. */
export const MOST_LABEL_BYTES = 1 << 17;

/** A run is this many numbers: its start and end in the window, and its `Form`. */
export const RUN = 3;

/** Stores a run at `runs[index]`, and returns the index after it. */
export function addRun(runs: Int32Array, index: number, start: number, end: number, form: Form): number {
  runs[index] = start;
  runs[index + 1] = end;
  runs[index + 2] = form;
  return index + RUN;
}

/** The strings in one window. It is valid until the scanner is next used. */
export interface Batch {
  bytes: Buffer;
  /** The offset in the input that `bytes[0]` stands for. */
  base: number;
  runs: Int32Array;
  /** How many numbers of `runs` are in use. */
  length: number;
  /** The first run goes on from the batch before. */
  continued: boolean;
  /** The last run goes on in a later batch. */
  unfinished: boolean;
}

export abstract class Scanner {
  /** The offset in the input that `bytes[0]` stands for. */
  protected base = 0;
  /** The window holds input from `first` to `filled`. What lies before `spent` is done with. */
  protected first = 0;
  protected spent = 0;
  protected filled = 0;
  /** A string was begun and is not finished. */
  protected open = false;

  constructor(protected readonly bytes: Buffer) {}

  /** Begins a new input, or a section, whose first byte has this offset. */
  start(offset: number): void {
    this.base = offset;
    this.filled = 0;
    this.spent = 0;
    this.open = false;
  }

  /** Moves what is kept to the start of the window, and returns where the next bytes of input go. */
  room(): Buffer {
    const { base, spent, filled } = this;
    const first = placeFor(base + spent);
    this.first = first;
    this.spent = first;
    this.bytes.copyWithin(first, spent, filled);
    this.base += spent - first;
    this.filled -= spent - first;
    return this.bytes.subarray(this.filled, this.filled + READ_SIZE);
  }

  /** Scans after `count` bytes were put in `room()`. A count of 0 is the end of the input. */
  take(count: number): Batch {
    this.filled += count;
    return this.scan(count === 0);
  }

  protected abstract scan(last: boolean): Batch;

  protected batch(runs: Int32Array, length: number, unfinished: boolean): Batch {
    const continued = this.open;
    if (length > 0) this.open = unfinished;
    return { bytes: this.bytes, base: this.base, runs, length, continued, unfinished };
  }
}

/** Turns batches into the bytes that are printed. */
export interface Printer {
  /** Sets what each string starts with, such as the name of its file. */
  setLabel(label: Uint8Array): void;
  /** Each piece is valid until the next is asked for. */
  print(batch: Batch): Iterable<Buffer>;
}

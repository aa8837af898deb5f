import { readSync } from "node:fs";
import { hex, ObjcommentError } from "./errors.js";
import type { Store } from "./store.js";
import { View } from "./view.js";

/** Headers come in clusters, so a small read takes in its neighbours. Under 4 KiB, Node takes it from a pool. */
const WINDOW = 4000;
const LOOK_BACK = 1024;
/** The first header, and the table that it points at. */
const MOST_PROBES = 2;
const LONGEST_PROBE = 1 << 14;
const SCRATCH_SIZE = 1 << 18;

/** Memory that one store after another reads into. New memory for each read costs more than the read. */
export function newScratch(): Buffer {
  return Buffer.allocUnsafeSlow(SCRATCH_SIZE);
}

/** The bytes from `start` to `end` of the file are in `buffer`, each at its offset plus `shift`. */
interface Window {
  buffer: Buffer;
  start: number;
  end: number;
  shift: number;
}

const NOTHING: Window = { buffer: Buffer.alloc(0), start: 0, end: 0, shift: 0 };

/** An open file, of which the last two reads are remembered. */
export class FileStore implements Store {
  private window = NOTHING;
  private earlier = NOTHING;
  private scratchUsed = 0;
  private probes = 0;

  /**
   * `size` is Infinity if it is not known. With `scratch`, what was read is overwritten by `advance`, and by the next
   * store that is given it.
   */
  constructor(
    private readonly fd: number,
    private readonly size: number,
    private readonly scratch?: Buffer,
  ) {}

  view(offset: number, length: number): View {
    const { buffer, start: first, end, shift } = this.window;
    if (offset >= first && offset + length <= end) return new View(buffer, offset + shift, length);
    if (length === 0) return new View(NOTHING.buffer, 0, 0);
    if (!this.select(offset, length)) {
      const start = Math.max(0, Math.min(offset - LOOK_BACK, this.size - WINDOW));
      const needed = offset + length - start;
      this.load(start, Math.max(needed, WINDOW), needed);
    }
    return new View(this.window.buffer, offset + this.window.shift, length);
  }

  probe(offset: number, length: number): number {
    this.probes++;
    if (this.probes > MOST_PROBES || length > LONGEST_PROBE || offset > Number.MAX_SAFE_INTEGER / 2) return 0;
    const start = Math.max(0, offset - LOOK_BACK);
    this.load(start, Math.max(offset + length - start, WINDOW), 0);
    return this.window.end > start ? this.window.end : 0;
  }

  advance(offset: number, length: number): void {
    if (length === 0 || this.select(offset, Math.min(length, WINDOW))) return;
    this.window = NOTHING;
    this.scratchUsed = 0;
    this.load(offset, length, length);
  }

  copy(target: Buffer, at: number, offset: number, length: number): void {
    if (!this.select(offset, length)) {
      this.fill(target, at, offset, length, length);
      return;
    }
    const { buffer, shift } = this.window;
    buffer.copy(target, at, offset + shift, offset + shift + length);
  }

  /** Makes the window that holds the range the current one, if there is one. */
  private select(offset: number, length: number): boolean {
    const { window, earlier } = this;
    if (offset >= window.start && offset + length <= window.end) return true;
    if (offset < earlier.start || offset + length > earlier.end) return false;
    this.window = earlier;
    this.earlier = window;
    return true;
  }

  /** Reads `length` bytes if the file has them, and at least `needed`. */
  private load(start: number, length: number, needed: number): void {
    const fits = this.scratch !== undefined && this.scratchUsed + length <= this.scratch.length;
    const buffer = fits ? this.scratch : Buffer.allocUnsafe(length);
    const at = fits ? this.scratchUsed : 0;
    if (fits) this.scratchUsed += length;
    this.earlier = this.window;
    const count = this.fill(buffer, at, start, length, needed);
    this.window = { buffer, start, end: start + count, shift: at - start };
  }

  private fill(target: Buffer, at: number, offset: number, length: number, needed: number): number {
    let done = readSync(this.fd, target, at, length, offset);
    while (done < needed) {
      const count = readSync(this.fd, target, at + done, length - done, offset + done);
      if (count === 0) throw new ObjcommentError("io", `the file shrank to ${hex(offset + done)} while it was read`);
      done += count;
    }
    return done;
  }
}

import { readSync } from "node:fs";
import { hex, ObjcommentError } from "./errors.js";
import { checkLimit, LIMITS } from "./limits.js";

/** Random access to bytes. A store may assume that the range is inside it. */
export interface Store {
  /** The result stays valid, and must not be changed. */
  read(offset: number, length: number): Buffer;
  copy(target: Buffer, at: number, offset: number, length: number): void;
  /** Says that the range is about to be read piece by piece. */
  prefetch?(offset: number, length: number): void;
}

/** A file, bytes in memory, or a slice of either. Every read is checked against its end. */
export class Source {
  constructor(
    private readonly store: Store,
    readonly size: number,
    /** Where this source starts in the file that holds it. */
    readonly base = 0,
    private readonly noun = "file",
  ) {}

  static of(bytes: Uint8Array): Source {
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    const store: Store = {
      read: (offset, length) => buffer.subarray(offset, offset + length),
      copy: (target, at, offset, length) => void buffer.copy(target, at, offset, offset + length),
    };
    return new Source(store, buffer.length);
  }

  static ofFile(fd: number, size: number): Source {
    return new Source(new FileStore(fd, size), size);
  }

  has(offset: number, length: number): boolean {
    return offset >= 0 && length >= 0 && offset + length <= this.size;
  }

  /** The error for a fault at `offset` of this source. */
  damaged(offset: number, reason: string): ObjcommentError {
    const position = this.base + offset;
    return new ObjcommentError("damaged", `${reason} (at ${hex(position)})`, { offset: position });
  }

  /** The error for a range that `has` denies. */
  overrun(offset: number, length: number, what: string): ObjcommentError {
    const start = this.base + offset;
    const reason = `${what} at ${hex(start)} ends at ${hex(start + length)}, past the end of the ${this.noun}`;
    return new ObjcommentError("damaged", `${reason} (${hex(this.base + this.size)})`, { offset: start });
  }

  check(offset: number, length: number, what: string): void {
    if (!this.has(offset, length)) throw this.overrun(offset, length, what);
  }

  /** The bytes of `what`. They are shared: copy them before changing them. */
  read(offset: number, length: number, what: string): Buffer {
    this.check(offset, length, what);
    if (length > LIMITS.tableBytes) checkLimit(`bytes of ${what}`, length, LIMITS.tableBytes, this.base + offset);
    return this.store.read(this.base + offset, length);
  }

  /** Up to `length` bytes: fewer at the end, none past it. */
  peek(offset: number, length: number): Buffer {
    const start = Math.min(offset, this.size);
    return this.store.read(this.base + start, Math.min(length, this.size - start));
  }

  /** A NUL-terminated name, without the NUL. */
  name(offset: number, what: string): Buffer {
    for (const length of [128, LIMITS.nameBytes]) {
      const bytes = this.peek(offset, length);
      const end = bytes.indexOf(0);
      if (end >= 0) return bytes.subarray(0, end);
    }
    throw this.damaged(offset, `${what} has no end`);
  }

  copy(target: Buffer, at: number, offset: number, length: number): void {
    this.check(offset, length, "copied range");
    this.store.copy(target, at, this.base + offset, length);
  }

  prefetch(offset: number, length: number): void {
    this.store.prefetch?.(this.base + offset, Math.min(length, this.size - offset));
  }

  slice(offset: number, length: number, what: string, noun = "member"): Source {
    this.check(offset, length, what);
    return new Source(this.store, length, this.base + offset, noun);
  }

  /** Whether every byte of the range is zero. */
  isZero(offset: number, length: number): boolean {
    for (let done = 0; done < length; done += ZEROS.length) {
      const bytes = this.read(offset + done, Math.min(ZEROS.length, length - done), "padding");
      if (!bytes.equals(ZEROS.subarray(0, bytes.length))) return false;
    }
    return true;
  }
}

const ZEROS = Buffer.alloc(4096);
const EMPTY = Buffer.alloc(0);
/** Headers come in clusters, so a small read takes in its neighbours. Under 4 KiB, Node takes it from a pool. */
const WINDOW = 4000;
const LOOK_BACK = 1024;

class FileStore implements Store {
  private window: Buffer = EMPTY;
  private start = 0;
  private earlier: Buffer = EMPTY;
  private earlierStart = 0;

  constructor(
    private readonly fd: number,
    private readonly size: number,
  ) {}

  read(offset: number, length: number): Buffer {
    if (length === 0) return EMPTY;
    if (!this.select(offset, length)) {
      const start = Math.max(0, Math.min(offset - LOOK_BACK, this.size - WINDOW));
      this.load(start, Math.min(this.size, Math.max(offset + length, start + WINDOW)) - start);
    }
    return this.window.subarray(offset - this.start, offset - this.start + length);
  }

  prefetch(offset: number, length: number): void {
    if (length > 0 && !this.select(offset, Math.min(length, WINDOW))) this.load(offset, length);
  }

  copy(target: Buffer, at: number, offset: number, length: number): void {
    if (this.select(offset, length)) this.window.copy(target, at, offset - this.start, offset - this.start + length);
    else this.fill(target, at, offset, length);
  }

  /** Makes the window that holds the range the current one, if there is one. */
  private select(offset: number, length: number): boolean {
    if (offset >= this.start && offset + length <= this.start + this.window.length) return true;
    if (offset < this.earlierStart || offset + length > this.earlierStart + this.earlier.length) return false;
    this.push(this.earlier, this.earlierStart);
    return true;
  }

  private push(window: Buffer, start: number): void {
    this.earlier = this.window;
    this.earlierStart = this.start;
    this.window = window;
    this.start = start;
  }

  private load(start: number, length: number): void {
    const window = Buffer.allocUnsafe(length);
    this.fill(window, 0, start, length);
    this.push(window, start);
  }

  private fill(target: Buffer, at: number, offset: number, length: number): void {
    for (let done = 0; done < length;) {
      const count = readSync(this.fd, target, at + done, length - done, offset + done);
      if (count === 0) throw new ObjcommentError("io", `the file shrank to ${hex(offset + done)} while it was read`);
      done += count;
    }
  }
}

import { hex, ObjcommentError } from "./errors.js";
import { FileStore } from "./file-store.js";
import { checkLimit, LIMITS } from "./limits.js";
import type { Store } from "./store.js";
import { View } from "./view.js";

/** A file, bytes in memory, or a slice of either. Every read is checked against its end. */
export class Source {
  /** Gives the size, as long as nothing has needed it. */
  private measure: (() => number) | undefined = undefined;

  constructor(
    private readonly store: Store,
    /** How many bytes are known to exist: the size, unless that is still to be measured. */
    private reach: number,
    /** Where this source starts in the file that holds it. */
    readonly base = 0,
    private readonly noun = "file",
  ) {}

  static of(bytes: Uint8Array): Source {
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    const store: Store = {
      view: (offset, length) => new View(buffer, offset, length),
      copy: (target, at, offset, length) => buffer.copy(target, at, offset, offset + length),
    };
    return new Source(store, buffer.length);
  }

  static ofFile(fd: number, size: number): Source {
    return new Source(new FileStore(fd, size), size);
  }

  /**
   * A file whose size is asked for only if its reads do not show that a range exists. In Node that question costs as
   * much as two reads, which is all that most ELF files need. The bytes go to `scratch`, so the caller must be done
   * with one file before it reads the next.
   */
  static ofUnmeasured(fd: number, measure: () => number, scratch: Buffer): Source {
    const source = new Source(new FileStore(fd, Infinity, scratch), 0);
    source.measure = measure;
    return source;
  }

  get size(): number {
    if (this.measure) {
      this.reach = this.measure();
      this.measure = undefined;
    }
    return this.reach;
  }

  has(offset: number, length: number): boolean {
    if (!(offset >= 0 && length >= 0)) return false;
    if (offset + length <= this.reach) return true;
    if (this.measure) this.reach = Math.max(this.reach, this.store.probe?.(offset, length) ?? 0);
    return offset + length <= this.reach || offset + length <= this.size;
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

  view(offset: number, length: number, what: string): View {
    if (!(offset >= 0 && length >= 0 && offset + length <= this.reach)) this.check(offset, length, what);
    if (length > LIMITS.tableBytes) checkLimit(`bytes of ${what}`, length, LIMITS.tableBytes, this.base + offset);
    return this.store.view(this.base + offset, length);
  }

  /** The bytes of `what`. They are shared: copy them before changing them. */
  read(offset: number, length: number, what: string): Buffer {
    return this.view(offset, length, what).bytes();
  }

  /** Up to `length` bytes: fewer at the end, none past it. */
  peekView(offset: number, length: number): View {
    if (this.has(offset, length)) return this.store.view(this.base + offset, length);
    const start = Math.min(offset, this.size);
    return this.store.view(this.base + start, Math.min(length, this.size - start));
  }

  peek(offset: number, length: number): Buffer {
    return this.peekView(offset, length).bytes();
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

  /** Moves on to the next member of a library: this range is about to be read, and no earlier bytes are still held. */
  advance(offset: number, length: number): void {
    this.store.advance?.(this.base + offset, Math.min(length, this.size - offset));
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

import { hex, ObjcommentError } from "./errors.js";
import { FileStore } from "./file-store.js";
import { checkLimit, LIMITS } from "./limits.js";
import { View } from "./view.js";

/** Random access to bytes. A store may assume that the range is inside it. */
export interface Store {
  /** The result must not be changed. */
  view(offset: number, length: number): View;
  copy(target: Buffer, at: number, offset: number, length: number): void;
  advance?(offset: number, length: number): void;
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
      view: (offset, length) => new View(buffer, offset, length),
      copy: (target, at, offset, length) => void buffer.copy(target, at, offset, offset + length),
    };
    return new Source(store, buffer.length);
  }

  /** Without `scratch`, whatever is read stays valid. With it, the caller must be done with one file before the next. */
  static ofFile(fd: number, size: number, scratch?: Buffer): Source {
    return new Source(new FileStore(fd, size, scratch), size);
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

  view(offset: number, length: number, what: string): View {
    this.check(offset, length, what);
    if (length > LIMITS.tableBytes) checkLimit(`bytes of ${what}`, length, LIMITS.tableBytes, this.base + offset);
    return this.store.view(this.base + offset, length);
  }

  /** The bytes of `what`. They are shared: copy them before changing them. */
  read(offset: number, length: number, what: string): Buffer {
    return this.view(offset, length, what).bytes();
  }

  /** Up to `length` bytes: fewer at the end, none past it. */
  peekView(offset: number, length: number): View {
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

// The version markers of SCCS and RCS.
import { READ_SIZE, RUN, Scanner, windowSize, type Batch } from "./window.js";

/** A table in which the bytes of each inclusive range are 1. */
function byteSet(...ranges: [number, number?][]): Uint8Array {
  const set = new Uint8Array(256);
  for (const [first, last = first] of ranges) set.fill(1, first, last + 1);
  return set;
}

function skip(bytes: Buffer, at: number, set: Uint8Array, member: 0 | 1): number {
  while (at < bytes.length && set[bytes[at] as number] === member) at++;
  return at;
}

function addRun(runs: Int32Array, index: number, start: number, end: number): number {
  runs[index] = start;
  runs[index + 1] = end;
  runs[index + 2] = 1;
  return index + RUN;
}

const WHAT = "@(#)";
/** NUL, line feed, `"`, `>` and `\`. */
const ENDS_WHAT = byteSet([0], [0x0a], [0x22], [0x3e], [0x5c]);

/** Finds the text after each `@(#)`. */
export class WhatScanner extends Scanner {
  private readonly runs = new Int32Array(READ_SIZE + 2 * RUN);

  constructor() {
    super(Buffer.alloc(windowSize(WHAT.length)));
  }

  protected scan(last: boolean): Batch {
    const bytes = this.bytes.subarray(0, this.filled);
    let [at, length] = [this.first, 0];
    for (let inside = this.open; ; inside = false) {
      const marker = inside ? 0 : bytes.indexOf(WHAT, at, "latin1");
      if (marker < 0) break;
      const start = inside ? at : marker + WHAT.length;
      at = skip(bytes, start, ENDS_WHAT, 0);
      length = addRun(this.runs, length, start, at);
      if (at === bytes.length) break;
    }
    this.spent = Math.max(at, bytes.length - (WHAT.length - 1));
    return this.batch(this.runs, length, !last && length > 0 && at === bytes.length);
  }
}

const [DOLLAR, COLON, SPACE, HASH] = [0x24, 0x3a, 0x20, 0x23];
/** RCS takes text for Latin-1. */
const KEYWORD = byteSet([0x41, 0x5a], [0x61, 0x7a], [0xc0, 0xd6], [0xd8, 0xf6], [0xf8, 0xff]);
const VALUE = byteSet([0x08, 0x09], [0x0b, 0x0d], [0x20, 0x23], [0x25, 0x7e], [0xa0, 0xff]);

/** RCS ident passes over a keyword string that is longer. */
const LONGEST_KEYWORD_STRING = 8191;

/** Finds `$Keyword: value $`, and Subversion's fixed-width `$Keyword:: value $` and `$Keyword:: value#$`. */
export class IdentScanner extends Scanner {
  private readonly runs = new Int32Array(LONGEST_KEYWORD_STRING + READ_SIZE);

  constructor() {
    super(Buffer.alloc(windowSize(LONGEST_KEYWORD_STRING)));
  }

  protected scan(): Batch {
    const bytes = this.bytes.subarray(0, this.filled);
    let length = 0;
    this.spent = bytes.length;
    for (let at = this.first, start; (start = bytes.indexOf(DOLLAR, at)) >= 0;) {
      const colon = (at = skip(bytes, start + 1, KEYWORD, 1));
      let closed = false;
      if (colon > start + 1 && bytes[at] === COLON) {
        const fixedWidth = bytes[++at] === COLON;
        if (fixedWidth) at++;
        if (bytes[at] === SPACE) {
          at = skip(bytes, at, VALUE, 1);
          closed = bytes[at] === DOLLAR && (bytes[at - 1] === SPACE || (fixedWidth && bytes[at - 1] === HASH));
        }
      }
      if (at - start >= LONGEST_KEYWORD_STRING) continue;
      if (at === bytes.length) this.spent = start;
      else if (closed) length = addRun(this.runs, length, start, ++at);
    }
    return this.batch(this.runs, length, false);
  }
}

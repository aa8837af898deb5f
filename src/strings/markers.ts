// The version markers of SCCS and RCS.
import { addRun, READ_SIZE, RUN, Scanner, windowSize, type Batch } from "./window.js";

/** A table in which the bytes of each inclusive range are 1. */
function byteSet(...ranges: [number, number?][]): Uint8Array {
  const set = new Uint8Array(256);
  for (const [first, last = first] of ranges) set.fill(1, first, last + 1);
  return set;
}

/** The first place from `start` whose byte is not in `set`, or the end. */
function skip(bytes: Buffer, start: number, set: Uint8Array): number {
  let at = start;
  while (at < bytes.length && set[bytes[at] as number] === 1) at++;
  return at;
}

const WHAT = "@(#)";
/** All but NUL, line feed, `"`, `>` and `\`. */
const WHAT_TEXT = byteSet([0], [0x0a], [0x22], [0x3e], [0x5c]).map((ends) => 1 - ends);

function textAfterMarker(bytes: Buffer, from: number): number | undefined {
  const marker = bytes.indexOf(WHAT, from, "latin1");
  return marker < 0 ? undefined : marker + WHAT.length;
}

/** Finds the text after each `@(#)`. */
export class WhatScanner extends Scanner {
  private readonly runs = new Int32Array(READ_SIZE + 2 * RUN);

  constructor() {
    super(Buffer.alloc(windowSize(WHAT.length)));
  }

  protected scan(last: boolean): Batch {
    const bytes = this.bytes.subarray(0, this.filled);
    let at = this.first;
    let length = 0;
    // A text that the last batch left open goes on at the start of this one.
    let start = this.open ? at : textAfterMarker(bytes, at);
    while (start !== undefined) {
      at = skip(bytes, start, WHAT_TEXT);
      length = addRun(this.runs, length, start, at, 1);
      start = textAfterMarker(bytes, at);
    }
    // The last bytes may be the start of a marker.
    this.spent = Math.max(at, bytes.length - (WHAT.length - 1));
    return this.batch(this.runs, length, !last && length > 0 && at === bytes.length);
  }
}

const DOLLAR = 0x24;
const COLON = 0x3a;
const SPACE = 0x20;
const HASH = 0x23;
/** RCS takes text for Latin-1. */
const KEYWORD = byteSet([0x41, 0x5a], [0x61, 0x7a], [0xc0, 0xd6], [0xd8, 0xf6], [0xf8, 0xff]);
const VALUE = byteSet([0x08, 0x09], [0x0b, 0x0d], [0x20, 0x23], [0x25, 0x7e], [0xa0, 0xff]);

/** RCS ident passes over a keyword string that is longer. */
const LONGEST_KEYWORD_STRING = 8191;

/** How far the bytes from the `$` at `start` fit a keyword string. If `isClosed`, the last `$` is at `end`. */
function matchKeywordString(bytes: Buffer, start: number): { end: number; isClosed: boolean } {
  const colon = skip(bytes, start + 1, KEYWORD);
  if (colon === start + 1 || bytes[colon] !== COLON) return { end: colon, isClosed: false };
  const isFixedWidth = bytes[colon + 1] === COLON;
  const value = colon + (isFixedWidth ? 2 : 1);
  if (bytes[value] !== SPACE) return { end: value, isClosed: false };
  const end = skip(bytes, value, VALUE);
  const last = bytes[end - 1];
  return { end, isClosed: bytes[end] === DOLLAR && (last === SPACE || (isFixedWidth && last === HASH)) };
}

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
    let start = bytes.indexOf(DOLLAR, this.first);
    while (start >= 0) {
      const { end, isClosed } = matchKeywordString(bytes, start);
      const isShortEnough = end - start < LONGEST_KEYWORD_STRING;
      const isFound = isShortEnough && isClosed;
      if (isFound) length = addRun(this.runs, length, start, end + 1, 1);
      // What reaches the end of the window is judged again with the next bytes.
      if (isShortEnough && end === bytes.length) this.spent = start;
      start = bytes.indexOf(DOLLAR, isFound ? end + 1 : end);
    }
    return this.batch(this.runs, length, false);
  }
}

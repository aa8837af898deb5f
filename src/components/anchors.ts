// Finds the strings of a file that start or end with given text, in one pass. The `strings` kernel lists the runs of
// text, and a hash of eight bytes at each end of a run rules out nearly all of them.
import type { Source } from "../bytes/source.js";
import type { Engine } from "../strings/engine.js";
import { simdEngine } from "../strings/kernel.js";
import { settle } from "../strings/options.js";
import { ScalarEngine } from "../strings/scalar.js";
import { READ_SIZE, RUN } from "../strings/window.js";
import type { Anchor } from "./signatures.js";

export const KEY_SIZE = 8;
/** How much of a string is shown to a visitor. */
const MOST_TEXT = 200;
/** Each window repeats this much of the one before, so that text across the border is whole in one of them. */
const OVERLAP = 512;
const ONE_BYTE_CHARACTERS = 1;
const SPACE = 0x20;

/** Gets the start or the end of a string, whichever the anchor is for, and its offset. */
export type Visitor = (anchor: Anchor, text: string, offset: number) => void;

/** 16 bits from the eight bytes at `at`. */
function hashAt(bytes: DataView, at: number): number {
  const mixed = Math.imul(bytes.getInt32(at, true), 0x9e3779b1) ^ Math.imul(bytes.getInt32(at + 4, true), 0x85ebca6b);
  return mixed >>> 16;
}

function hashOf(key: string): number {
  const bytes = Uint8Array.from(Buffer.from(key, "latin1"));
  return hashAt(new DataView(bytes.buffer), 0);
}

export class AnchorScanner {
  private readonly engine: Engine;
  private readonly view: DataView;
  /** By hash: whether any anchor has it, and which. */
  private readonly isUsed = new Uint8Array(1 << 16);
  private readonly anchors = new Map<number, Anchor[]>();

  constructor(anchors: Iterable<Anchor>) {
    const settings = settle({ minLength: KEY_SIZE, allWhitespace: true });
    this.engine = simdEngine(settings) ?? new ScalarEngine(settings);
    const { window } = this.engine;
    this.view = new DataView(window.buffer, window.byteOffset, window.length);
    for (const anchor of anchors) {
      const hash = hashOf("starts" in anchor ? anchor.starts.slice(0, KEY_SIZE) : anchor.ends.slice(-KEY_SIZE));
      this.isUsed[hash] = 1;
      this.anchors.set(hash, [...(this.anchors.get(hash) ?? []), anchor]);
    }
  }

  /** A string near a border may be visited twice. `onChunk` gets every byte once, in order. */
  scan(source: Source, visit: Visitor, onChunk?: (bytes: Buffer) => void): void {
    const { window } = this.engine;
    let kept = 0;
    for (let offset = 0; offset < source.size; offset += READ_SIZE) {
      const filled = kept + Math.min(READ_SIZE, source.size - offset);
      source.copy(window, kept, offset, filled - kept);
      onChunk?.(window.subarray(kept, filled));
      this.scanWindow(source.base + offset - kept, filled, kept > 0, visit);
      kept = Math.min(OVERLAP, filled);
      window.copyWithin(0, filled - kept, filled);
    }
  }

  private scanWindow(base: number, filled: number, isContinued: boolean, visit: Visitor): void {
    const { engine, view, isUsed } = this;
    const { window, runs } = engine;
    const length = engine.find(ONE_BYTE_CHARACTERS, 0, filled, 0);
    for (let index = 0; index < length; index += RUN) {
      const runStart = runs[index] as number;
      const runEnd = runs[index + 1] as number;
      let start = runStart;
      let end = runEnd;
      while (start < end && (window[start] as number) <= SPACE) start++;
      while (end > start && (window[end - 1] as number) <= SPACE) end--;
      if (end - start < KEY_SIZE) continue;

      const head = hashAt(view, start);
      const tail = hashAt(view, end - KEY_SIZE);
      if (!isUsed[head] && !isUsed[tail]) continue;
      // What a border cuts short is judged in the window that has it whole.
      const startsHere = runStart > 0 || !isContinued;
      const endsHere = runEnd < filled;
      const isLong = end - start > MOST_TEXT;
      if (startsHere && (endsHere || isLong)) {
        const text = window.toString("latin1", start, Math.min(end, start + MOST_TEXT));
        for (const anchor of this.anchors.get(head) ?? []) {
          if ("starts" in anchor && text.startsWith(anchor.starts)) visit(anchor, text, base + start);
        }
      }
      if (endsHere && window[runEnd] === 0 && (startsHere || isLong)) {
        const from = Math.max(start, end - MOST_TEXT);
        const text = window.toString("latin1", from, end);
        for (const anchor of this.anchors.get(tail) ?? []) {
          if ("ends" in anchor && text.endsWith(anchor.ends)) visit(anchor, text, base + from);
        }
      }
    }
  }
}

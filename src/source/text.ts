// The first two phases of translation: line ends become LF, and a backslash at the end of a line joins it to the
// next. The places of the joins are kept, for line numbers and for raw strings, which undo them.
import { lastAtMost } from "../bytes/plan.js";
import { within } from "./limits.js";

const LF = 0x0a;
const CR = 0x0d;

export interface SplicedText {
  text: string;
  /** Offsets in `text` at which a line was joined, in order. */
  splices: readonly number[];
}

export function spliceLines(source: string): SplicedText {
  const splices: number[] = [];
  let removed = 0;
  // GCC and clang allow blanks between the backslash and the line end.
  const text = unixLineEnds(source).replace(/\\[ \t]*\n/g, (splice, offset: number) => {
    splices.push(offset - removed);
    within("splices", splices.length);
    removed += splice.length;
    return "";
  });
  return { text, splices };
}

function unixLineEnds(source: string): string {
  if (!source.includes("\r")) return source;
  // In place, because replace() holds a piece for every line.
  const encoding = /[^\0-\xff]/.test(source) ? "utf16le" : "latin1";
  const bytes = Buffer.alloc(Buffer.byteLength(source, encoding), source, encoding);
  const units = encoding === "latin1" ? bytes : new Uint16Array(bytes.buffer, bytes.byteOffset, source.length);
  let length = 0;
  for (let index = 0; index < units.length; index++) {
    const unit = units[index] as number;
    if (unit === CR && units[index + 1] === LF) continue;
    units[length] = unit === CR ? LF : unit;
    length++;
  }
  return bytes.toString(encoding, 0, length * units.BYTES_PER_ELEMENT);
}

/** `text[start, end)` as it was written, with its splices. */
export function unspliced({ text, splices }: SplicedText, start: number, end: number): string {
  let result = "";
  for (let index = lastAtMost(splices, start, (splice) => splice) + 1; index < splices.length; index++) {
    const splice = splices[index] as number;
    if (splice >= end) break;
    result += `${text.slice(start, splice)}\\\n`;
    start = splice;
  }
  return result + text.slice(start, end);
}

/** Turns offsets into lines and columns. It only moves forward, so all calls together read the text once. */
export class LineCounter {
  line = 1;
  private lineStart = 0;
  private nextBreak: number;
  private nextSplice = 0;

  constructor(private readonly source: SplicedText) {
    this.nextBreak = source.text.indexOf("\n");
  }

  /** Moves `line` to `offset`, and returns the column. */
  moveTo(offset: number): number {
    const { text, splices } = this.source;
    while (this.nextBreak >= 0 && this.nextBreak < offset) {
      this.line++;
      this.lineStart = this.nextBreak + 1;
      this.nextBreak = text.indexOf("\n", this.lineStart);
    }
    while (this.nextSplice < splices.length && (splices[this.nextSplice] as number) <= offset) {
      this.line++;
      this.lineStart = Math.max(this.lineStart, splices[this.nextSplice] as number);
      this.nextSplice++;
    }
    return Math.max(1, offset - this.lineStart + 1);
  }
}

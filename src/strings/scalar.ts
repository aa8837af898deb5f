// The engine that takes a character at a time: the fallback, and what the SIMD kernel is tested against.
import { sizesFor, type Engine } from "./engine.js";
import { UTF8, type Form, type Settings } from "./options.js";
import { isContinuation, sequenceSize } from "./utf8.js";
import { addRun, RUN, type Batch, type Printer } from "./window.js";

export class ScalarEngine implements Engine {
  readonly window: Buffer;
  readonly runs: Int32Array;
  readonly printer: Printer;
  private readonly sevenBit = new Uint8Array(256).fill(1, 0x20, 0x7f);

  constructor(private readonly settings: Settings) {
    const { window, list, lists } = sizesFor(settings);
    this.window = Buffer.alloc(window);
    this.runs = new Int32Array(list * lists);
    this.printer = new ScalarPrinter(settings);
    this.sevenBit.fill(1, 0x09, settings.allWhitespace ? 0x0e : 0x0a);
  }

  find(form: Form, from: number, end: number, index: number): number {
    let next = index;
    for (let start = from; start < end;) {
      let at = start;
      let characters = 0;
      for (let size = this.characterAt(form, at, end); size > 0; size = this.characterAt(form, at, end)) {
        at += size;
        characters++;
      }
      if (characters >= this.settings.minLength) next = addRun(this.runs, next, start, at, form);
      start = at + 1;
    }
    return next;
  }

  /** The size of the character at `at`, or 0 if there is none. */
  private characterAt(form: Form, at: number, end: number): number {
    if (at >= end) return 0;
    if (form > 1) return this.wideCharacterAt(form, at, end);
    const byte = this.window[at] as number;
    if (form === UTF8 && byte >= 0xc0) return this.sequenceAt(at, end);
    if (form === 1 && byte >= 0x80 && this.settings.eightBit) return 1;
    return this.sevenBit[byte] as number;
  }

  /** As in GNU strings, only the shape of a sequence counts, not the code that it spells. */
  private sequenceAt(at: number, end: number): number {
    const size = sequenceSize(this.window[at] as number);
    if (at + size > end) return 0;
    for (let next = at + 1; next < at + size; next++) {
      if (!isContinuation(this.window[next] as number)) return 0;
    }
    return size;
  }

  /** A wide character is a 7-bit one with zeros beside it. */
  private wideCharacterAt(width: number, at: number, end: number): number {
    const { window } = this;
    if (at + width > end) return 0;
    const codeAt = this.settings.bigEndian ? at + width - 1 : at;
    for (let next = at; next < at + width; next++) {
      if (next !== codeAt && window[next] !== 0) return 0;
    }
    return this.sevenBit[window[codeAt] as number] ? width : 0;
  }
}

function escaped(sequence: Buffer, style: Settings["style"]): string {
  if (style === "hex") return `<0x${sequence.toString("hex")}>`;
  const size = sequence.length;
  let code = sequence.readUInt8(0) & (0x7f >> size);
  for (const byte of sequence.subarray(1)) code = (code << 6) | (byte & 0x3f);
  const digits = code.toString(16);
  const escape = size === 4 ? `\\U${digits.padStart(8, "0")}` : `\\u${digits.padStart(4, "0")}`;
  return style === "highlight" ? `\x1b[31;47m${escape}\x1b[0m` : escape;
}

const FLUSH_AT = 1 << 16;
/** More than an offset or an escaped character takes. */
const SLACK = 32;

export class ScalarPrinter implements Printer {
  private label: Uint8Array = Buffer.alloc(0);
  private output = Buffer.alloc(0);
  private used = 0;

  /** `indent` comes between the offset and the text. */
  constructor(
    private readonly settings: Settings,
    private readonly indent = "",
  ) {}

  setLabel(label: Uint8Array): void {
    this.label = label;
  }

  *print({ bytes, base, runs, length, continued, unfinished }: Batch): Generator<Buffer> {
    const { separator, bigEndian } = this.settings;
    const needed = FLUSH_AT + this.label.length + separator.length + 2 * SLACK;
    if (this.output.length < needed) this.output = Buffer.alloc(2 * needed);
    this.used = 0;
    for (let index = 0; index < length; index += RUN) {
      const start = runs[index] as number;
      const end = runs[index + 1] as number;
      const form = runs[index + 2] as Form;
      if (index > 0 || !continued) this.putHeading(base + start);
      for (let at = bigEndian ? start + form - 1 : start; at < end;) {
        if (this.used >= FLUSH_AT) yield this.takeOutput();
        at += this.putCharacter(bytes, at, form);
      }
      if (index + RUN < length || !unfinished) this.putBytes(separator);
      if (this.used >= FLUSH_AT) yield this.takeOutput();
    }
    if (this.used > 0) yield this.takeOutput();
  }

  private takeOutput(): Buffer {
    const bytes = this.output.subarray(0, this.used);
    this.used = 0;
    return bytes;
  }

  private putHeading(offset: number): void {
    const { radix } = this.settings;
    this.putBytes(this.label);
    if (radix) this.putText(`${offset.toString(radix).padStart(7)} `);
    if (this.indent) this.putText(this.indent);
  }

  /** Returns how many bytes of the input the character takes. */
  private putCharacter(bytes: Buffer, at: number, form: Form): number {
    const { style } = this.settings;
    const byte = bytes[at] as number;
    if (form === UTF8 && byte >= 0x80 && style !== "locale") {
      const size = sequenceSize(byte);
      this.putText(escaped(bytes.subarray(at, at + size), style));
      return size;
    }
    this.output[this.used] = byte;
    this.used++;
    return form === UTF8 ? 1 : form;
  }

  private putBytes(bytes: Uint8Array): void {
    this.output.set(bytes, this.used);
    this.used += bytes.length;
  }

  private putText(text: string): void {
    this.used += this.output.write(text, this.used, "latin1");
  }
}

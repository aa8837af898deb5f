// The engine that takes a character at a time: the fallback, and what the SIMD kernel is tested against.
import { sizesFor, type Engine } from "./engine.js";
import { UTF8, type Form, type Settings } from "./options.js";
import { RUN, type Batch, type Printer } from "./window.js";

const sequenceSize = (lead: number): number => (lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4);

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
    for (let start = from; start < end;) {
      let at = start;
      let characters = 0;
      for (let size; (size = this.characterAt(form, at, end)) > 0; at += size) characters++;
      if (characters >= this.settings.minLength) {
        this.runs[index++] = start;
        this.runs[index++] = at;
        this.runs[index++] = form;
      }
      start = at + 1;
    }
    return index;
  }

  /** The size of the character at `at`, or 0 if there is none. */
  private characterAt(form: Form, at: number, end: number): number {
    const { window, sevenBit, settings } = this;
    if (at >= end) return 0;
    const first = window[at] as number;
    if (form === 1) return first >= 0x80 && settings.eightBit ? 1 : (sevenBit[first] as number);
    if (form === UTF8 && first < 0xc0) return sevenBit[first] as number;

    const size = form === UTF8 ? sequenceSize(first) : form;
    if (at + size > end) return 0;
    if (form === UTF8) {
      // As in GNU strings, only the shape of a sequence counts.
      for (let next = at + 1; next < at + size; next++) if (((window[next] as number) & 0xc0) !== 0x80) return 0;
      return size;
    }
    const code = settings.bigEndian ? at + size - 1 : at;
    for (let next = at; next < at + size; next++) if (next !== code && window[next] !== 0) return 0;
    return sevenBit[window[code] as number] ? size : 0;
  }
}

function escaped(sequence: Buffer, style: Settings["style"]): string {
  if (style === "hex") return `<0x${sequence.toString("hex")}>`;
  const size = sequence.length;
  const code = sequence.reduce((sum, byte, index) => (sum << 6) | (byte & (index === 0 ? 0x7f >> size : 0x3f)), 0);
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

  /** `indent` comes between the offset and the text. */
  constructor(
    private readonly settings: Settings,
    private readonly indent = "",
  ) {}

  setLabel(label: Uint8Array): void {
    this.label = label;
  }

  *print({ bytes, base, runs, length, continued, unfinished }: Batch): Generator<Buffer> {
    const { radix, separator, style, bigEndian } = this.settings;
    const { label, indent } = this;
    const needed = FLUSH_AT + label.length + separator.length + 2 * SLACK;
    if (this.output.length < needed) this.output = Buffer.alloc(2 * needed);
    const { output } = this;
    let out = 0;
    for (let index = 0; index < length; index += RUN) {
      const start = runs[index] as number;
      const end = runs[index + 1] as number;
      const form = runs[index + 2] as Form;
      if (index > 0 || !continued) {
        output.set(label, out);
        out += label.length;
        if (radix) out += output.write(`${(base + start).toString(radix).padStart(7)} `, out, "latin1");
        if (indent) out += output.write(indent, out, "latin1");
      }
      for (let at = bigEndian ? start + form - 1 : start; ;) {
        if (out >= FLUSH_AT) {
          yield output.subarray(0, out);
          out = 0;
        }
        if (at >= end) break;
        const byte = bytes[at] as number;
        if (form === UTF8 && byte >= 0x80 && style !== "locale") {
          out += output.write(escaped(bytes.subarray(at, (at += sequenceSize(byte))), style), out, "latin1");
        } else {
          output[out++] = byte;
          at += form || 1;
        }
      }
      if (unfinished && index + RUN === length) break;
      output.set(separator, out);
      out += separator.length;
      if (out >= FLUSH_AT) {
        yield output.subarray(0, out);
        out = 0;
      }
    }
    if (out > 0) yield output.subarray(0, out);
  }
}

// Lays out the memory of kernel.wat and calls it.
import { sizesFor, type Engine } from "./engine.js";
import base64 from "./kernel.wat";
import { STYLES, UTF8, type Form, type Settings } from "./options.js";
import { MOST_LABEL_BYTES, RUN, type Batch, type Printer } from "./window.js";

interface Exports {
  markBytes(from: number, end: number, eightBit: number): void;
  markWide(zeros: number, end: number, width: number): void;
  markUtf8(from: number, end: number): void;
  collect(from: number, end: number, form: Form, least: number, list: number): number;
  print(run: number, end: number, headless: number, tailless: number, base: number, labelSize: number): number;
  outputEnd: { value: number };
}

// Node's own types leave this to the DOM library.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: Exports };
};

/** The kernel reads and writes whole blocks, up to this far past the end of an area. */
const SLACK = 512;
/** Not text, not zero and no part of a UTF-8 sequence, so it completes no character. */
const PADDING = 1;
const PADDING_SIZE = 256;
const FLUSH_AT = 1 << 18;
/** Two bytes of UTF-8 become 18 when they are highlighted. */
const MOST_GROWTH = 9;
const PAGE = 1 << 16;
const NOWHERE = -1;

let compiled: object | undefined;

class Kernel implements Engine, Printer {
  readonly window: Buffer;
  readonly runs: Int32Array;
  readonly printer = this;
  private readonly memory: Buffer;
  private readonly code: Exports;
  private readonly label: number;
  private readonly output: number;
  private labelSize = 0;

  constructor(private readonly settings: Settings) {
    const { window, list, lists } = sizesFor(settings);
    let size = 0;
    const reserve = (bytes: number): number => {
      const address = size;
      size += Math.ceil(bytes / 64) * 64 + SLACK;
      return address;
    };
    // The window comes first, at address 0. These sizes are the worst cases. A page that is never touched costs nothing.
    reserve(window);
    const bitmap = reserve(window / 8);
    const changes = reserve(window / 4);
    const edges = reserve(window * 4);
    const runs = reserve(list * lists * 4);
    const separatorSize = settings.separator.length;
    const separator = reserve(separatorSize);
    this.label = reserve(MOST_LABEL_BYTES);
    this.output = reserve(FLUSH_AT + MOST_LABEL_BYTES + window * MOST_GROWTH + separatorSize);

    compiled ??= new WebAssembly.Module(Buffer.from(base64, "base64"));
    const memory = new WebAssembly.Memory({ initial: Math.ceil(size / PAGE) });
    const host = {
      memory,
      bitmap,
      changes,
      edges,
      separator,
      separatorSize,
      label: this.label,
      output: this.output,
      outputFull: this.output + FLUSH_AT,
      spaces: settings.allWhitespace ? 5 : 1,
      bigEndian: Number(settings.bigEndian),
      radix: settings.radix,
      style: STYLES.indexOf(settings.style),
    };
    this.code = new WebAssembly.Instance(compiled, { host }).exports;
    this.memory = Buffer.from(memory.buffer);
    this.memory.set(settings.separator, separator);
    this.window = this.memory.subarray(0, window);
    this.runs = new Int32Array(memory.buffer, runs, list * lists);
  }

  find(form: Form, from: number, end: number, index: number): number {
    const { code, runs, settings } = this;
    this.memory.fill(PADDING, end, end + PADDING_SIZE);
    const codeAt = settings.bigEndian ? form - 1 : 0;
    code.markBytes(from + codeAt, end + codeAt, Number(settings.eightBit && form === 1));
    if (form > 1) code.markWide(settings.bigEndian ? from : from + 1, end, form);
    if (form === UTF8) code.markUtf8(from, end);
    const listEnd = code.collect(from, end, form, settings.minLength, runs.byteOffset + index * 4);
    return (listEnd - runs.byteOffset) / 4;
  }

  setLabel(label: Uint8Array): void {
    this.memory.set(label, this.label);
    this.labelSize = label.length;
  }

  *print({ base, length, continued, unfinished }: Batch): Generator<Buffer> {
    const first = this.runs.byteOffset;
    const end = first + length * 4;
    // The run that gets no label or offset, as it began earlier, and the one that gets no separator yet.
    const headless = continued ? first : NOWHERE;
    const tailless = unfinished ? end - RUN * 4 : NOWHERE;
    for (let run = first; run < end;) {
      run = this.code.print(run, end, headless, tailless, base, this.labelSize);
      yield this.memory.subarray(this.output, this.code.outputEnd.value);
    }
  }
}

/** Nothing where it cannot run: with no WebAssembly (`--jitless`), no SIMD, or too little address space. */
export function simdEngine(settings: Settings): Engine | undefined {
  if (typeof WebAssembly === "undefined") return undefined;
  try {
    return new Kernel(settings);
  } catch (error) {
    if (error instanceof RangeError || (error as Error).name === "CompileError") return undefined;
    throw error;
  }
}

import { usage } from "../bytes/errors.js";

export const ENCODINGS = ["s", "S", "l", "b", "L", "B", "all", "allS"] as const;
export const UNICODE_MODES = ["default", "invalid", "locale", "escape", "hex", "highlight"] as const;

/** What counts as a string. The flag of the command is given with each. */
export interface ScanOptions {
  /** `-n`: the fewest characters in a string. 4 unless given. */
  minLength?: number | undefined;
  /**
   * `-e`: `s` 7-bit (the default), `S` 8-bit, `l` and `b` 16-bit, `L` and `B` 32-bit, little- and big-endian.
   * `all` is `s` and `l` together, and `allS` is `S` and `l`.
   */
  encoding?: (typeof ENCODINGS)[number] | undefined;
  /** `-w`: line ends and other white space do not end a string. */
  allWhitespace?: boolean | undefined;
  /** `-U`: how UTF-8 is found and shown. `highlight` always colours. */
  unicode?: (typeof UNICODE_MODES)[number] | undefined;
  /** `--what`, `--ident`: only SCCS or RCS markers. The four options above then cannot be given. */
  markers?: "what" | "ident" | undefined;
  /** False uses the scalar scanner even where WebAssembly SIMD is at hand. The results are the same. */
  simd?: boolean | undefined;
}

/** What counts as a string, and how it is printed. */
export interface PrintOptions extends ScanOptions {
  /** `-t`: print each string's offset in this base. */
  radix?: 8 | 10 | 16 | undefined;
  /** `-s`: what follows each string. A line feed unless given. */
  separator?: string | Uint8Array | undefined;
}

/** How a run is encoded: the bytes in each character, or `UTF8`. */
export type Form = 0 | 1 | 2 | 4;
export const UTF8 = 0;

/** How a multi-byte character is printed. kernel.wat knows these by their position. */
export const STYLES = ["locale", "hex", "escape", "highlight"] as const;

/** The most characters that are held while it is not known whether, or when, they will be printed. */
export const MOST_HELD = 1 << 20;

/** Options that were checked, in the terms of the engines. */
export interface Settings {
  markers: "what" | "ident" | undefined;
  /** One form, or a narrow one and then 2. */
  forms: Form[];
  minLength: number;
  /** The length asked for was past `MOST_HELD`, so `minLength` is less. */
  clamped: boolean;
  eightBit: boolean;
  bigEndian: boolean;
  allWhitespace: boolean;
  style: (typeof STYLES)[number];
  radix: number;
  separator: Uint8Array;
  simd: boolean;
}

const FORMS: Record<(typeof ENCODINGS)[number], Form> = { s: 1, S: 1, l: 2, b: 2, L: 4, B: 4, all: 1, allS: 1 };

function checkChoice(name: string, value: unknown, choices: readonly unknown[]): void {
  if (value !== undefined && !choices.includes(value)) throw usage(`${name} must be one of ${choices.join(", ")}`);
}

/** Any treatment of UTF-8 overrides the encoding. To call it invalid is to look for 7-bit text. */
function formOf(encoding: (typeof ENCODINGS)[number], unicode: (typeof UNICODE_MODES)[number]): Form {
  if (unicode === "default") return FORMS[encoding];
  return unicode === "invalid" ? 1 : UTF8;
}

/** Checks the options, and puts them in the terms of the engines. */
export function settle(options: PrintOptions): Settings {
  const { minLength = 4, encoding = "s", unicode = "default", markers, radix, separator = "\n" } = options;
  if (!Number.isInteger(minLength) || minLength < 1) throw usage(`invalid minimum string length ${minLength}`);
  checkChoice("encoding", encoding, ENCODINGS);
  checkChoice("unicode", unicode, UNICODE_MODES);
  checkChoice("markers", markers, ["what", "ident"]);
  checkChoice("radix", radix, [8, 10, 16]);
  if (typeof separator !== "string" && !(separator instanceof Uint8Array)) {
    throw usage("the separator must be a string or a Uint8Array");
  }
  if (markers && (options.minLength ?? options.encoding ?? options.unicode ?? options.allWhitespace)) {
    throw usage(`--${markers} has its own rules for what is text, so it takes none of -n, -e, -U and -w`);
  }

  const plain = unicode === "default";
  const form = formOf(encoding, unicode);
  return {
    markers,
    forms: encoding.startsWith("all") ? [form, 2] : [form],
    minLength: Math.min(minLength, MOST_HELD),
    clamped: minLength > MOST_HELD,
    eightBit: plain && encoding.endsWith("S"),
    bigEndian: plain && (encoding === "b" || encoding === "B"),
    allWhitespace: Boolean(options.allWhitespace),
    style: plain || unicode === "invalid" ? "locale" : unicode,
    radix: radix ?? 0,
    separator: Buffer.from(separator),
    simd: options.simd !== false,
  };
}

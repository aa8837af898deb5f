// Turns the bytes of a source into text. Nothing tells one code page from another, so where none is given, what is
// not Unicode is read as Windows-1252, and it is remembered that this was a guess.
import { isUtf8 } from "node:buffer";
import { usage } from "../bytes/errors.js";
import { asBuffer, decodeText, decodeTextFile, decodeWindows1252, hasUtf8Bom, utf16Order } from "../bytes/text.js";
import { within } from "./limits.js";

type Decode = (bytes: Uint8Array) => string;

/** Windows' code pages whose number is not part of a name that `TextDecoder` knows. */
const CODE_PAGES: Record<string, string> = {
  866: "ibm866",
  932: "shift_jis",
  936: "gbk",
  949: "euc-kr",
  950: "big5",
  1200: "utf-16le",
  54936: "gb18030",
  65001: "utf-8",
};

/** A short line costs as much as this many bytes. */
const LEAST_LINE_COST = 16;
/** In Shift-JIS, GBK and Big5, the second byte of a character may be that of a backslash. */
const TRAIL_BACKSLASH = /([\x81-\xfe])\\/g;

function decoderFor(name: string): Decode {
  const number = /^(?:cp|ms|windows-?|\.)?(\d+)$/i.exec(String(name).trim())?.[1];
  const label = number === undefined ? name : (CODE_PAGES[number] ?? `windows-${number}`);
  let decoder: InstanceType<typeof TextDecoder>;
  try {
    decoder = new TextDecoder(label);
  } catch {
    throw usage(`'${name}' is no encoding that we know; give one like gbk, shift_jis, big5, euc-kr or windows-1251`);
  }
  if (decoder.encoding === "windows-1252") return (bytes) => decodeWindows1252(asBuffer(bytes));
  return (bytes) => decoder.decode(bytes);
}

export class SourceEncoding {
  /** A line that was guessed has a backslash that may be half of a character. */
  hasDoubtfulBackslash = false;
  private readonly given: Decode | undefined;
  /** The characters that guesses have given. */
  private readonly guessed = new Set<string>();

  /** With `doubleByte`, each doubtful backslash is taken for half of a character, to see whether that matters. */
  constructor(
    private readonly name?: string,
    private readonly doubleByte = false,
  ) {
    this.given = name === undefined ? undefined : decoderFor(name);
  }

  /** A byte order mark wins over the encoding given, as with Microsoft's compiler. */
  decodeFile(bytes: Uint8Array): string {
    if (utf16Order(bytes) || (hasUtf8Bom(bytes) && isUtf8(bytes))) return decodeTextFile(bytes);
    const body = asBuffer(bytes).subarray(hasUtf8Bom(bytes) ? 3 : 0);
    if (this.given) return this.given(body);
    if (isUtf8(body)) return body.toString();

    // By the line, so that one old comment does not garble the rest.
    let cost = 0;
    return body.toString("latin1").replace(/[\x80-\xff][^\r\n]*/g, (rest) => {
      cost += Math.max(LEAST_LINE_COST, rest.length);
      within("legacyBytes", cost);
      return this.guessLine(rest);
    });
  }

  /** The text of a run of escapes such as `\xa9`. */
  decodeEscapes(bytes: Uint8Array): string {
    return this.given ? this.given(bytes) : this.guess(asBuffer(bytes));
  }

  /** Why the text of a record may be wrong, if it may. */
  doubtAbout(text: string): string | undefined {
    if (this.given) {
      return text.includes("\ufffd") ? `is not valid ${this.name}; check --encoding` : undefined;
    }
    const isGuessed = this.guessed.size > 0 && [...text].some((char) => this.guessed.has(char));
    return isGuessed ? "is not UTF-8, and was read as Windows-1252; if that is wrong, give --encoding" : undefined;
  }

  /** `line` has a character a byte. */
  private guessLine(line: string): string {
    const bytes = Buffer.from(line, "latin1");
    if (isUtf8(bytes) || line.search(TRAIL_BACKSLASH) < 0) return this.guess(bytes);
    this.hasDoubtfulBackslash = true;
    return this.guess(this.doubleByte ? Buffer.from(line.replace(TRAIL_BACKSLASH, "$1_"), "latin1") : bytes);
  }

  private guess(bytes: Buffer): string {
    const text = decodeText(bytes);
    if (isUtf8(bytes)) return text;
    for (const char of text) {
      if (char > "\x7f") this.guessed.add(char);
    }
    return text;
  }
}

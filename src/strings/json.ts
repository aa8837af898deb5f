// JSON Lines, written as bytes. A large binary has millions of strings, and a JavaScript string for each takes
// several times as long and, as garbage, twice the memory.
import { decodeText, safeJson } from "../bytes/text.js";
import { PIECE_SIZE, type Piece } from "./found.js";
import type { StringPlace } from "./places.js";

const FLUSH_AT = 1 << 16;
/** A byte becomes at most `\u001f`, and two more characters in `bytes`. */
const MOST_PER_PIECE = 8 * PIECE_SIZE + 64;
const DIGITS = Buffer.from("0123456789abcdef");
const [SIZE, BYTES, QUOTE, END] = ['","size":', ',"bytes":"', '"', "}\n"].map((text) => Buffer.from(text)) as [
  Buffer,
  Buffer,
  Buffer,
  Buffer,
];

const inJson = (text: string): Buffer => Buffer.from(safeJson(text).slice(1, -1));

/** The size of the valid UTF-8 sequence that starts with a byte above 0x7f, or 0. */
function sequenceAt(bytes: Buffer, at: number, end: number): number {
  const lead = bytes[at] as number;
  const size = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (lead < 0xc2 || lead > 0xf4 || at + size > end) return 0;
  // The second byte rules out overlong forms, surrogates and codes past U+10FFFF.
  const second = bytes[at + 1] as number;
  if (second < (lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80)) return 0;
  if (second > (lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf)) return 0;
  for (let next = at + 2; next < at + size; next++) if (((bytes[next] as number) & 0xc0) !== 0x80) return 0;
  return size;
}

function isValid({ bytes, start, end }: Piece): boolean {
  for (let at = start; at < end;) {
    const size = (bytes[at] as number) < 0x80 ? 1 : sequenceAt(bytes, at, end);
    if (size === 0) return false;
    at += size;
  }
  return true;
}

/** Writes a line for each string. `write` must be done with its bytes when it returns. */
export class JsonWriter {
  /** What each byte is in JSON, taken as Windows-1252. */
  private readonly single = Array.from({ length: 256 }, (_, byte) => inJson(decodeText(Buffer.of(byte))));
  /** The same for the multi-byte characters that may need an escape: those under U+3000. */
  private readonly multiple = new Map<number, Buffer>();
  private output = Buffer.alloc(2 * (FLUSH_AT + MOST_PER_PIECE));
  private out = 0;
  private head: Buffer = END;
  private place: StringPlace | undefined;
  /** For each encoding, the fields from the offset to the text, in `place`. */
  private readonly middles = new Map<string, Buffer>();
  /** The size so far of a string whose line is not finished. */
  private begun: number | undefined;

  constructor(private readonly write: (bytes: Buffer) => void) {}

  setPath(path: string): void {
    this.head = Buffer.from(`{"schema":1,"path":${safeJson(path)},"offset":`);
  }

  add(piece: Piece): void {
    const first = this.begun === undefined;
    if (first) {
      this.field(this.head);
      this.number(piece.offset);
      this.field(this.middle(piece));
    }
    const valid = piece.encoding === "ascii" || isValid(piece);
    this.text(piece, valid);
    this.begun = (this.begun ?? 0) + piece.size;
    if (!piece.more) this.endLine(first && !valid ? piece : undefined);
    if (this.out >= FLUSH_AT) this.flush();
  }

  /** The size comes last, as a long string is printed before it is known. */
  endLine(exact?: Piece): void {
    if (this.begun === undefined) return;
    this.put(SIZE);
    this.number(this.begun);
    this.begun = undefined;
    if (exact) {
      this.put(BYTES);
      for (let at = exact.start; at < exact.end; at++) {
        const byte = exact.bytes[at] as number;
        this.output[this.out++] = DIGITS[byte >> 4] as number;
        this.output[this.out++] = DIGITS[byte & 15] as number;
      }
      this.put(QUOTE);
    }
    this.put(END);
  }

  flush(): void {
    const bytes = this.output.subarray(0, this.out);
    this.out = 0;
    this.write(bytes);
  }

  private middle({ encoding, place }: Piece): Buffer {
    if (place !== this.place) this.middles.clear();
    this.place = place;
    let middle = this.middles.get(encoding);
    if (!middle) {
      const { member, section, loaded, kind } = place;
      middle = Buffer.from(`,${safeJson({ encoding, member, section, loaded, kind }).slice(1, -1)},"text":"`);
      this.middles.set(encoding, middle);
    }
    return middle;
  }

  /** Names from a file may be of any length. */
  private field(bytes: Buffer): void {
    if (this.out + bytes.length + MOST_PER_PIECE > this.output.length) {
      this.flush();
      this.output = Buffer.alloc(FLUSH_AT + 2 * bytes.length + MOST_PER_PIECE);
    }
    this.output.set(bytes, this.out);
    this.out += bytes.length;
  }

  private put(bytes: Buffer): void {
    const { output, out } = this;
    for (let at = 0; at < bytes.length; at++) output[out + at] = bytes[at] as number;
    this.out += bytes.length;
  }

  private number(value: number): void {
    for (let power = 10; power <= value; power *= 10) this.out++;
    let at = this.out++;
    do {
      const rest = Math.floor(value / 10);
      this.output[at--] = 0x30 + (value - rest * 10);
      value = rest;
    } while (value > 0);
  }

  private text({ bytes, start, end }: Piece, valid: boolean): void {
    const { output } = this;
    let { out } = this;
    for (let at = start; at < end; at++) {
      const byte = bytes[at] as number;
      if (
        (byte >= 0x20 && byte < 0x7f && byte !== 0x22 && byte !== 0x5c) ||
        (valid && byte >= 0x80 && (byte < 0xc0 || byte > 0xe2))
      ) {
        output[out++] = byte;
        continue;
      }
      let spelling = this.single[byte] as Buffer;
      if (valid && byte >= 0x80) {
        const size = byte < 0xe0 ? 2 : 3;
        spelling = this.character(bytes, at, size);
        at += size - 1;
      }
      for (let next = 0; next < spelling.length; next++) output[out++] = spelling[next] as number;
    }
    this.out = out;
  }

  private character(bytes: Buffer, at: number, size: number): Buffer {
    const key = bytes.readUIntBE(at, size);
    let spelling = this.multiple.get(key);
    if (!spelling) this.multiple.set(key, (spelling = inJson(bytes.toString("utf8", at, at + size))));
    return spelling;
  }
}

// JSON Lines, written as bytes. A large binary has millions of strings, and a JavaScript string for each takes
// several times as long and, as garbage, twice the memory.
import { decodeText, safeJson } from "../bytes/text.js";
import { PIECE_SIZE, type Piece } from "./found.js";
import type { StringPlace } from "./places.js";
import { isValidUtf8, sequenceSize } from "./utf8.js";

const FLUSH_AT = 1 << 16;
/** A byte becomes at most `\u001f`, and two more characters in `bytes`. */
const MOST_PER_PIECE = 8 * PIECE_SIZE + 64;
const DIGITS = Buffer.from("0123456789abcdef");
const BEFORE_SIZE = Buffer.from('","size":');
const BEFORE_BYTES = Buffer.from(',"bytes":"');
const AFTER_BYTES = Buffer.from('"');
const LINE_END = Buffer.from("}\n");
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
/** Every character that `safeJson` escapes is under U+3000, so its first byte is at most this. */
const LAST_ESCAPED_LEAD = 0xe2;

const inJson = (text: string): Buffer => Buffer.from(safeJson(text).slice(1, -1));

/** Whether a byte goes into a JSON string as it is. `isUtf8` says that the text around it is valid UTF-8. */
function isVerbatim(byte: number, isUtf8: boolean): boolean {
  if (byte < 0x80) return byte >= 0x20 && byte < 0x7f && byte !== QUOTE && byte !== BACKSLASH;
  return isUtf8 && (byte < 0xc0 || byte > LAST_ESCAPED_LEAD);
}

/** Writes a line for each string. `write` must be done with its bytes when it returns. */
export class JsonWriter {
  /** What each byte is in JSON, taken as Windows-1252. */
  private readonly byteSpellings = Array.from({ length: 256 }, (_, byte) => inJson(decodeText(Buffer.of(byte))));
  /** The same for the multi-byte characters met so far that may need an escape, by their bytes as one number. */
  private readonly characterSpellings = new Map<number, Buffer>();
  private output = Buffer.alloc(2 * (FLUSH_AT + MOST_PER_PIECE));
  private used = 0;
  /** The start of each line, up to the offset. */
  private head = Buffer.alloc(0);
  private place: StringPlace | undefined;
  /** For each encoding, the fields from the offset to the text, in `place`. */
  private middles: Partial<Record<Piece["encoding"], Buffer>> = {};
  /** The size so far of a string whose line is not finished. */
  private openSize: number | undefined;

  constructor(private readonly write: (bytes: Buffer) => void) {}

  setPath(path: string): void {
    this.head = Buffer.from(`{"schema":1,"path":${safeJson(path)},"offset":`);
  }

  add(piece: Piece): void {
    const isFirst = this.openSize === undefined;
    if (isFirst) {
      this.putLong(this.head);
      this.putNumber(piece.offset);
      this.putLong(this.middleOf(piece));
    }
    const isUtf8 = piece.encoding === "ascii" || isValidUtf8(piece.bytes, piece.start, piece.end);
    this.putText(piece, isUtf8);
    this.openSize = (this.openSize ?? 0) + piece.size;
    if (!piece.more) this.endLine(isFirst && !isUtf8 ? piece : undefined);
    if (this.used >= FLUSH_AT) this.flush();
  }

  /** The size comes last, as a long string is printed before it is known. `exact` is to be given as bytes too. */
  endLine(exact?: Piece): void {
    if (this.openSize === undefined) return;
    this.putShort(BEFORE_SIZE);
    this.putNumber(this.openSize);
    this.openSize = undefined;
    if (exact) {
      this.putShort(BEFORE_BYTES);
      this.putHex(exact);
      this.putShort(AFTER_BYTES);
    }
    this.putShort(LINE_END);
  }

  flush(): void {
    const bytes = this.output.subarray(0, this.used);
    this.used = 0;
    this.write(bytes);
  }

  private middleOf({ encoding, place }: Piece): Buffer {
    if (place !== this.place) this.middles = {};
    this.place = place;
    let middle = this.middles[encoding];
    if (!middle) {
      const { member, section, loaded, kind } = place;
      middle = Buffer.from(`,${safeJson({ encoding, member, section, loaded, kind }).slice(1, -1)},"text":"`);
      this.middles[encoding] = middle;
    }
    return middle;
  }

  /** For fields with names from a file, which may be of any length. It leaves room for a piece after them. */
  private putLong(bytes: Buffer): void {
    if (this.used + bytes.length + MOST_PER_PIECE > this.output.length) {
      this.flush();
      this.output = Buffer.alloc(FLUSH_AT + 2 * bytes.length + MOST_PER_PIECE);
    }
    this.output.set(bytes, this.used);
    this.used += bytes.length;
  }

  /** For a few bytes, a loop is faster than `set`. */
  private putShort(bytes: Buffer): void {
    const { output, used } = this;
    for (let at = 0; at < bytes.length; at++) output[used + at] = bytes[at] as number;
    this.used += bytes.length;
  }

  private putNumber(value: number): void {
    let digits = 1;
    for (let power = 10; power <= value; power *= 10) digits++;
    let rest = value;
    for (let place = digits - 1; place >= 0; place--) {
      const tens = Math.floor(rest / 10);
      this.output[this.used + place] = DIGITS[rest - tens * 10] as number;
      rest = tens;
    }
    this.used += digits;
  }

  private putHex({ bytes, start, end }: Piece): void {
    for (let at = start; at < end; at++) {
      const byte = bytes[at] as number;
      this.output[this.used] = DIGITS[byte >> 4] as number;
      this.output[this.used + 1] = DIGITS[byte & 15] as number;
      this.used += 2;
    }
  }

  private putText({ bytes, start, end }: Piece, isUtf8: boolean): void {
    const { output } = this;
    for (let at = start; at < end;) {
      const byte = bytes[at] as number;
      if (isVerbatim(byte, isUtf8)) {
        output[this.used] = byte;
        this.used++;
        at++;
      } else if (isUtf8 && byte >= 0x80) {
        const size = sequenceSize(byte);
        this.putShort(this.characterSpelling(bytes, at, size));
        at += size;
      } else {
        this.putShort(this.byteSpellings[byte] as Buffer);
        at++;
      }
    }
  }

  private characterSpelling(bytes: Buffer, at: number, size: number): Buffer {
    const key = bytes.readUIntBE(at, size);
    let spelling = this.characterSpellings.get(key);
    if (!spelling) {
      spelling = inJson(bytes.toString("utf8", at, at + size));
      this.characterSpellings.set(key, spelling);
    }
    return spelling;
  }
}

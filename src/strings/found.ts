// The strings of each batch one at a time, with where they lie.
import { isUtf8 } from "node:buffer";
import { decodeText } from "../bytes/text.js";
import { UTF8, type Form, type Settings } from "./options.js";
import { NOWHERE, type Placer, type StringPlace } from "./places.js";
import { isContinuation } from "./utf8.js";
import { RUN, type Batch } from "./window.js";

/** One string, or one piece of a string of more than 32 KiB. */
export interface FoundString extends StringPlace {
  /** Where it starts, from the start of the input. */
  offset: number;
  /** How many bytes of the input it takes up. */
  size: number;
  /** `8-bit` text is decoded as UTF-8 where it is valid, and else as Windows-1252. */
  encoding: "ascii" | "8-bit" | "utf-8" | "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be";
  text: string;
  /** The exact bytes in hexadecimal, where 8-bit text is not valid UTF-8. */
  bytes?: string;
  /** The string goes on in the next piece, which has the same encoding and place. */
  more: boolean;
}

/** A `FoundString` that is not decoded. Its characters are `bytes[start..end]`, wide ones cut to a byte each. */
export interface Piece extends Pick<FoundString, "offset" | "size" | "encoding" | "more"> {
  bytes: Buffer;
  start: number;
  end: number;
  place: StringPlace;
}

export const PIECE_SIZE = 1 << 15;

function encodingOf(form: Form, { eightBit, bigEndian, markers }: Settings): FoundString["encoding"] {
  if (form === UTF8) return "utf-8";
  if (form === 1) return eightBit || markers ? "8-bit" : "ascii";
  if (form === 2) return bigEndian ? "utf-16be" : "utf-16le";
  return bigEndian ? "utf-32be" : "utf-32le";
}

/** Where to end a full piece so that no UTF-8 sequence is split. `bytes[PIECE_SIZE]` is the first byte after it. */
function pieceEnd(bytes: Buffer): number {
  for (let end = PIECE_SIZE; end > PIECE_SIZE - 4; end--) {
    if (!isContinuation(bytes[end] as number)) return end;
  }
  return PIECE_SIZE;
}

/** Cuts strings into pieces by their size alone, and not where a read ended, so a file and a pipe give the same ones. */
class PieceCutter {
  /** The offset in the input of the next piece. */
  offset = 0;
  /** What has been seen of a long string and is in no piece yet. */
  private readonly held = Buffer.alloc(PIECE_SIZE + 1);
  private heldSize = 0;
  private readonly narrowed = Buffer.alloc(PIECE_SIZE / 2);
  private readonly piece: Piece = {
    offset: 0,
    size: 0,
    encoding: "ascii",
    more: false,
    bytes: this.held,
    start: 0,
    end: 0,
    place: NOWHERE,
  };

  constructor(
    private readonly settings: Settings,
    private readonly placeOf: Placer,
  ) {}

  /** The piece for a range of bytes. `more` says that its string goes on. */
  cut(bytes: Buffer, start: number, end: number, form: Form, more: boolean): Piece {
    const { piece } = this;
    const size = end - start;
    const startsString = !piece.more;
    if (startsString) piece.place = this.placeOf(this.offset, size);
    piece.offset = this.offset;
    piece.size = size;
    piece.encoding = encodingOf(form, this.settings);
    piece.more = more;
    if (form > 1) {
      piece.bytes = this.narrowed;
      piece.start = 0;
      piece.end = this.narrow(bytes, start, end, form);
    } else {
      piece.bytes = bytes;
      piece.start = start;
      piece.end = end;
    }
    this.offset += size;
    return piece;
  }

  /** Takes a part of a string, and yields the pieces that are now full. */
  *hold(part: Buffer, form: Form): Generator<Piece> {
    const { held } = this;
    for (let done = 0; done < part.length;) {
      const copied = part.copy(held, this.heldSize, done);
      done += copied;
      this.heldSize += copied;
      if (this.heldSize <= PIECE_SIZE) return;
      const end = form > 1 ? PIECE_SIZE : pieceEnd(held);
      yield this.cut(held, 0, end, form, true);
      held.copyWithin(0, end);
      this.heldSize -= end;
    }
  }

  /** The last piece of a string whose parts were given to `hold`. */
  finish(form: Form): Piece {
    const size = this.heldSize;
    this.heldSize = 0;
    return this.cut(this.held, 0, size, form, false);
  }

  /** Copies the one byte that counts of each wide character, and returns how many there are. */
  private narrow(bytes: Buffer, start: number, end: number, width: number): number {
    let count = 0;
    for (let at = this.settings.bigEndian ? start + width - 1 : start; at < end; at += width) {
      this.narrowed[count] = bytes[at] as number;
      count++;
    }
    return count;
  }
}

/** Yields the same object each time, filled anew. */
export function* piecesOf(batches: Iterable<Batch>, settings: Settings, placeOf: Placer): Generator<Piece> {
  const cutter = new PieceCutter(settings, placeOf);
  for (const { bytes, base, runs, length, continued, unfinished } of batches) {
    for (let index = 0; index < length; index += RUN) {
      const start = runs[index] as number;
      const end = runs[index + 1] as number;
      const form = runs[index + 2] as Form;
      const begins = index > 0 || !continued;
      const ends = index + RUN < length || !unfinished;
      if (begins) cutter.offset = base + start;
      if (begins && ends && end - start <= PIECE_SIZE) {
        yield cutter.cut(bytes, start, end, form, false);
      } else {
        yield* cutter.hold(bytes.subarray(start, end), form);
        if (ends) yield cutter.finish(form);
      }
    }
  }
}

export function* decoded(pieces: Iterable<Piece>): Generator<FoundString> {
  for (const { offset, size, encoding, more, bytes, start, end, place } of pieces) {
    const { member, section, loaded, kind } = place;
    const text = bytes.toString("latin1", start, end);
    const found: FoundString = { offset, size, encoding, member, section, loaded, kind, text, more };
    if (encoding !== "ascii" && /[\x80-\xff]/.test(text)) {
      const exact = bytes.subarray(start, end);
      found.text = decodeText(exact);
      if (!isUtf8(exact)) found.bytes = exact.toString("hex");
    }
    yield found;
  }
}

// The strings of each batch one at a time, with where they lie.
import { isUtf8 } from "node:buffer";
import { decodeText } from "../bytes/text.js";
import { UTF8, type Form, type Settings } from "./options.js";
import { NOWHERE, type Placer, type StringPlace } from "./places.js";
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
  for (let end = PIECE_SIZE; end > PIECE_SIZE - 4; end--) if (((bytes[end] as number) & 0xc0) !== 0x80) return end;
  return PIECE_SIZE;
}

/** Yields the same object each time, filled anew. */
export function* piecesOf(batches: Iterable<Batch>, settings: Settings, placeOf: Placer): Generator<Piece> {
  // Pieces are cut here and not where a read happened to end, so a file and a pipe give the same ones.
  const held = Buffer.alloc(PIECE_SIZE + 1);
  const narrowed = Buffer.alloc(PIECE_SIZE / 2);
  const piece: Piece = {
    offset: 0,
    size: 0,
    encoding: "ascii",
    more: false,
    bytes: held,
    start: 0,
    end: 0,
    place: NOWHERE,
  };
  let [heldSize, offset] = [0, 0];

  function fill(bytes: Buffer, start: number, end: number, form: Form, more: boolean): Piece {
    const size = end - start;
    if (!piece.more) piece.place = placeOf(offset, size);
    piece.offset = offset;
    piece.size = size;
    piece.encoding = encodingOf(form, settings);
    piece.more = more;
    piece.bytes = form > 1 ? narrowed : bytes;
    piece.start = form > 1 ? 0 : start;
    piece.end = form > 1 ? 0 : end;
    for (let at = settings.bigEndian ? start + form - 1 : start; form > 1 && at < end; at += form) {
      narrowed[piece.end++] = bytes[at] as number;
    }
    offset += size;
    return piece;
  }

  for (const { bytes, base, runs, length, continued, unfinished } of batches) {
    for (let index = 0; index < length; index += RUN) {
      let start = runs[index] as number;
      const end = runs[index + 1] as number;
      const form = runs[index + 2] as Form;
      const begins = index > 0 || !continued;
      const ends = index + RUN < length || !unfinished;
      if (begins) offset = base + start;
      if (begins && ends && end - start <= PIECE_SIZE) {
        yield fill(bytes, start, end, form, false);
        continue;
      }
      while (start < end) {
        const copied = bytes.copy(held, heldSize, start, end);
        start += copied;
        heldSize += copied;
        if (heldSize <= PIECE_SIZE) break;
        const cut = form > 1 ? PIECE_SIZE : pieceEnd(held);
        yield fill(held, 0, cut, form, true);
        held.copyWithin(0, cut);
        heldSize -= cut;
      }
      if (!ends) continue;
      yield fill(held, 0, heldSize, form, false);
      heldSize = 0;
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

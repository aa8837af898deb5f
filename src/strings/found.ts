// Turns batches into an object for each string.
import { isUtf8 } from "node:buffer";
import { decodeText } from "../bytes/text.js";
import { UTF8, type Form, type Settings } from "./options.js";
import type { Placer, StringPlace } from "./places.js";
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

const PIECE = 1 << 15;

function encodingOf(form: Form, { eightBit, bigEndian, markers }: Settings): FoundString["encoding"] {
  if (form === UTF8) return "utf-8";
  if (form === 1) return eightBit || markers ? "8-bit" : "ascii";
  if (form === 2) return bigEndian ? "utf-16be" : "utf-16le";
  return bigEndian ? "utf-32be" : "utf-32le";
}

/** Where to end a full piece so that no UTF-8 sequence is split. `bytes[PIECE]` is the first byte after it. */
function pieceEnd(bytes: Buffer): number {
  for (let end = PIECE; end > PIECE - 4; end--) if (((bytes[end] as number) & 0xc0) !== 0x80) return end;
  return PIECE;
}

export function* foundStrings(batches: Iterable<Batch>, settings: Settings, placeOf: Placer): Generator<FoundString> {
  // Pieces are cut here and not where a read happened to end, so a file and a pipe give the same ones.
  const held = Buffer.alloc(PIECE + 1);
  const narrowed = Buffer.alloc(PIECE / 2);
  let [heldSize, offset] = [0, 0];
  let place: StringPlace | undefined;

  function describe(from: Buffer, start: number, end: number, form: Form, more: boolean): FoundString {
    const size = end - start;
    const encoding = encodingOf(form, settings);
    let text: string;
    if (form > 1) {
      let count = 0;
      for (let at = settings.bigEndian ? start + form - 1 : start; at < end; at += form)
        narrowed[count++] = from[at] as number;
      text = narrowed.toString("latin1", 0, count);
    } else {
      text = from.toString("latin1", start, end);
    }
    const { member, section, loaded, kind } = (place ??= placeOf(offset, size));
    const found: FoundString = { offset, size, encoding, member, section, loaded, kind, text, more };
    if (form <= 1 && encoding !== "ascii" && /[\x80-\xff]/.test(text)) {
      const bytes = from.subarray(start, end);
      found.text = decodeText(bytes);
      if (!isUtf8(bytes)) found.bytes = bytes.toString("hex");
    }
    offset += size;
    if (!more) place = undefined;
    return found;
  }

  for (const { bytes, base, runs, length, continued, unfinished } of batches) {
    for (let index = 0; index < length; index += RUN) {
      let start = runs[index] as number;
      const end = runs[index + 1] as number;
      const form = runs[index + 2] as Form;
      const begins = index > 0 || !continued;
      const ends = index + RUN < length || !unfinished;
      if (begins) offset = base + start;
      if (begins && ends && end - start <= PIECE) {
        yield describe(bytes, start, end, form, false);
        continue;
      }
      while (start < end) {
        const copied = bytes.copy(held, heldSize, start, end);
        start += copied;
        heldSize += copied;
        if (heldSize <= PIECE) break;
        const cut = form > 1 ? PIECE : pieceEnd(held);
        yield describe(held, 0, cut, form, true);
        held.copyWithin(0, cut);
        heldSize -= cut;
      }
      if (!ends) continue;
      yield describe(held, 0, heldSize, form, false);
      heldSize = 0;
    }
  }
}

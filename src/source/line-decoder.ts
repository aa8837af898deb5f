// Each header in a preprocessor's output has its own encoding, so each piece of it is decoded alone.
import { isUtf8 } from "node:buffer";
import { decodeText } from "../bytes/text.js";

const NOT_ASCII = /[^\0-\x7f]+/g;
/** A lone © or é is Windows-1252. Two such bytes in a row, or a lead byte of Shift-JIS, suggest another code page. */
const SUGGESTS_OTHER_CODE_PAGE = /[\x80-\xff]{2}|[\x81-\x9f][@-~]/;

export class LineDecoder {
  /** The characters of the pieces that were read as Windows-1252, and do not look like it. */
  private readonly doubtful = new Set<string>();

  /** `piece` has a character a byte. */
  decode(piece: string): string {
    if (piece.search(NOT_ASCII) < 0) return piece;
    const bytes = Buffer.from(piece, "latin1");
    const text = decodeText(bytes);
    if (!isUtf8(bytes) && SUGGESTS_OTHER_CODE_PAGE.test(piece)) {
      for (const char of text.match(NOT_ASCII)?.join("") ?? "") this.doubtful.add(char);
    }
    return text;
  }

  /** Whether some of `text` may come from such a piece. */
  isDoubtful(text: string): boolean {
    return this.doubtful.size > 0 && [...text].some((char) => this.doubtful.has(char));
  }
}

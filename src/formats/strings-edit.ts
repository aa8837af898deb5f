// Edits a section that is a list of NUL-terminated strings.
import { Source } from "../bytes/source.js";
import { Splices } from "../bytes/splices.js";
import { sectionStrings } from "../records/marker.js";

export interface StringsEdit {
  /** Where the section starts in the source, which is what the keys of `removed` count from. */
  origin: number;
  removed: { has(offset: number): boolean };
  added: Buffer[];
  /** Code may point at a string that we did not write, so none of those moves: what goes before one is blanked. */
  pinForeign?: boolean;
}

export function editStrings(bytes: Buffer, { origin, removed, added, pinForeign }: StringsEdit): Splices {
  const splices = new Splices(Source.of(bytes));
  const strings = [...sectionStrings(bytes)];
  const lastPinned = pinForeign ? strings.findLastIndex((string) => string.kind === undefined) : -1;
  let lacksFinalNul = false;
  for (const [index, { start, text, end }] of strings.entries()) {
    if (removed.has(origin + text) || removed.has(origin + start)) {
      const length = Math.min(end + 1, bytes.length) - start;
      splices.replace(start, length, index <= lastPinned ? length : 0);
    } else {
      lacksFinalNul = end === bytes.length;
    }
  }
  if (added.length > 0) splices.insert(bytes.length, Buffer.concat([Buffer.alloc(lacksFinalNul ? 1 : 0), ...added]));
  return splices;
}

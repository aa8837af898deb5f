// Edits the text of a .drectve section. What stays keeps its spelling and its place.
import { isAscii } from "node:buffer";
import { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { hasUtf8Bom } from "../../bytes/text.js";
import { quote, spellOption } from "../../directives/tokenizer.js";
import type { Change, NewOption } from "../change.js";
import { defaultLibrary, directiveTokens } from "../directives.js";

const BOM_SIZE = 3;

function spell({ kind, text, option }: NewOption): string {
  return kind === "lib" ? `/DEFAULTLIB:${quote(text)}` : spellOption(option);
}

/** GNU ld reads one of its -options up to the next dash or line break, and fails on a /option glued to it. */
function separator(previous: string, next: string): string {
  return previous.startsWith("-") && !next.startsWith("-") ? "\n" : " ";
}

/** `origin` is where the section starts in the source. */
export function editDirectives(bytes: Buffer, origin: number, change: Change, options: NewOption[]): Splices {
  const splices = new Splices(Source.of(bytes));
  const ahead = change.first ? options.filter(({ kind }) => kind === "lib") : [];
  const behind = options.filter(({ kind }) => !change.first || kind !== "lib");
  const bom = hasUtf8Bom(bytes) ? BOM_SIZE : 0;
  let position = bom;
  let previous = "";
  let hasNewNeighbour = false;
  let hasRemoved = false;

  const insert = (list: NewOption[]): void => {
    for (const spelling of list.map(spell)) {
      splices.insert(position, Buffer.from(separator(previous, spelling) + spelling));
      previous = spelling;
      hasNewNeighbour = true;
    }
  };

  for (const { value, start, end, unterminated } of directiveTokens(bytes)) {
    if (change.removed.has(origin + start)) {
      splices.replace(position, end - position, 0);
      hasNewNeighbour = true;
      hasRemoved = true;
    } else {
      // An open quote would swallow whatever came after it.
      if (unterminated || defaultLibrary(value) !== undefined) insert(ahead.splice(0));
      if (unterminated) insert(behind.splice(0));
      const gap = separator(previous, value);
      const needsGap = start === position || gap === "\n";
      if (hasNewNeighbour && previous !== "" && needsGap) splices.insert(position, Buffer.from(gap));
      previous = value;
      hasNewNeighbour = false;
    }
    position = end;
  }
  insert([...ahead, ...behind]);

  // An assembler pads the section with NULs, whose number would still tell the length of what was removed.
  const padding = Math.max(position, bytes.findLastIndex((byte) => byte !== 0) + 1);
  if (hasRemoved && padding < bytes.length) splices.replace(padding, bytes.length - padding, 0);

  // lld-link rejects a byte order mark, and ASCII needs none.
  const isPlain = isAscii(bytes.subarray(bom)) && options.every(({ option }) => isAscii(Buffer.from(option)));
  if (bom > 0 && isPlain && !splices.empty) splices.replace(0, bom, 0);
  return splices;
}

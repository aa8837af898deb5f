// Edits the text of a .drectve section. What stays keeps its spelling and its place.
import { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { hasUtf8Bom } from "../../bytes/text.js";
import { quote, spellOption } from "../../directives/tokenizer.js";
import type { Change, NewOption } from "../change.js";
import { defaultLibrary, directiveTokens } from "../directives.js";

function spell({ kind, text, option }: NewOption): string {
  return kind === "lib" ? `/DEFAULTLIB:${quote(text)}` : spellOption(option);
}

/** `origin` is where the section starts in the source. */
export function editDirectives(bytes: Buffer, origin: number, change: Change, options: NewOption[]): Splices {
  const splices = new Splices(Source.of(bytes));
  const ahead = change.first ? options.filter(({ kind }) => kind === "lib") : [];
  const behind = options.filter(({ kind }) => !change.first || kind !== "lib");
  const bom = hasUtf8Bom(bytes) ? 3 : 0;
  let position = bom;
  let previous = "";
  let newNeighbour = false;

  // GNU ld reads one of its -options up to the next dash or line break, and fails on a /option glued to it.
  const separator = (next: string): string => (previous[0] === "-" && next[0] !== "-" ? "\n" : " ");
  const insert = (list: NewOption[]): void => {
    for (const spelling of list.map(spell)) {
      splices.insert(position, Buffer.from(separator(spelling) + spelling));
      [previous, newNeighbour] = [spelling, true];
    }
  };

  for (const { value, start, end, unterminated } of directiveTokens(bytes)) {
    if (change.removed.has(origin + start)) {
      splices.replace(position, end - position, 0);
      newNeighbour = true;
    } else {
      // An open quote would swallow whatever came after it.
      if (unterminated || defaultLibrary(value) !== undefined) insert(ahead.splice(0));
      if (unterminated) insert(behind.splice(0));
      if (newNeighbour && previous !== "" && (start === position || separator(value) === "\n")) {
        splices.insert(position, Buffer.from(separator(value)));
      }
      [previous, newNeighbour] = [value, false];
    }
    position = end;
  }
  insert([...ahead, ...behind]);

  // lld-link rejects a byte order mark, and ASCII needs none.
  const ascii = options.every(({ option }) => !/[^\0-\x7f]/.test(option)) && bytes.subarray(bom).every((b) => b < 0x80);
  if (bom && ascii && !splices.empty) splices.replace(0, bom, 0);
  return splices;
}

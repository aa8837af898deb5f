// Bytes that move within a section of an object must not be relocated, nor be what something else points at.
import { refused } from "../../bytes/errors.js";
import type { Draft } from "./draft.js";
import { EM, SHT } from "./layout.js";
import { linkedTo, symbolsIn, symbolTables } from "./symbols.js";

const RELOCATIONS = [SHT.REL, SHT.RELA, SHT.CREL];

export function checkNothingPointsInto(draft: Draft): void {
  if (draft.shifted.size === 0 || draft.linked) return;
  for (const index of draft.ofType(...RELOCATIONS)) {
    const target = draft.get(index, "info");
    if (draft.shifted.has(target)) throw refusal(draft, target, "relocations");
  }
  for (const table of symbolTables(draft)) checkSymbols(draft, table);
}

function refusal(draft: Draft, index: number, what: string): Error {
  return refused(`section ${draft.name(index)} has ${what}, so its records cannot move; leave that record`);
}

function checkSymbols(draft: Draft, table: number): void {
  // A symbol at the start of a section stays right, but a relocation may add an offset to it.
  const sectionOfSymbol = new Map<number, number>();
  for (const { number, section, value } of symbolsIn(draft, table, draft.shifted)) {
    if (value > 0) throw refusal(draft, section, "symbols");
    sectionOfSymbol.set(number, section);
  }
  if (sectionOfSymbol.size === 0) return;
  for (const index of linkedTo(draft, table, ...RELOCATIONS)) {
    const symbols = draft.get(index, "type") === SHT.CREL ? compactSymbols(draft, index) : plainSymbols(draft, index);
    for (const symbol of symbols) {
      const section = sectionOfSymbol.get(symbol);
      if (section !== undefined) throw refusal(draft, section, "relocations that point into it");
    }
  }
}

/** The symbol number of each entry of a REL or RELA section. */
function* plainSymbols(draft: Draft, index: number): Generator<number> {
  const { encoding } = draft;
  const size = encoding.addressSize * (draft.get(index, "type") === SHT.RELA ? 3 : 2);
  // In ELF64 the symbol is the high half of r_info, except that MIPS puts it first in either byte order.
  const field = encoding.littleEndian && draft.file.header.machine !== EM.MIPS ? 12 : 8;
  const bytes = draft.bytesOf(index);
  for (let at = 0; at + size <= bytes.length; at += size) {
    yield encoding.is64 ? encoding.word(bytes, at + field) : encoding.word(bytes, at + 4) >>> 8;
  }
}

/** In a CREL section's header: the count is above three bits, of which this says that entries may have addends. */
const CREL_HAS_ADDENDS = 4;
/** In the low bits of an entry's first number: which fields differ from those of the entry before. */
const CREL_CHANGES = { SYMBOL: 1, TYPE: 2, ADDEND: 4 } as const;

/** The same for CREL, where each field is a LEB128 difference, and is left out if that is zero. */
function* compactSymbols(draft: Draft, index: number): Generator<number> {
  const bytes = draft.bytesOf(index);
  let position = 0;

  /** The low 32 bits of the next number. No more matter in a count, a flag or a symbol's number. */
  const next = (signed: boolean): number => {
    let value = 0;
    for (let shift = 0; position < bytes.length; shift += 7) {
      const byte = bytes.readUInt8(position);
      position++;
      if (shift < 32) value |= (byte & 0x7f) << shift;
      if (byte & 0x80) continue;
      const isNegative = signed && (byte & 0x40) !== 0 && shift + 7 < 32;
      return isNegative ? value | (-1 << (shift + 7)) : value;
    }
    throw draft.file.source.damaged(
      draft.get(index, "offset"),
      `section ${draft.name(index)} ends inside a relocation`,
    );
  };

  if (bytes.length === 0) return;
  const header = next(false);
  let symbol = 0;
  for (let left = header >>> 3; left > 0; left--) {
    const changes = next(false);
    if (changes & CREL_CHANGES.SYMBOL) symbol = (symbol + next(true)) >>> 0;
    if (changes & CREL_CHANGES.TYPE) next(true);
    if (changes & CREL_CHANGES.ADDEND && header & CREL_HAS_ADDENDS) next(true);
    yield symbol;
  }
}

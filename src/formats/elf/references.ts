// Bytes that move within a section of an object must not be relocated, nor be what something else points at.
import { refused } from "../../bytes/errors.js";
import type { Draft } from "./draft.js";
import { SHN_LORESERVE, SHN_XINDEX, SHT, SYM } from "./layout.js";

const SHT_SYMTAB_SHNDX = 18;
const STT_SECTION = 3;
const EM_MIPS = 8;
const RELOCATIONS: number[] = [SHT.REL, SHT.RELA, SHT.CREL];

const refusal = (draft: Draft, index: number, what: string): Error =>
  refused(`section ${draft.name(index)} has ${what}`);

const word = ({ encoding }: Draft, bytes: Buffer, at: number): number =>
  encoding.littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);

const linkedTo = (draft: Draft, table: number, types: number[]): number[] =>
  draft.find((index) => types.includes(draft.get(index, "type")) && draft.get(index, "link") === table);

/** The symbols that are defined in a shifted section. */
function* shiftedSymbols(
  draft: Draft,
  table: number,
): Generator<{ number: number; section: number; value: number; isSection: boolean }> {
  const { encoding } = draft;
  const [symbols, size] = [draft.bytesOf(table), encoding.sizeOf(SYM)];
  const [extended] = linkedTo(draft, table, [SHT_SYMTAB_SHNDX]).map((index) => draft.bytesOf(index));
  for (let [number, at] = [0, 0]; at + size <= symbols.length; number++, at += size) {
    let section = encoding.get(symbols, at, SYM.fields.shndx);
    if (section === SHN_XINDEX && extended && number * 4 + 4 <= extended.length) {
      section = word(draft, extended, number * 4);
    } else if (section >= SHN_LORESERVE) continue;
    if (!draft.shifted.has(section)) continue;
    const isSection = (symbols.readUInt8(at + (encoding.is64 ? 4 : 12)) & 0xf) === STT_SECTION;
    yield { number, section, value: encoding.get(symbols, at, SYM.fields.value), isSection };
  }
}

/** The symbol number of each entry of a REL or RELA section. */
function* relocatedSymbols(draft: Draft, index: number): Generator<number> {
  const { is64, littleEndian } = draft.encoding;
  const size = (is64 ? 8 : 4) * (draft.get(index, "type") === SHT.RELA ? 3 : 2);
  // The symbol is the high half of r_info, except that MIPS64 puts it first in either byte order.
  const field = littleEndian && draft.file.header.machine !== EM_MIPS ? 12 : 8;
  const bytes = draft.bytesOf(index);
  for (let at = 0; at + size <= bytes.length; at += size) {
    yield is64 ? word(draft, bytes, at + field) : word(draft, bytes, at + 4) >>> 8;
  }
}

function checkSymbols(draft: Draft, table: number): void {
  // A symbol at the start of a section stays right, but a relocation may add an offset to it.
  const starts = new Map<number, { section: number; isSection: boolean }>();
  for (const symbol of shiftedSymbols(draft, table)) {
    if (symbol.value > 0) throw refusal(draft, symbol.section, "symbols");
    starts.set(symbol.number, symbol);
  }
  if (starts.size === 0) return;
  const check = (target: { section: number } | undefined): void => {
    if (target) throw refusal(draft, target.section, "relocations that point into it");
  };
  for (const index of linkedTo(draft, table, RELOCATIONS)) {
    // We do not decode CREL. LLVM, which writes it, gives a section a symbol only for a relocation to use.
    if (draft.get(index, "type") === SHT.CREL) check([...starts.values()].find(({ isSection }) => isSection));
    else for (const symbol of relocatedSymbols(draft, index)) check(starts.get(symbol));
  }
}

export function checkNothingPointsInto(draft: Draft): void {
  if (draft.shifted.size === 0 || draft.linked) return;
  for (let index = 1; index < draft.count; index++) {
    const [type, info] = [draft.get(index, "type"), draft.get(index, "info")];
    if (RELOCATIONS.includes(type) && draft.shifted.has(info)) throw refusal(draft, info, "relocations");
    if (type === SHT.SYMTAB) checkSymbols(draft, index);
  }
}

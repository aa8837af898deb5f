// The symbol tables of a file under edit.
import { refused } from "../../bytes/errors.js";
import type { Draft } from "./draft.js";
import { SHN_LORESERVE, SHN_XINDEX, SHT, SYM } from "./layout.js";

const STT_SECTION = 3;
const SYMBOL_TYPE_MASK = 0xf;

export interface ElfSymbol {
  number: number;
  /** The index of the section that defines it. */
  section: number;
  /** Its offset in the string table. */
  name: number;
  value: number;
  /** Whether it stands for its section as a whole. */
  isSection: boolean;
}

/** The sections of the given types that belong to a symbol table. */
export function linkedTo(draft: Draft, table: number, ...types: number[]): number[] {
  return draft.ofType(...types).filter((index) => draft.get(index, "link") === table);
}

/** The gABI allows one of each type. To hold a file to that bounds the work. */
export function symbolTables(draft: Draft): number[] {
  const tables = [draft.ofType(SHT.SYMTAB), draft.ofType(SHT.DYNSYM)];
  if (tables.some(({ length }) => length > 1)) {
    throw refused("it has two symbol tables of one type; pass it through objcopy first");
  }
  return tables.flat();
}

/** A copy of a table's entries. A large program's may be over the limit of an ordinary read. */
export function symbolBytes(draft: Draft, table: number): Buffer {
  return draft.image.slice(draft.extent(table)).toBuffer();
}

/** The symbols of a table that are defined in one of `sections`. */
export function symbolsIn(draft: Draft, table: number, sections: { has(index: number): boolean }): ElfSymbol[] {
  const { encoding } = draft;
  const { fields } = SYM;
  const bytes = symbolBytes(draft, table);
  const size = encoding.sizeOf(SYM);
  const [indexTable] = linkedTo(draft, table, SHT.SYMTAB_SHNDX);
  const extended = indexTable === undefined ? Buffer.alloc(0) : draft.bytesOf(indexTable);
  const symbols: ElfSymbol[] = [];
  for (let number = 0; (number + 1) * size <= bytes.length; number++) {
    const at = number * size;
    const shndx = encoding.get(bytes, at, fields.shndx);
    const isExtended = shndx === SHN_XINDEX && (number + 1) * 4 <= extended.length;
    if (shndx >= SHN_LORESERVE && !isExtended) continue;
    const section = isExtended ? encoding.word(extended, number * 4) : shndx;
    if (!sections.has(section)) continue;
    symbols.push({
      number,
      section,
      name: encoding.get(bytes, at, fields.name),
      value: encoding.get(bytes, at, fields.value),
      isSection: (encoding.get(bytes, at, fields.info) & SYMBOL_TYPE_MASK) === STT_SECTION,
    });
  }
  return symbols;
}

// The symbol tables of a file under edit.
import { refused } from "../../bytes/errors.js";
import type { Draft } from "./draft.js";
import { SHN_LORESERVE, SHN_XINDEX, SHT, SYM, type Encoding } from "./layout.js";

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

/** A copy of a symbol table, which may be changed. A large program has a hundred thousand entries. */
export class Symbols {
  readonly count: number;
  private readonly view: DataView;
  private readonly entrySize: number;
  private readonly sectionAt: number;
  private readonly littleEndian: boolean;

  constructor(
    private readonly encoding: Encoding,
    readonly bytes: Buffer,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.entrySize = encoding.sizeOf(SYM);
    this.count = Math.floor(bytes.length / this.entrySize);
    this.sectionAt = SYM.fields.shndx[encoding.is64 ? 2 : 0];
    this.littleEndian = encoding.littleEndian;
  }

  static of(draft: Draft, table: number): Symbols {
    return new Symbols(draft.encoding, draft.image.slice(draft.extent(table)).toBuffer());
  }

  /** st_shndx, the one field that is read of every symbol. */
  section(number: number): number {
    return this.view.getUint16(number * this.entrySize + this.sectionAt, this.littleEndian);
  }

  setSection(number: number, section: number): void {
    this.view.setUint16(number * this.entrySize + this.sectionAt, section, this.littleEndian);
  }

  get(number: number, field: "name" | "value" | "info"): number {
    return this.encoding.get(this.bytes, number * this.entrySize, SYM.fields[field]);
  }

  setValue(number: number, value: number): void {
    this.encoding.set(this.bytes, number * this.entrySize, SYM.fields.value, value);
  }
}

/** Whether st_shndx is the number of a section, and not a mark such as "undefined" or "absolute". */
export function namesSection(shndx: number): boolean {
  return shndx > 0 && shndx < SHN_LORESERVE;
}

/** The symbols of a table that are defined in one of `sections`. */
export function symbolsIn(draft: Draft, table: number, sections: ReadonlySet<number>): ElfSymbol[] {
  const symbols = Symbols.of(draft, table);
  const [indexTable] = linkedTo(draft, table, SHT.SYMTAB_SHNDX);
  const extended = indexTable === undefined ? Buffer.alloc(0) : draft.bytesOf(indexTable);
  const found: ElfSymbol[] = [];
  for (let number = 0; number < symbols.count; number++) {
    const shndx = symbols.section(number);
    const isExtended = shndx === SHN_XINDEX && (number + 1) * 4 <= extended.length;
    if (shndx >= SHN_LORESERVE && !isExtended) continue;
    const section = isExtended ? draft.encoding.word(extended, number * 4) : shndx;
    if (!sections.has(section)) continue;
    const isSection = (symbols.get(number, "info") & SYMBOL_TYPE_MASK) === STT_SECTION;
    found.push({ number, section, name: symbols.get(number, "name"), value: symbols.get(number, "value"), isSection });
  }
  return found;
}

// The structures that COFF objects and PE images share (PE Format, sections 3 to 5). One model covers the
// regular header and bigobj's, which has 32-bit section numbers.
import { hex } from "../../bytes/errors.js";
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import type { View } from "../../bytes/view.js";

export const MACHINE = { x86: 0x14c, x86_64: 0x8664, arm: 0x1c4, aarch64: 0xaa64, arm64ec: 0xa641, arm64x: 0xa64e };

// prettier-ignore
export const MACHINE_NAMES = new Map<number, string>([
  ...Object.entries(MACHINE).map(([name, value]) => [value, name] as const),
  [0x162, "mips"], [0x166, "mips"], [0x168, "mips"], [0x169, "mips"], [0x266, "mips"], [0x366, "mips"], [0x466, "mips"],
  [0x184, "alpha"], [0x284, "alpha64"], [0x1a2, "sh3"], [0x1a3, "sh3"], [0x1a6, "sh4"], [0x1a8, "sh5"],
  [0x1c0, "arm"], [0x1c2, "arm"], [0x1d3, "am33"], [0x1f0, "powerpc"], [0x1f1, "powerpc"], [0x1f2, "powerpc"],
  [0x200, "ia64"], [0xebc, "ebc"], [0x3a64, "chpe_x86"], [0x5032, "riscv32"], [0x5064, "riscv64"],
  [0x5128, "riscv128"], [0x6232, "loongarch32"], [0x6264, "loongarch64"], [0x9041, "m32r"],
]);

export function machineName(machine: number): string | null {
  return machine === 0 ? null : (MACHINE_NAMES.get(machine) ?? hex(machine));
}

const SLASH = 0x2f;
export const FILE_HEADER_SIZE = 20;
export const SECTION_HEADER_SIZE = 40;
export const RELOCATION_SIZE = 10;
export const LINE_NUMBER_SIZE = 6;

/** Field offsets in a section header. */
export const SECTION = {
  VirtualSize: 8,
  VirtualAddress: 12,
  SizeOfRawData: 16,
  PointerToRawData: 20,
  PointerToRelocations: 24,
  PointerToLinenumbers: 28,
  NumberOfRelocations: 32,
  NumberOfLinenumbers: 34,
  Characteristics: 36,
} as const;

/** IMAGE_SCN_* flags. */
export const SCN = {
  CNT_INITIALIZED_DATA: 0x40,
  CNT_UNINITIALIZED_DATA: 0x80,
  LNK_INFO: 0x200,
  LNK_REMOVE: 0x800,
  LNK_COMDAT: 0x1000,
  ALIGN_1BYTES: 0x100000,
  ALIGN_4BYTES: 0x300000,
  LNK_NRELOC_OVFL: 0x1000000,
  MEM_DISCARDABLE: 0x2000000,
  MEM_READ: 0x40000000,
} as const;

export const SYM_CLASS_STATIC = 3;
export const SYM_ABSOLUTE = -1;

/** Where each form of the header keeps its fields, and how its symbols differ. */
const REGULAR = { size: 20, Machine: 0, NumberOfSections: 2, PointerToSymbolTable: 8, NumberOfSymbols: 12, width: 2 };
const BIGOBJ = { size: 56, Machine: 6, NumberOfSections: 44, PointerToSymbolTable: 48, NumberOfSymbols: 52, width: 4 };

export interface CoffSection {
  index: number;
  /** As the header spells it: `/4` for a long name. */
  shortName: string;
  virtualSize: number;
  virtualAddress: number;
  /** Zero for a section with no bytes in the file. */
  size: number;
  offset: number;
  flags: number;
}

export class CoffFile {
  readonly form: typeof REGULAR;
  readonly machine: number;
  readonly sectionCount: number;
  readonly sectionTable: number;
  readonly symbolTable: number;
  readonly symbolCount: number;
  readonly symbolSize: number;
  private readonly table: View;

  /** `headerOffset` is not zero in a PE image. */
  constructor(
    readonly source: Source,
    readonly headerOffset = 0,
  ) {
    let header = source.view(headerOffset, FILE_HEADER_SIZE, "file header");
    const big = headerOffset === 0 && header.u32(0) === ANONYMOUS_SIGNATURE;
    this.form = big ? BIGOBJ : REGULAR;
    if (big) header = source.view(0, BIGOBJ.size, "bigobj header");
    this.machine = header.u16(this.form.Machine);
    this.sectionCount = big ? header.u32(BIGOBJ.NumberOfSections) : header.u16(REGULAR.NumberOfSections);
    this.sectionTable = headerOffset + this.form.size + (big ? 0 : header.u16(16));
    this.symbolTable = header.u32(this.form.PointerToSymbolTable);
    this.symbolCount = this.symbolTable === 0 ? 0 : header.u32(this.form.NumberOfSymbols);
    this.symbolSize = 16 + this.form.width;
    source.check(this.sectionTable, this.sectionCount * SECTION_HEADER_SIZE, "section table");
    checkLimit("sections", this.sectionCount, LIMITS.sections, source.base + this.sectionTable);
    this.table = source.view(this.sectionTable, this.sectionCount * SECTION_HEADER_SIZE, "section table");
  }

  get sectionTableEnd(): number {
    return this.sectionTable + this.table.length;
  }

  get stringTable(): number {
    return this.symbolTable + this.symbolCount * this.symbolSize;
  }

  /** With its own size field. Zero if the file ends before one, as some old tools leave it. */
  stringTableSize(): number {
    if (this.symbolTable === 0 || this.stringTable === this.source.size) return 0;
    return Math.max(4, this.source.view(this.stringTable, 4, "string table").u32(0));
  }

  field(index: number, field: number): number {
    return this.table.u32(index * SECTION_HEADER_SIZE + field);
  }

  /** The first four bytes of a section's name, long or short, as a number. Undefined where only `name` can tell. */
  nameWord(index: number): number | undefined {
    const word = this.field(index, 0);
    if ((word & 0xff) !== SLASH) return word;
    const { buffer, start } = this.table;
    const first = start + index * SECTION_HEADER_SIZE;
    let offset = 0;
    let at = first + 1;
    for (let digit; at < first + 8 && (digit = (buffer[at] as number) - 0x30) >= 0 && digit <= 9; at++) {
      offset = offset * 10 + digit;
    }
    const plain = at > first + 1 && (at === first + 8 || buffer[at] === 0) && this.symbolTable !== 0;
    offset += this.stringTable;
    return plain && this.source.has(offset, 4) ? this.source.view(offset, 4, "section name").u32(0) : undefined;
  }

  /** How many bytes of a section are in the file. */
  rawSize(index: number): number {
    return this.field(index, SECTION.PointerToRawData) === 0 ? 0 : this.field(index, SECTION.SizeOfRawData);
  }

  private shortName(index: number): string {
    const start = index * SECTION_HEADER_SIZE;
    return this.table.text(start, this.table.nul(start, start + 8));
  }

  section(index: number): CoffSection {
    return {
      index,
      shortName: this.shortName(index),
      virtualSize: this.field(index, SECTION.VirtualSize),
      virtualAddress: this.field(index, SECTION.VirtualAddress),
      size: this.rawSize(index),
      offset: this.field(index, SECTION.PointerToRawData),
      flags: this.field(index, SECTION.Characteristics),
    };
  }

  sections(): CoffSection[] {
    return Array.from({ length: this.sectionCount }, (_, index) => this.section(index));
  }

  /** A section's name. A short name may be spelled the long way too, and linkers then still act on it. */
  name(index: number): string {
    const shortName = this.shortName(index);
    if (!shortName.startsWith("/")) return shortName;
    let offset: number;
    if (/^\/\d+$/.test(shortName)) offset = Number(shortName.slice(1));
    else if (/^\/\/[A-Za-z\d+/]{1,6}$/.test(shortName)) {
      offset = Buffer.from(shortName.slice(2).padStart(8, "A"), "base64").readUIntBE(0, 6);
    } else return shortName;
    if (this.symbolTable === 0) return shortName;
    return decodeText(this.source.name(this.stringTable + offset, `the name of section ${index + 1}`));
  }

  /** Past 65,535, the count is in the first relocation. */
  relocationCount(index: number): number {
    const count = this.field(index, SECTION.NumberOfRelocations) & 0xffff;
    if (count < 0xffff || !(this.field(index, SECTION.Characteristics) & SCN.LNK_NRELOC_OVFL)) return count;
    return this.source.read(this.field(index, SECTION.PointerToRelocations), 4, "relocation count").readUInt32LE(0);
  }

  /** The symbol table in pieces of whole entries, each with its file offset. */
  *symbolChunks(): Generator<[Buffer, number]> {
    const step = this.symbolSize * 8192;
    for (let offset = this.symbolTable; offset < this.stringTable; offset += step) {
      yield [this.source.read(offset, Math.min(step, this.stringTable - offset), "symbol table"), offset];
    }
  }

  /** The value field of the absolute symbol with an eight-character name, and where it is. */
  absoluteSymbol(name: string): { bytes: Buffer; offset: number } | undefined {
    for (const [symbols, offset] of this.symbolChunks()) {
      for (let at = symbols.indexOf(name); at >= 0; at = symbols.indexOf(name, at + 1)) {
        if (at % this.symbolSize !== 0 || symbols.readIntLE(at + 12, this.form.width) !== SYM_ABSOLUTE) continue;
        return { bytes: symbols.subarray(at + 8, at + 12), offset: offset + at + 8 };
      }
    }
    return undefined;
  }
}

/** Short import members, bigobj and /GL objects all start 00 00 FF FF. Version and class ID tell them apart. */
export const ANONYMOUS_SIGNATURE = 0xffff0000;
const BIGOBJ_CLASS = "c7a1bad1eebaa94baf20faf66aa4dcb8";
const LTCG_CLASS = "38feb30ca5d9ab4dac9bd6b6222653c2";

export type CoffFlavour = "object" | "import" | "ltcg" | "anonymous";

export function coffFlavour(source: Source): CoffFlavour {
  const head = source.peekView(0, 28);
  if (head.length < 6 || head.u32(0) !== ANONYMOUS_SIGNATURE) return "object";
  if (head.u16(4) === 0) return "import";
  const classId = source.read(12, 16, "class ID").toString("hex");
  return classId === BIGOBJ_CLASS ? "object" : classId === LTCG_CLASS ? "ltcg" : "anonymous";
}

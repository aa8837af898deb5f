// The header and section table of an object or image. Sections are decoded when they are asked for.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import type { View } from "../../bytes/view.js";
import {
  ANONYMOUS_SIGNATURE,
  BIGOBJ,
  decodeFileHeader,
  FILE_HEADER_SIZE,
  LINE_NUMBER_SIZE,
  NAME_SIZE,
  REGULAR,
  RELOCATION_SIZE,
  SCN,
  SECTION,
  SECTION_HEADER_SIZE,
  STRING_TABLE_HEADER,
  type HeaderForm,
} from "./layout.js";
import { longNameOffset, SLASH } from "./long-names.js";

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

const MOST_PLAIN_RELOCATIONS = 0xffff;

export class CoffFile {
  readonly form: HeaderForm;
  readonly machine: number;
  readonly sectionCount: number;
  readonly sectionTable: number;
  /** Zero if there is none. */
  readonly symbolTable: number;
  readonly symbolCount: number;
  private readonly table: View;

  /** `headerOffset` is not zero in a PE image. Without `withSymbols`, the file is read as if it had none. */
  constructor(
    readonly source: Source,
    readonly headerOffset = 0,
    withSymbols = true,
  ) {
    const start = source.view(headerOffset, FILE_HEADER_SIZE, "file header");
    const isBig = headerOffset === 0 && start.u32(0) === ANONYMOUS_SIGNATURE;
    this.form = isBig ? BIGOBJ : REGULAR;
    const header = decodeFileHeader(isBig ? source.view(0, BIGOBJ.size, "bigobj header") : start, this.form);
    this.machine = header.machine;
    this.sectionCount = header.numberOfSections;
    this.sectionTable = headerOffset + this.form.size + header.sizeOfOptionalHeader;
    this.symbolTable = withSymbols ? header.pointerToSymbolTable : 0;
    this.symbolCount = this.symbolTable === 0 ? 0 : header.numberOfSymbols;
    source.check(this.sectionTable, this.sectionCount * SECTION_HEADER_SIZE, "section table");
    checkLimit("sections", this.sectionCount, LIMITS.sections, source.base + this.sectionTable);
    this.table = source.view(this.sectionTable, this.sectionCount * SECTION_HEADER_SIZE, "section table");
  }

  /** Where the header of a section is, or would be, in the file. */
  headerOf(index: number): number {
    return this.sectionTable + index * SECTION_HEADER_SIZE;
  }

  get sectionTableEnd(): number {
    return this.headerOf(this.sectionCount);
  }

  /** Where a symbol is, or would be, in the file. */
  symbolOffset(index: number): number {
    return this.symbolTable + index * this.form.symbolSize;
  }

  get stringTable(): number {
    return this.symbolOffset(this.symbolCount);
  }

  /** With its own size field. Zero if the file ends before one, as some old tools leave it. */
  stringTableSize(): number {
    if (this.symbolTable === 0 || this.stringTable === this.source.size) return 0;
    const stated = this.source.view(this.stringTable, STRING_TABLE_HEADER, "string table").u32(0);
    return Math.max(STRING_TABLE_HEADER, stated);
  }

  /** A 32-bit field of a section's header. */
  field(index: number, field: number): number {
    return this.table.u32(index * SECTION_HEADER_SIZE + field);
  }

  /** How many bytes of a section are in the file. */
  rawSize(index: number): number {
    return this.field(index, SECTION.PointerToRawData) === 0 ? 0 : this.field(index, SECTION.SizeOfRawData);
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

  private shortName(index: number): string {
    const start = index * SECTION_HEADER_SIZE;
    return this.table.text(start, this.table.nul(start, start + NAME_SIZE));
  }

  /** Where a section's name is in the string table, if it is there. */
  nameOffset(index: number): number | undefined {
    return this.symbolTable === 0 ? undefined : longNameOffset(this.table, index * SECTION_HEADER_SIZE);
  }

  /** A section's name. A short name may be spelled the long way too, and linkers then still act on it. */
  name(index: number): string {
    const offset = this.nameOffset(index);
    if (offset === undefined) return this.shortName(index);
    return decodeText(this.source.name(this.stringTable + offset, `the name of section ${index + 1}`));
  }

  /** The first four bytes of `name`, as a number. Undefined where they are not in the file. */
  namePrefix(index: number): number | undefined {
    const prefix = this.field(index, SECTION.Name);
    const offset = (prefix & 0xff) === SLASH ? this.nameOffset(index) : undefined;
    if (offset === undefined) return prefix;
    const start = this.stringTable + offset;
    return this.source.has(start, 4) ? this.source.view(start, 4, "section name").u32(0) : undefined;
  }

  /** Past 65,535, the count is in the first relocation, and includes that one. */
  relocationCount(index: number): number {
    const count = this.table.u16(index * SECTION_HEADER_SIZE + SECTION.NumberOfRelocations);
    if (count < MOST_PLAIN_RELOCATIONS) return count;
    if ((this.field(index, SECTION.Characteristics) & SCN.LNK_NRELOC_OVFL) === 0) return count;
    return this.source.view(this.field(index, SECTION.PointerToRelocations), 4, "relocation count").u32(0);
  }

  /** Where the last of a section's bytes, relocations and line numbers ends. */
  sectionEnd(index: number): number {
    const { table } = this;
    const at = index * SECTION_HEADER_SIZE;
    const dataEnd = table.u32(at + SECTION.PointerToRawData) + table.u32(at + SECTION.SizeOfRawData);
    const hasTables = table.u32(at + SECTION.NumberOfRelocations) !== 0;
    if (!hasTables) return dataEnd;
    const relocations = table.u32(at + SECTION.PointerToRelocations) + this.relocationCount(index) * RELOCATION_SIZE;
    const lines = table.u32(at + SECTION.PointerToLinenumbers) + this.lineNumberCount(index) * LINE_NUMBER_SIZE;
    return Math.max(dataEnd, relocations, lines);
  }

  lineNumberCount(index: number): number {
    return this.table.u16(index * SECTION_HEADER_SIZE + SECTION.NumberOfLinenumbers);
  }
}

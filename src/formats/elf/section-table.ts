import { LIMITS } from "../../bytes/limits.js";
import type { View } from "../../bytes/view.js";
import type { Extent } from "./extents.js";
import { ET, hasBytes, SHDR, SHF, SHN_XINDEX, SHT, type ElfFile, type Field, type SectionHeader } from "./layout.js";

/** A section that has bytes in the file. */
export interface Section extends Extent {
  index: number;
  type: number;
  /** Where its name starts in the section name table. */
  nameOffset: number;
}

/**
 * Whether a note section of a linked file claims to be loaded, and has neither name nor address. postject writes such
 * headers, with wrong sizes, over notes that only their segment describes rightly.
 */
export function isStrayNote({ type, flags, addr }: SectionHeader, name: string): boolean {
  return type === SHT.NOTE && (flags & SHF.ALLOC) !== 0 && addr === 0 && name === "";
}

/** The section headers, decoded on demand: most are never looked at beyond their type and extent. */
export class SectionTable {
  readonly count: number;
  private readonly table: View;
  readonly namesIndex: number;
  private readonly entrySize: number;
  private nameTable: View | undefined = undefined;

  constructor(private readonly file: ElfFile) {
    const { shoff, shnum, shentsize, shstrndx } = file.header;
    this.count = shoff === 0 ? 0 : shnum || file.sectionZero().size;
    this.entrySize = shentsize;
    this.table = file.table("section table", SHDR, shoff, this.count, shentsize);
    this.namesIndex = this.count > 0 && shstrndx === SHN_XINDEX ? file.sectionZero().link : shstrndx;
  }

  get bytes(): Buffer {
    return this.table.bytes();
  }

  private entry(index: number): number {
    if (index >= this.count) throw new RangeError("a section is outside its table");
    return this.table.start + index * this.entrySize;
  }

  /** One of `SHDR.fields`. Faster than `get`, which looks the field up by name. */
  field(index: number, field: Field): number {
    return this.file.encoding.get(this.table.buffer, this.entry(index), field);
  }

  get(index: number, field: keyof SectionHeader): number {
    return this.field(index, SHDR.fields[field]);
  }

  header(index: number): SectionHeader {
    return this.file.encoding.decode(SHDR, this.table.buffer, this.entry(index));
  }

  /** Whether a section takes memory in the running program. */
  isLoaded(index: number): boolean {
    return (this.field(index, SHDR.fields.flags) & SHF.ALLOC) !== 0;
  }

  isStrayNote(index: number): boolean {
    if (this.field(index, SHDR.fields.addr) !== 0 || this.file.header.type === ET.REL) return false;
    return isStrayNote(this.header(index), this.name(index));
  }

  /** Whether it lists any section: the first entry is always a null one. */
  get describesFile(): boolean {
    return this.count > 1;
  }

  /** Visits each section that has bytes in the file. There may be a million, so they are not gathered in a list. */
  forEach(visit: (section: Section) => void): void {
    const { is64, littleEndian } = this.file.encoding;
    const { buffer, start, length } = this.table;
    // This is the inner loop of a scan of many files, and a DataView reads faster than `field`.
    const words = new DataView(buffer.buffer, buffer.byteOffset + start, length);
    const column = is64 ? 2 : 0;
    const typeAt = SHDR.fields.type[column];
    const offsetAt = SHDR.fields.offset[column];
    const sizeAt = SHDR.fields.size[column];
    const nameAt = SHDR.fields.name[column];
    const low = is64 && !littleEndian ? 4 : 0;
    const high = 4 - low;
    for (let index = 1; index < this.count; index++) {
      const entry = index * this.entrySize;
      const type = words.getUint32(entry + typeAt, littleEndian);
      let size = words.getUint32(entry + sizeAt + low, littleEndian);
      let offset = words.getUint32(entry + offsetAt + low, littleEndian);
      if (is64 && (words.getInt32(entry + sizeAt + high) | words.getInt32(entry + offsetAt + high)) !== 0) {
        size = this.get(index, "size");
        offset = this.get(index, "offset");
      }
      if (!hasBytes(type) || size === 0) continue;
      visit({ index, type, offset, size, nameOffset: words.getUint32(entry + nameAt, littleEndian) });
    }
  }

  /** Where the string table that `index` names is. */
  stringTable(index: number, what: string): Extent {
    if (index > 0 && index < this.count && this.field(index, SHDR.fields.type) === SHT.STRTAB) {
      return { offset: this.field(index, SHDR.fields.offset), size: this.field(index, SHDR.fields.size) };
    }
    throw this.file.source.damaged(this.file.header.shoff, `${what} is section ${index}, which is no string table`);
  }

  /** The section name table, whole. */
  names(): Buffer {
    return this.namesView().bytes();
  }

  /** Throws if there is no section name table to read. */
  checkNames(): void {
    this.namesView();
  }

  private namesView(): View {
    if (this.nameTable) return this.nameTable;
    const { offset, size } = this.stringTable(this.namesIndex, "the section name table");
    this.nameTable = this.file.source.view(offset, size, "section name table");
    return this.nameTable;
  }

  private nameOutside(index: number): Error {
    const at = this.file.header.shoff + index * this.entrySize;
    return this.file.source.damaged(at, `the name of section ${index} is outside the section name table`);
  }

  /** Which of `names` a section has, if any. Unlike `name` it makes no string, which would slow a scan. */
  nameAmong({ index, nameOffset }: Section, names: readonly string[]): string | undefined {
    const table = this.namesView();
    if (nameOffset >= table.length) throw this.nameOutside(index);
    const { buffer, start } = table;
    for (let each = 0; each < names.length; each++) {
      const name = names[each] as string;
      const end = nameOffset + name.length;
      if (end < table.length && buffer[start + end] === 0 && table.spells(nameOffset, name)) return name;
    }
    return undefined;
  }

  name(index: number): string {
    const start = this.field(index, SHDR.fields.name);
    const names = this.namesView();
    if (start >= names.length) throw this.nameOutside(index);
    return names.text(start, names.nul(start, start + LIMITS.nameBytes));
  }
}

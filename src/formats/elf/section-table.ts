import { LIMITS } from "../../bytes/limits.js";
import type { View } from "../../bytes/view.js";
import { SHDR, SHN_XINDEX, SHT, type ElfFile, type Field, type SectionHeader } from "./layout.js";

const LETTER_C = 0x63;

export interface Suspect {
  index: number;
  type: number;
  offset: number;
  size: number;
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
    this.namesIndex = this.count === 0 ? 0 : shstrndx === SHN_XINDEX ? file.sectionZero().link : shstrndx;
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

  /**
   * The sections that may hold records or be damaged; no other need be looked at. This is the inner loop of a scan of
   * a tree, so it reads raw words: those that are passed over end before this table, and are not named `.c…`.
   */
  suspects(): Suspect[] {
    const { is64, littleEndian } = this.file.encoding;
    const { buffer, start, length } = this.table;
    const words = new DataView(buffer.buffer, buffer.byteOffset + start, length);
    const names = this.namesView();
    const { shoff } = this.file.header;
    const low = is64 && !littleEndian ? 4 : 0;
    const offsetAt = SHDR.fields.offset[is64 ? 2 : 0];
    const sizeAt = SHDR.fields.size[is64 ? 2 : 0];
    const found: Suspect[] = [];
    for (let index = 1, at = this.entrySize; at < length; index++, at += this.entrySize) {
      const type = words.getUint32(at + 4, littleEndian);
      if (type === SHT.NOBITS || type === SHT.NULL) continue;
      const name = words.getUint32(at, littleEndian);
      let offset = words.getUint32(at + offsetAt + low, littleEndian);
      let size = words.getUint32(at + sizeAt + low, littleEndian);
      if (is64 && (words.getUint32(at + offsetAt + 4 - low) | words.getUint32(at + sizeAt + 4 - low)) !== 0) {
        [offset, size] = [this.get(index, "offset"), this.get(index, "size")];
      }
      if (
        type === SHT.NOTE ||
        type === SHT.DYNAMIC ||
        type === SHT.LLVM_DEPENDENT_LIBRARIES ||
        type === SHT.LLVM_LINKER_OPTIONS ||
        name >= names.length ||
        names.buffer[names.start + name + 1] === LETTER_C ||
        offset + size > shoff
      ) {
        if (size > 0) found.push({ index, type, offset, size });
      }
    }
    return found;
  }

  /** Where the string table that `index` names is. */
  stringTable(index: number, what: string): { offset: number; size: number } {
    if (index > 0 && index < this.count && this.field(index, SHDR.fields.type) === SHT.STRTAB) {
      return { offset: this.field(index, SHDR.fields.offset), size: this.field(index, SHDR.fields.size) };
    }
    throw this.file.source.damaged(this.file.header.shoff, `${what} is section ${index}, which is no string table`);
  }

  /** The section name table, whole. */
  names(): Buffer {
    return this.namesView().bytes();
  }

  namesView(): View {
    if (this.nameTable) return this.nameTable;
    const { offset, size } = this.stringTable(this.namesIndex, "the section name table");
    return (this.nameTable = this.file.source.view(offset, size, "section name table"));
  }

  private nameStart(index: number): number {
    const start = this.field(index, SHDR.fields.name);
    if (start < this.namesView().length) return start;
    const at = this.file.header.shoff + index * this.entrySize;
    throw this.file.source.damaged(at, `the name of section ${index} is outside the section name table`);
  }

  /** Whether a section's name starts with `prefix`, which may end in NUL to match a whole name. */
  nameStarts(index: number, prefix: string): boolean {
    return this.namesView().spells(this.nameStart(index), prefix);
  }

  name(index: number): string {
    const start = this.nameStart(index);
    const names = this.namesView();
    return names.text(start, names.nul(start, start + LIMITS.nameBytes));
  }
}

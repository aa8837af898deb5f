// An ELF file being edited: its bytes, and its two tables of headers. `arrange` turns it into the new file.
import { hex, refused } from "../../bytes/errors.js";
import { LIMITS } from "../../bytes/limits.js";
import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { View } from "../../bytes/view.js";
import { endOf, fileExtent, lastEnd, type Extent } from "./extents.js";
import { sectionsFromSegments } from "./from-segments.js";
import { Image, type Patch } from "./image.js";
import { EHDR, ElfFile, ET, hasBytes, PHDR, PT, SHDR, SHF, SHT } from "./layout.js";
import type { Encoding, ProgramHeader, SectionHeader } from "./layout.js";
import { isStrayNote, SectionTable } from "./section-table.js";

/** The name of a section of ours that holds nothing: one that was emptied, or that marks a place. */
export const PLACEHOLDER = ".objcomment";

export const SMALLEST_PAGE = 4096;

/** A program header and its bytes, which keep the 64-bit values that a number cannot. */
export interface Segment extends ProgramHeader {
  bytes: Buffer;
}

export class Draft {
  /** The file as it was. */
  readonly file: ElfFile;
  readonly encoding: Encoding;
  readonly linked: boolean;
  /** Whether the file came with a section table. If not, its sections are made up from its segments. */
  readonly described: boolean;
  /** A separate debug file keeps the headers of a program's code and constants, without their bytes. */
  readonly isDebugFile: boolean;
  /** The bytes as they now are, but for the ELF header and the two tables, which are written last. */
  image: Image;
  /** The same, for reading. */
  source: Source;
  segments: Segment[];
  programTableOffset: number;
  /** Where the old section table lies. It is empty if there is none. */
  sectionTable: Extent;
  namesIndex: number;
  /** The new contents of sections that are not mapped. Their headers still tell where the old contents are. */
  resized = new Map<number, Buffer>();
  /** The sections in which old bytes have moved or gone. */
  readonly shifted = new Set<number>();
  private table: Buffer;
  private names: Buffer;
  private readonly entrySize: number;

  constructor(source: Source) {
    const file = new ElfFile(source);
    const original = new SectionTable(file);
    this.file = file;
    this.encoding = file.encoding;
    this.entrySize = this.encoding.sizeOf(SHDR);
    this.linked = file.header.type !== ET.REL;
    this.image = Image.of(source);
    this.source = source;
    this.programTableOffset = file.header.phoff;
    const size = this.encoding.sizeOf(PHDR);
    this.segments = file.segments().map((segment, index) => {
      const bytes = source.read(file.header.phoff + index * size, size, "program header");
      return { ...segment, bytes: Buffer.from(bytes) };
    });
    this.sectionTable = { offset: original.count > 0 ? file.header.shoff : 0, size: original.bytes.length };
    this.described = original.describesFile;
    this.table = this.described ? Buffer.from(original.bytes) : Buffer.alloc(this.entrySize);
    this.names = this.described ? original.names() : Buffer.alloc(1);
    this.namesIndex = original.namesIndex;
    if (!this.described) this.describeSegments();
    this.isDebugFile = this.linked && this.find((index) => this.isHollowCode(index)).length > 0;
  }

  private describeSegments(): void {
    const sections = [...sectionsFromSegments(this.file), { name: ".shstrtab", type: SHT.STRTAB, addralign: 1 }];
    this.namesIndex = sections.length;
    for (const { name, ...header } of sections) this.append(name, header);
  }

  private isHollowCode(index: number): boolean {
    return this.get(index, "type") === SHT.NOBITS && (this.isNamed(index, ".text") || this.isNamed(index, ".dynsym"));
  }

  get count(): number {
    return this.table.length / this.entrySize;
  }

  /** The section table as it now is. */
  get tableBytes(): Buffer {
    return this.table;
  }

  private entry(index: number): Buffer {
    return this.table.subarray(index * this.entrySize, (index + 1) * this.entrySize);
  }

  get(index: number, field: keyof SectionHeader): number {
    return this.encoding.get(this.table, index * this.entrySize, SHDR.fields[field]);
  }

  header(index: number): SectionHeader {
    return this.encoding.decode(SHDR, this.table, index * this.entrySize);
  }

  set(index: number, values: Partial<SectionHeader>): void {
    this.encoding.encode(SHDR, values, this.entry(index));
  }

  /** The bytes that a section has in the file. */
  extent(index: number): Extent {
    return { offset: this.get(index, "offset"), size: hasBytes(this.get(index, "type")) ? this.get(index, "size") : 0 };
  }

  name(index: number): string {
    const names = new View(this.names);
    const start = Math.min(this.get(index, "name"), names.length);
    return names.text(start, names.nul(start, start + LIMITS.nameBytes));
  }

  nameStarts(index: number, prefix: string): boolean {
    return new View(this.names).spells(this.get(index, "name"), prefix);
  }

  isNamed(index: number, name: string): boolean {
    return this.names[this.get(index, "name") + name.length] === 0 && this.nameStarts(index, name);
  }

  /** The indices of the sections that pass a test. */
  find(test: (index: number) => boolean): number[] {
    const found: number[] = [];
    for (let index = 1; index < this.count; index++) if (test(index)) found.push(index);
    return found;
  }

  named(name: string): number[] {
    return this.find((index) => this.isNamed(index, name));
  }

  ofType(...types: number[]): number[] {
    return this.find((index) => types.includes(this.get(index, "type")));
  }

  /** The sections that hold notes, and whose headers can be believed. */
  noteSections(): number[] {
    const isSound = (index: number): boolean => !(this.linked && isStrayNote(this.header(index), this.name(index)));
    return this.ofType(SHT.NOTE).filter((index) => this.get(index, "size") > 0 && isSound(index));
  }

  bytesOf(index: number): Buffer {
    return this.source.read(this.get(index, "offset"), this.get(index, "size"), `section ${this.name(index)}`);
  }

  /** Whether the running program has a section at a fixed address. */
  isMapped(index: number): boolean {
    return this.linked && (this.get(index, "flags") & SHF.ALLOC) !== 0;
  }

  private rename(index: number, name: string): void {
    const entry = `${name}\0`;
    if (!this.names.includes(entry)) {
      const separator = this.names.at(-1) === 0 ? "" : "\0";
      this.names = Buffer.concat([this.names, Buffer.from(separator + entry)]);
      this.resized.set(this.namesIndex, this.names);
    }
    this.set(index, { name: this.names.indexOf(entry) });
  }

  private append(name: string, header: Partial<SectionHeader>): number {
    this.table = Buffer.concat([this.table, this.encoding.encode(SHDR, header)]);
    this.rename(this.count - 1, name);
    return this.count - 1;
  }

  /** Whether a section was emptied by an earlier edit, and belongs to no group. */
  isRetired(index: number): boolean {
    const isFree = this.get(index, "size") === 0 && (this.get(index, "flags") & (SHF.GROUP | SHF.ALLOC)) === 0;
    return isFree && this.isNamed(index, PLACEHOLDER);
  }

  /** Adds a section that has no place in the file yet. It takes the number of a retired one if it can. */
  add(name: string, header: Partial<SectionHeader>): number {
    const [free] = this.find((index) => this.isRetired(index));
    if (free === undefined) return this.append(name, header);
    this.encoding.encode(SHDR, header, this.entry(free).fill(0));
    this.resized.delete(free);
    this.rename(free, name);
    return free;
  }

  /** Tools complain of an empty note section, so one becomes a plain empty section. Its group still lists it. */
  retire(index: number): void {
    const group = this.get(index, "flags") & SHF.GROUP;
    const flags = this.linked ? group : group + SHF.EXCLUDE;
    this.set(index, { type: SHT.PROGBITS, flags, addr: 0, addralign: 1 });
    this.resized.set(index, Buffer.alloc(0));
    this.rename(index, PLACEHOLDER);
  }

  /** Keeps the sections in `order`, which starts with 0. The caller mends the numbers in headers and symbols. */
  reorder(order: number[]): void {
    this.table = Buffer.concat(order.map((index) => this.entry(index)));
    this.namesIndex = order.indexOf(this.namesIndex);
    this.resized = new Map([...this.resized].map(([index, bytes]) => [order.indexOf(index), bytes]));
  }

  /** Drops the bytes from `end` on, in a draft that has not been patched. */
  cut(end: number): void {
    this.image = this.image.slice({ offset: 0, size: end });
    this.source = this.source.slice(0, end, "image", "file");
  }

  private setImage(image: Image): void {
    this.image = image;
    this.source = image.toPlan().toSource();
  }

  patch(patches: readonly Patch[]): void {
    if (patches.length > 0) this.setImage(this.image.patched(patches));
  }

  /** Opens a gap. `size` is whole pages if a segment follows, so that each offset stays congruent to its address. */
  insertZeros(at: number, size: number): void {
    const sections = this.find(() => true);
    const parts = [this.sectionTable, ...this.fixedExtents(), ...sections.map((index) => this.extent(index))];
    if (parts.some((part) => part.offset < at && endOf(part) > at)) {
      throw refused(`its parts overlap at ${hex(at)}, where we need room; link in an object from 'objcomment emit'`);
    }
    // What has no bytes, such as .bss, stays with the segment before the gap unless another follows.
    const segmentsFollow = at < lastEnd(this.fixedExtents());
    for (const index of sections) {
      const offset = this.get(index, "offset");
      if (offset >= at && (segmentsFollow || !this.isMapped(index))) this.set(index, { offset: offset + size });
    }
    for (const segment of this.segments) {
      const hasPlace = segment.filesz > 0 || (segment.memsz > 0 && segment.type !== PT.GNU_STACK);
      if (segmentsFollow && hasPlace && segment.offset >= at) this.update(segment, { offset: segment.offset + size });
    }
    if (this.programTableOffset >= at) this.programTableOffset += size;
    if (this.sectionTable.size > 0 && this.sectionTable.offset >= at) this.sectionTable.offset += size;
    const head = this.image.slice({ offset: 0, size: at });
    this.setImage(head.append(size).append(this.image.from(at)));
  }

  get headerExtent(): Extent {
    return { offset: 0, size: this.encoding.sizeOf(EHDR) };
  }

  get programTable(): Extent {
    return { offset: this.programTableOffset, size: this.segments.length * this.encoding.sizeOf(PHDR) };
  }

  /** The bytes that the loader finds by their offset. */
  fixedExtents(): Extent[] {
    const segments = this.isDebugFile ? [] : this.segments.filter(({ type }) => type !== PT.NULL);
    const sections = this.find((index) => this.isMapped(index)).map((index) => this.extent(index));
    const extents = [this.headerExtent, this.programTable, ...segments.map(fileExtent), ...sections];
    return extents.filter(({ offset, size }) => size > 0 && this.source.has(offset, size));
  }

  get loads(): Segment[] {
    return this.segments.filter(({ type }) => type === PT.LOAD);
  }

  /** The largest page that the program was linked for. */
  get pageSize(): number {
    return this.loads.reduce((size, { align }) => Math.max(size, align), SMALLEST_PAGE);
  }

  /** The first free page that is `gap` bytes above every segment. */
  freeAddress(gap = 0): number {
    const top = this.loads.reduce((end, { vaddr, memsz }) => Math.max(end, vaddr + memsz), 0);
    return alignUp(top + gap, this.pageSize);
  }

  insertAfter(earlier: Segment | undefined, ...segments: Segment[]): void {
    const position = earlier ? this.segments.indexOf(earlier) + 1 : this.segments.length;
    this.segments.splice(position, 0, ...segments);
  }

  newSegment(values: Partial<ProgramHeader>): Segment {
    const bytes = this.encoding.encode(PHDR, values);
    return { ...this.encoding.decode(PHDR, bytes), bytes };
  }

  update(segment: Segment, values: Partial<ProgramHeader>): void {
    Object.assign(segment, values);
    this.encoding.encode(PHDR, values, segment.bytes);
  }

  /** Points a segment at bytes that are loaded at `address`. */
  point(segment: Segment, { offset, size }: Extent, address: number): void {
    this.update(segment, { offset, vaddr: address, paddr: address, filesz: size, memsz: size });
  }
}

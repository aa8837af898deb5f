// An ELF file being edited. Section numbers live in symbols, groups and other headers, so sections are changed or
// appended, and never renumbered.
import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { sectionsFromSegments } from "./from-segments.js";
import {
  ElfFile,
  ET,
  PHDR,
  PT,
  SHDR,
  SHF,
  SHT,
  type Encoding,
  type ProgramHeader,
  type SectionHeader,
} from "./layout.js";
import { SectionTable } from "./section-table.js";

/** The name of a section of ours that holds nothing: one that was emptied, or that marks a place. */
export const PLACEHOLDER = ".objcomment";

export const SMALLEST_PAGE = 4096;

/** A program header and its bytes, which keep the 64-bit values that a number cannot. */
export interface Segment extends ProgramHeader {
  bytes: Buffer;
}

export class Draft {
  readonly file: ElfFile;
  readonly encoding: Encoding;
  readonly original: SectionTable;
  readonly linked: boolean;
  segments: Segment[];
  /** Changes to bytes that stay where they are. */
  readonly splices: Splices;
  /** The sections that may move in the file, with their new bytes if they have any. */
  readonly floating = new Map<number, Buffer | undefined>();
  /** The sections in which old bytes have moved or gone. */
  readonly shifted = new Set<number>();
  readonly namesIndex: number;
  private readonly table: Buffer;
  private readonly appended: Buffer[] = [];
  private readonly renamed = new Map<number, string>();
  private readonly entrySize: number;

  constructor(readonly source: Source) {
    const file = (this.file = new ElfFile(source));
    this.encoding = file.encoding;
    this.entrySize = this.encoding.sizeOf(SHDR);
    this.original = new SectionTable(file);
    this.linked = file.header.type !== ET.REL;
    this.splices = new Splices(source);
    const size = this.encoding.sizeOf(PHDR);
    this.segments = file.segments().map((segment, index) => {
      return { ...segment, bytes: Buffer.from(source.read(file.header.phoff + index * size, size, "program header")) };
    });

    const described = this.original.count > 1;
    this.table = described ? Buffer.from(this.original.bytes) : Buffer.alloc(this.entrySize);
    if (!described) for (const { name, ...header } of sectionsFromSegments(file)) this.append(name, header);
    this.namesIndex = described
      ? this.original.namesIndex
      : this.append(".shstrtab", { type: SHT.STRTAB, addralign: 1 });
    this.floating.set(this.namesIndex, undefined);
  }

  get count(): number {
    return this.table.length / this.entrySize + this.appended.length;
  }

  private entry(index: number): Buffer {
    const start = index * this.entrySize;
    const late = this.appended[index - this.table.length / this.entrySize];
    return late ?? this.table.subarray(start, start + this.entrySize);
  }

  get(index: number, field: keyof SectionHeader): number {
    return this.encoding.get(this.entry(index), 0, SHDR.fields[field]);
  }

  header(index: number): SectionHeader {
    return this.encoding.decode(SHDR, this.entry(index));
  }

  set(index: number, values: Partial<SectionHeader>): void {
    this.encoding.encode(SHDR, values, this.entry(index));
  }

  name(index: number): string {
    return this.renamed.get(index) ?? this.original.name(index);
  }

  /** The indices of the sections that pass a test. */
  find(test: (index: number) => boolean): number[] {
    const found: number[] = [];
    for (let index = 1; index < this.count; index++) if (test(index)) found.push(index);
    return found;
  }

  isNamed(index: number, name: string): boolean {
    const renamed = this.renamed.get(index);
    return renamed === undefined ? this.original.isNamed(index, name) : renamed === name;
  }

  bytesOf(index: number): Buffer {
    return this.source.read(this.get(index, "offset"), this.get(index, "size"), `section ${this.name(index)}`);
  }

  /** Whether the running program has a section at a fixed address. */
  isMapped(index: number): boolean {
    return this.linked && (this.get(index, "flags") & SHF.ALLOC) !== 0;
  }

  /** A separate debug file keeps the headers of a program's code and constants, without their bytes. */
  get isDebugFile(): boolean {
    const isHollow = (index: number): boolean =>
      this.get(index, "type") === SHT.NOBITS && (this.isNamed(index, ".text") || this.isNamed(index, ".dynsym"));
    return this.linked && this.find(isHollow).length > 0;
  }

  private append(name: string, header: Partial<SectionHeader>): number {
    this.appended.push(this.encoding.encode(SHDR, header));
    this.renamed.set(this.count - 1, name);
    return this.count - 1;
  }

  /** Adds a section that has no place in the file yet. It takes the number of a retired one if it can. */
  add(name: string, header: Partial<SectionHeader>): number {
    const [free] = this.find(
      (index) => this.get(index, "size") === 0 && this.isNamed(index, PLACEHOLDER) && !this.floating.has(index),
    );
    if (free === undefined) return this.append(name, header);
    this.encoding.encode(SHDR, header, this.entry(free).fill(0));
    this.renamed.set(free, name);
    return free;
  }

  /** Tools complain of an empty note section, so one becomes a plain empty section. */
  retire(index: number): void {
    const flags = this.linked ? 0 : SHF.EXCLUDE;
    this.set(index, { type: SHT.PROGBITS, flags, addr: 0, addralign: 1 });
    this.renamed.set(index, PLACEHOLDER);
    this.floating.set(index, Buffer.alloc(0));
  }

  /** Gives each new name its place in the name table. */
  settleNames(): void {
    const old = this.original.count > 1 ? this.original.names() : Buffer.alloc(1);
    let names = old;
    for (const [index, name] of this.renamed) {
      if (!names.includes(`${name}\0`)) {
        names = Buffer.concat([names, Buffer.from(`${names.at(-1) ? "\0" : ""}${name}\0`)]);
      }
      this.set(index, { name: names.indexOf(`${name}\0`) });
    }
    if (names !== old) this.floating.set(this.namesIndex, names);
  }

  /** The section table as it now is. */
  tableBytes(): Buffer {
    return Buffer.concat([this.table, ...this.appended]);
  }

  get loads(): Segment[] {
    return this.segments.filter(({ type }) => type === PT.LOAD);
  }

  /** The largest page that the program was linked for. */
  get pageSize(): number {
    return this.loads.reduce((size, { align }) => Math.max(size, align), SMALLEST_PAGE);
  }

  /** The first free page that is `gap` bytes above every segment but `except`. */
  freeAddress(except?: Segment, gap = 0): number {
    const top = this.loads.reduce((end, load) => (load === except ? end : Math.max(end, load.vaddr + load.memsz)), 0);
    return alignUp(top + gap, this.pageSize);
  }

  insertAfter(earlier: Segment | undefined, ...segments: Segment[]): void {
    this.segments.splice(this.segments.indexOf(earlier as Segment) + 1, 0, ...segments);
  }

  newSegment(values: Partial<ProgramHeader>): Segment {
    const bytes = this.encoding.encode(PHDR, values);
    return { ...this.encoding.decode(PHDR, bytes), bytes };
  }

  update(segment: Segment, values: Partial<ProgramHeader>): void {
    this.encoding.encode(PHDR, values, Object.assign(segment, values).bytes);
  }
}

// Finds the records of an ELF file: by its sections, and by its segments where the sections leave something out.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Collector } from "../../records/collector.js";
import { unmarkedKind } from "../../records/marker.js";
import type { FileType } from "../../records/model.js";
import { DLOPEN } from "../../records/origins.js";
import { CARGO_SECTION, readCargoCrates } from "../languages/cargo.js";
import { dynamicEntries, dynamicStrings, readDynamicNames, wantsDynamic } from "./dynamic.js";
import { GO_BUILD_INFO, GO_LINE_TABLE, readGo, searchForGo, wantsGo } from "./languages.js";
import { fileExtent, overlaps, type Extent } from "./extents.js";
import { ElfFile, ET, PT, SHDR, SHF, SHT, type ProgramHeader } from "./layout.js";
import { readLinkerOptions } from "./linker-options.js";
import { readNote, wantsNote } from "./note-records.js";
import { forEachNote, NOTE_HEADER_SIZE, partsInNoSection } from "./notes.js";
import { SectionTable, type Section } from "./section-table.js";

export const COMMENT = ".comment";

const FILE_TYPES: Record<number, FileType> = { [ET.REL]: "object", [ET.EXEC]: "executable", [ET.DYN]: "shared" };
/** The segments that hold records, and the one that tells a position-independent program from a library. */
const SEGMENTS_OF_INTEREST = [PT.DYNAMIC, PT.INTERP, PT.NOTE];
/** The sections that are known by their name, since their type is a general one. */
const NAMES_OF_INTEREST = [COMMENT, CARGO_SECTION, GO_BUILD_INFO, GO_LINE_TABLE];

export function readElf(found: Collector): void {
  new ElfReader(found).read();
}

class ElfReader {
  private readonly file: ElfFile;
  /** Undefined if the file has no sections, or if their table is damaged. */
  private table: SectionTable | undefined = undefined;
  /** The sections that a note or dynamic segment may cover, so that nothing is read twice. */
  private readonly noteSections: Extent[] = [];
  private readonly dynamicSections: Extent[] = [];
  private hasGoSection = false;
  private hasGoTables = false;

  constructor(private readonly found: Collector) {
    this.file = new ElfFile(found.source);
  }

  read(): void {
    const { found, file } = this;
    found.machine = file.machine;
    found.type = FILE_TYPES[file.header.type] ?? "other";
    let segments: ProgramHeader[] | undefined;
    found.attempt(() => {
      segments = file.segments(SEGMENTS_OF_INTEREST);
    });
    found.attempt(() => this.readSections());
    if (segments) this.readSegments(segments);
    // The loader takes every DT_NEEDED library before the program can open one by itself.
    if (found.kinds.import) found.records.sort((a, b) => Number(a.type === DLOPEN) - Number(b.type === DLOPEN));
  }

  private readSections(): void {
    const { found } = this;
    const table = new SectionTable(this.file);
    if (!table.describesFile) return;
    this.table = table;
    table.checkNames();
    table.forEach((section) => {
      const { index, type, offset, size } = section;
      try {
        if (type === SHT.NOTE && table.isStrayNote(index)) return;
        if (type === SHT.NOTE) this.noteSections.push(section);
        if (type === SHT.DYNAMIC) this.dynamicSections.push(section);
        if (found.inside(offset, size, "section", index)) this.readSection(table, section);
      } catch (error) {
        found.recover(error);
      }
    });
  }

  /** Every sort of section that holds records has a branch here, or else in `readNamedSection`. */
  private readSection(table: SectionTable, section: Section): void {
    const { found } = this;
    const { kinds } = found;
    const { index, type, offset, size } = section;
    if (type === SHT.NOTE) {
      if (this.wantsNotes() && this.isLegible(table, section)) this.readNoteSection(table, section);
    } else if (type === SHT.DYNAMIC) {
      if (wantsDynamic(found) && this.isLegible(table, section)) this.readDynamicSection(table, section);
    } else if (type === SHT.LLVM_LINKER_OPTIONS) {
      if (!found.wantsDirectives() || !this.isLegible(table, section)) return;
      readLinkerOptions(found, this.nameOf(table, section), section);
    } else if (type === SHT.LLVM_DEPENDENT_LIBRARIES) {
      if (!kinds.lib || !this.isLegible(table, section)) return;
      found.addList("lib", this.nameOf(table, section), offset, size, { loaded: table.isLoaded(index) });
    } else {
      const name = table.nameAmong(section, NAMES_OF_INTEREST);
      if (name !== undefined) this.readNamedSection(table, section, name);
    }
  }

  private readNamedSection(table: SectionTable, section: Section, name: string): void {
    const { found } = this;
    const { kinds } = found;
    const { index, offset, size } = section;
    if (name === COMMENT) {
      if (!kinds.text || !this.isLegible(table, section)) return;
      found.addStrings(COMMENT, offset, size, table.isLoaded(index), unmarkedKind);
    } else if (name === CARGO_SECTION) {
      if (kinds.other && this.isLegible(table, section)) readCargoCrates(found, offset, size, table.isLoaded(index));
    } else if (name === GO_BUILD_INFO) {
      if (found.type === "object" || this.hasGoSection) return;
      this.hasGoSection = true;
      readGo(found, this.file, GO_BUILD_INFO, section, table.get(index, "addr"));
    } else if (name === GO_LINE_TABLE) {
      this.hasGoTables = true;
    }
  }

  private wantsNotes(): boolean {
    const { kinds } = this.found;
    return kinds.text || kinds.other || kinds.import;
  }

  /** The name counts against the file's budget, since many sections may share a long one. */
  private nameOf(table: SectionTable, { index, offset }: Section): string {
    const name = table.name(index);
    this.found.spend(offset, name.length);
    return name;
  }

  /** Whether we can read a section. A compressed one is reported instead. */
  private isLegible(table: SectionTable, section: Section): boolean {
    if ((table.field(section.index, SHDR.fields.flags) & SHF.COMPRESSED) === 0) return true;
    this.found.opaque(`section ${this.nameOf(table, section)} is compressed`, section.offset);
    return false;
  }

  private readNoteSection(table: SectionTable, section: Section): void {
    const { found, file } = this;
    const { index } = section;
    let container: string | undefined;
    forEachNote(file, section, table.field(index, SHDR.fields.addralign), (note) => {
      found.spend(note.start, NOTE_HEADER_SIZE);
      if (!wantsNote(found, note)) return;
      container ??= this.nameOf(table, section);
      readNote(found, file.encoding, note, { container, loaded: table.isLoaded(index) });
    });
  }

  private readDynamicSection(table: SectionTable, { index, offset, size }: Section): void {
    this.found.spend(offset, size);
    const entries = dynamicEntries(this.file, offset, size);
    readDynamicNames(this.found, entries, () =>
      table.stringTable(table.get(index, "link"), "the dynamic string table"),
    );
  }

  /** The loader goes by segments, so notes and imports that the section table leaves out still count. */
  private readSegments(segments: ProgramHeader[]): void {
    const { found, file } = this;
    const position = found.source.base + file.header.phoff;
    checkLimit("note and dynamic segments", segments.length, LIMITS.noteSegments, position);
    if (!this.table) this.checkSegmentsAreInside();
    for (const segment of segments) {
      if (segment.type === PT.INTERP && file.header.type === ET.DYN) found.type = "executable";
      if (segment.type === PT.NOTE) found.attempt(() => this.readNoteSegment(segment));
    }
    const dynamic = segments.findLast(({ type }) => type === PT.DYNAMIC);
    if (dynamic) found.attempt(() => this.readDynamicSegment(dynamic));
    // Searching the data of every program would take most of the time of a scan, so a sign of Go must come first.
    const mayBeGo = this.table ? this.hasGoTables && !this.hasGoSection : found.type !== "other";
    if (mayBeGo && wantsGo(found)) searchForGo(found, file);
  }

  /** With no sections to show it, only the segments can tell that a file is cut short. */
  private checkSegmentsAreInside(): void {
    this.file.segments().forEach(({ type, offset, filesz }, index) => {
      if (type !== PT.NULL && filesz > 0) this.found.inside(offset, filesz, "segment", index);
    });
  }

  /** Whether the file has the bytes of a segment. If it should and does not, that is a problem. */
  private hasBytesOf({ offset, filesz, vaddr }: ProgramHeader, what: string): boolean {
    if (!this.table) return this.found.source.has(offset, filesz);
    return !isHollow(this.table, vaddr) && this.found.inside(offset, filesz, what);
  }

  private readDynamicSegment(segment: ProgramHeader): void {
    const { found, file } = this;
    const extent = fileExtent(segment);
    if (extent.size === 0 || this.dynamicSections.some((section) => overlaps(section, extent))) return;
    if (!this.hasBytesOf(segment, "the dynamic segment") || !wantsDynamic(found)) return;
    const entries = dynamicEntries(file, extent.offset, extent.size);
    readDynamicNames(found, entries, () => dynamicStrings(file, file.segments(), entries));
  }

  private readNoteSegment(segment: ProgramHeader): void {
    const { found, file } = this;
    const unread = partsInNoSection(fileExtent(segment), this.noteSections);
    if (unread.length === 0 || !this.hasBytesOf(segment, "a note segment")) return;
    const home = { container: "PT_NOTE", loaded: segment.memsz > 0 };
    for (const part of unread) {
      forEachNote(file, part, segment.align, (note) => {
        found.spend(note.start, NOTE_HEADER_SIZE);
        if (wantsNote(found, note)) readNote(found, file.encoding, note, home);
      });
    }
  }
}

/** A separate debug file keeps program headers for bytes that it has not got, and a section with no bytes there. */
function isHollow(table: SectionTable, address: number): boolean {
  const { fields } = SHDR;
  for (let index = 1; index < table.count; index++) {
    if (table.field(index, fields.type) !== SHT.NOBITS || table.field(index, fields.addr) !== address) continue;
    if ((table.field(index, fields.flags) & SHF.TLS) === 0) return true;
  }
  return false;
}

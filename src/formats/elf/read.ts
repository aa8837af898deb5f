// Finds the records of an ELF file: by its sections, and by its segments where the sections leave something out.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Collector } from "../../records/collector.js";
import { unmarkedKind } from "../../records/marker.js";
import type { FileType } from "../../records/model.js";
import { DLOPEN } from "../../records/origins.js";
import { dynamicEntries, dynamicStrings, readDynamicNames, wantsDynamic } from "./dynamic.js";
import { ElfFile, ET, PT, SHDR, SHF, SHT, type ProgramHeader } from "./layout.js";
import { readLinkerOptions } from "./linker-options.js";
import { readNote, wantsNote } from "./note-records.js";
import { forEachNote } from "./notes.js";
import { SectionTable, type Section } from "./section-table.js";

export const COMMENT = ".comment";

const FILE_TYPES: Record<number, FileType> = { [ET.REL]: "object", [ET.EXEC]: "executable", [ET.DYN]: "shared" };
/** The segments that hold records, and the one that tells a position-independent program from a library. */
const SEGMENTS_OF_INTEREST = [PT.DYNAMIC, PT.INTERP, PT.NOTE];

export function readElf(found: Collector): void {
  new ElfReader(found).read();
}

class ElfReader {
  private readonly file: ElfFile;
  /** Undefined if the file has no sections, or if their table is damaged. */
  private table: SectionTable | undefined = undefined;
  /** Where the note and dynamic sections start. */
  private readonly sectionStarts: number[] = [];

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
      if (type === SHT.NOTE || type === SHT.DYNAMIC) this.sectionStarts.push(offset);
      if (!found.inside(offset, size, "section", index)) return;
      try {
        this.readSection(table, section);
      } catch (error) {
        found.recover(error);
      }
    });
  }

  /** Every sort of section that holds records has a branch here. */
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
    } else if (table.isNamed(index, COMMENT)) {
      if (!kinds.text || !this.isLegible(table, section)) return;
      found.addStrings(COMMENT, offset, size, table.isLoaded(index), unmarkedKind);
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

  /** A compressed section is not, and is reported. */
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
      found.spend(note.start, 1);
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
    let dynamic: ProgramHeader | undefined;
    for (const segment of segments) {
      if (segment.type === PT.INTERP) {
        if (file.header.type === ET.DYN) found.type = "executable";
      } else if (this.isLeftToRead(segment)) {
        if (segment.type === PT.DYNAMIC) dynamic = segment;
        else found.attempt(() => this.readNoteSegment(segment));
      }
    }
    if (!dynamic || !wantsDynamic(found)) return;
    const entries = dynamicEntries(file, dynamic.offset, dynamic.filesz);
    readDynamicNames(found, entries, () => dynamicStrings(file, file.segments(), entries));
  }

  /** With no sections to show it, only the segments can tell that a file is cut short. */
  private checkSegmentsAreInside(): void {
    this.file.segments().forEach(({ type, offset, filesz }, index) => {
      if (type !== PT.NULL && filesz > 0) this.found.inside(offset, filesz, "segment", index);
    });
  }

  private isLeftToRead(segment: ProgramHeader): boolean {
    const { type, offset, filesz } = segment;
    if (filesz === 0) return false;
    if (!this.table) return this.found.source.has(offset, filesz);
    if (this.sectionStarts.includes(offset) || isDescribed(this.table, segment)) return false;
    return this.found.inside(offset, filesz, type === PT.NOTE ? "a note segment" : "the dynamic segment");
  }

  private readNoteSegment({ offset, filesz, memsz, align }: ProgramHeader): void {
    const { found, file } = this;
    const home = { container: "PT_NOTE", loaded: memsz > 0 };
    forEachNote(file, { offset, size: filesz }, align, (note) => {
      found.spend(note.start, 1);
      if (wantsNote(found, note)) readNote(found, file.encoding, note, home);
    });
  }
}

/** Whether a note or dynamic segment was read as a section, or has no bytes to read. */
function isDescribed(table: SectionTable, segment: ProgramHeader): boolean {
  const counterpart = segment.type === PT.NOTE ? SHT.NOTE : SHT.DYNAMIC;
  for (let index = 1; index < table.count; index++) {
    const type = table.field(index, SHDR.fields.type);
    if (type === counterpart) {
      const { offset, size } = table.header(index);
      if (offset < segment.offset + segment.filesz && offset + size > segment.offset) return true;
    } else if (type === SHT.NOBITS && table.field(index, SHDR.fields.addr) === segment.vaddr) {
      // A separate debug file keeps program headers for bytes that it has not got.
      if ((table.field(index, SHDR.fields.flags) & SHF.TLS) === 0) return true;
    }
  }
  return false;
}

import { checkLimit, LIMITS } from "../../bytes/limits.js";
import { decodeText } from "../../bytes/text.js";
import type { Collector } from "../../records/collector.js";
import { unmarkedKind } from "../../records/marker.js";
import type { FileType } from "../../records/model.js";
import { defaultLibrary } from "../directives.js";
import { dynamicEntries, dynamicStrings, type DynamicEntry } from "./dynamic.js";
import { DT, ElfFile, ET, NHDR, PT, SHDR, SHF, SHT, type ProgramHeader } from "./layout.js";
import { SectionTable, type Suspect } from "./section-table.js";
import { NOTE_HEADER_SIZE, notesIn, readNote } from "./notes.js";

export const COMMENT = ".comment";

const WHOLE_COMMENT = `${COMMENT}\0`;
const FIELD = SHDR.fields;

export function readElf(found: Collector): void {
  const file = new ElfFile(found.source);
  const { type } = file.header;
  found.machine = file.machine;
  found.type = TYPES[type] ?? "other";
  let segments: { type: number; offset: number }[] | undefined;
  let table: SectionTable | undefined;
  let starts: number[] = [];
  try {
    segments = file.telltaleSegments();
  } catch (error) {
    found.recover(error);
  }
  try {
    table = new SectionTable(file);
    if (table.count > 1) starts = readSections(found, file, table);
  } catch (error) {
    found.recover(error);
  }
  if (!segments) return;
  if (segments.length > LIMITS.noteSegments) {
    checkLimit(
      "note and dynamic segments",
      segments.length,
      LIMITS.noteSegments,
      found.source.base + file.header.phoff,
    );
  }
  let described = table !== undefined && table.count > 1;
  for (let index = 0; index < segments.length; index++) {
    const segment = segments[index] as (typeof segments)[number];
    if (segment.type === PT.INTERP) found.type = type === ET.DYN ? "executable" : found.type;
    else if (segment.type === PT.NOTE || found.kinds.import) described &&= starts.includes(segment.offset);
  }
  if (!described) readSegments(found, file, table);
}

const TYPES: Record<number, FileType> = { [ET.REL]: "object", [ET.EXEC]: "executable", [ET.DYN]: "shared" };

/** Returns where the note and dynamic sections start. */
function readSections(found: Collector, file: ElfFile, table: SectionTable): number[] {
  const starts: number[] = [];
  const suspects = table.suspects();
  for (let each = 0; each < suspects.length; each++) {
    const { index, type, offset, size } = suspects[each] as Suspect;
    if (type === SHT.NOTE || type === SHT.DYNAMIC) starts.push(offset);
    if (!found.inside(offset, size, "section", index) || !isWanted(found, table, index, type)) continue;
    try {
      if (type !== SHT.NOTE || found.kinds.other || !isOneForeignNote(file, offset, size)) {
        readSection(found, file, table, index);
      }
    } catch (error) {
      found.recover(error);
    }
  }
  return starts;
}

function isWanted(found: Collector, table: SectionTable, index: number, type: number): boolean {
  const { kinds } = found;
  if (type === SHT.NOTE) return kinds.text || kinds.other;
  if (type === SHT.DYNAMIC) return kinds.import;
  if (type === SHT.LLVM_DEPENDENT_LIBRARIES) return kinds.lib;
  if (type === SHT.LLVM_LINKER_OPTIONS) return found.wantsDirectives();
  return kinds.text && table.nameStarts(index, WHOLE_COMMENT);
}

/** Nearly every note section is one note with a descriptor, such as a build ID. Ours have none. */
function isOneForeignNote(file: ElfFile, offset: number, size: number): boolean {
  if (size < NOTE_HEADER_SIZE) return false;
  // A compressed section starts with 1 or 2 where a note has the size of its name.
  const { buffer, start } = file.source.view(offset, NOTE_HEADER_SIZE, "note header");
  const descsz = file.encoding.get(buffer, start, NHDR.fields.descsz);
  return (
    descsz > 0 && file.encoding.get(buffer, start, NHDR.fields.namesz) === 4 && size === NOTE_HEADER_SIZE + 4 + descsz
  );
}

function readSection(found: Collector, file: ElfFile, table: SectionTable, index: number): void {
  const type = table.field(index, FIELD.type);
  const flags = table.field(index, FIELD.flags);
  const offset = table.field(index, FIELD.offset);
  const size = table.field(index, FIELD.size);
  const name = table.name(index);
  const loaded = (flags & SHF.ALLOC) !== 0;
  found.spend(offset, name.length);
  if (flags & SHF.COMPRESSED) {
    found.opaque(`section ${name} is compressed`, offset);
  } else if (type === SHT.NOTE) {
    for (const note of notesIn(file.source, file.encoding, offset, size, table.get(index, "addralign"))) {
      readNote(found, file.encoding, note, name, loaded);
    }
  } else if (type === SHT.DYNAMIC) {
    found.spend(offset, size);
    const strings = (): Extent => table.stringTable(table.get(index, "link"), "the dynamic string table");
    readNeeded(found, dynamicEntries(file, offset, size), strings);
  } else if (type === SHT.LLVM_LINKER_OPTIONS) {
    readLinkerOptions(found, name, offset, found.read(offset, size, `section ${name}`));
  } else if (type === SHT.LLVM_DEPENDENT_LIBRARIES) {
    found.addList("lib", name, offset, size, { loaded });
  } else {
    found.addStrings(name, offset, size, loaded, unmarkedKind);
  }
}

/** One pair of a `.linker-options` section, by offsets into it. */
export interface OptionPair {
  start: number;
  value: number;
  /** Where the value's NUL is; -1 if the pair is cut short. */
  end: number;
}

export function* optionPairs(bytes: Buffer): Generator<OptionPair> {
  for (let start = 0; start < bytes.length;) {
    const value = bytes.indexOf(0, start) + 1;
    const end = value === 0 ? -1 : bytes.indexOf(0, value);
    yield { start, value, end };
    if (end < 0) return;
    start = end + 1;
  }
}

function readLinkerOptions(found: Collector, container: string, offset: number, bytes: Buffer): void {
  for (const { start, value, end } of optionPairs(bytes)) {
    if (end < 0) throw found.source.damaged(offset + start, `${container} ends inside a pair of strings`);
    const [key, argument] = [decodeText(bytes.subarray(start, value - 1)), decodeText(bytes.subarray(value, end))];
    const option =
      key === "export" || key === "include" ? `/${key.toUpperCase()}:${argument}` : `${key} ${argument}`.trim();
    const library = defaultLibrary(option);
    found.add(library ? "lib" : "linker", container, offset + start, bytes.subarray(start, end), {
      text: library ?? option,
    });
  }
}

interface Extent {
  offset: number;
  size: number;
}

function readNeeded(found: Collector, entries: DynamicEntry[], findStrings: () => Extent): void {
  let strings: Extent | undefined;
  for (const { tag, value } of entries) {
    if (tag !== DT.NEEDED) continue;
    strings ??= findStrings();
    if (value >= strings.size) {
      throw found.source.damaged(strings.offset, "a DT_NEEDED name is outside its string table");
    }
    const name = found.source.name(strings.offset + value, "a DT_NEEDED name");
    found.spend(strings.offset + value, name.length);
    found.add("import", "DT_NEEDED", strings.offset + value, name, { loaded: true });
  }
}

/** Whether a note or dynamic segment was read as a section, or has no bytes to read. */
function isDescribed(table: SectionTable, { type, offset, filesz, vaddr }: ProgramHeader): boolean {
  const wanted = type === PT.NOTE ? SHT.NOTE : SHT.DYNAMIC;
  for (let index = 1; index < table.count; index++) {
    const each = table.field(index, FIELD.type);
    if (each === wanted) {
      const start = table.field(index, FIELD.offset);
      if (start < offset + filesz && start + table.field(index, FIELD.size) > offset) return true;
    } else if (each === SHT.NOBITS && table.field(index, FIELD.addr) === vaddr) {
      // A separate debug file keeps program headers for bytes that it has not got.
      if (!(table.field(index, FIELD.flags) & SHF.TLS)) return true;
    }
  }
  return false;
}

/** The loader goes by segments, so notes and imports that the section table leaves out still count. */
function readSegments(found: Collector, file: ElfFile, table: SectionTable | undefined): void {
  const segments = file.segments();
  let dynamic: ProgramHeader | undefined;
  segments.forEach((segment, index) => {
    const { type, offset, filesz, align } = segment;
    if (type === PT.NULL || filesz === 0) return;
    if (table && table.count > 1 && ((type !== PT.NOTE && type !== PT.DYNAMIC) || isDescribed(table, segment))) return;
    if (!found.inside(offset, filesz, "segment", index)) return;
    if (type === PT.DYNAMIC) dynamic = segment;
    if (type !== PT.NOTE) return;
    found.attempt(() => {
      for (const note of notesIn(file.source, file.encoding, offset, filesz, align)) {
        readNote(found, file.encoding, note, "PT_NOTE", segment.memsz > 0);
      }
    });
  });
  if (!dynamic || !found.wants("import")) return;
  const entries = dynamicEntries(file, dynamic.offset, dynamic.filesz);
  readNeeded(found, entries, () => dynamicStrings(file, segments, entries));
}

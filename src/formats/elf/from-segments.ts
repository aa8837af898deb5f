// GNU strip rebuilds a program from its sections and drops every byte that is in none. So a file that gets its
// first section table must get sections for all that it loads.
import { refused } from "../../bytes/errors.js";
import { dynamicEntries, dynamicStrings } from "./dynamic.js";
import { endOf, fileExtent, type Extent } from "./extents.js";
import { DT, DYN, PF, PHDR, PT, SHF, SHT, type ElfFile, type ProgramHeader, type SectionHeader } from "./layout.js";

export type NamedSection = Partial<Omit<SectionHeader, "name">> & { name: string };

/** A range whose edges must be edges of sections, with the section that it is, if it is a special one. */
interface Part extends Extent {
  section?: NamedSection | undefined;
}

const MOST_SEGMENTS = 1000;
const SPECIAL = new Map<number, NamedSection>([
  [PT.INTERP, { name: ".interp" }],
  [PT.NOTE, { name: ".note", type: SHT.NOTE }],
  [PT.DYNAMIC, { name: ".dynamic", type: SHT.DYNAMIC }],
  [PT.TLS, { name: ".tdata", flags: SHF.ALLOC | SHF.WRITE | SHF.TLS }],
  [PT.GNU_EH_FRAME, { name: ".eh_frame_hdr", flags: SHF.ALLOC }],
]);

export function sectionsFromSegments(file: ElfFile): NamedSection[] {
  const segments = file.segments();
  if (segments.length > MOST_SEGMENTS) {
    throw refused(`it has no section table, and over ${MOST_SEGMENTS} segments; stamp it before the table is stripped`);
  }
  const parts = segments.flatMap((segment) => partsOf(file, segments, segment));
  const headers = { offset: file.header.phoff, size: segments.length * file.encoding.sizeOf(PHDR) };
  const sections: NamedSection[] = [];
  // .tbss takes no addresses of its own. It goes in first, so that it stays ahead of the section that shares them.
  for (const segment of segments.filter(({ type }) => type === PT.TLS)) {
    sections.push(...zerosOf(segment, ".tbss", SHF.ALLOC | SHF.WRITE | SHF.TLS));
  }
  for (const load of segments.filter(({ type }) => type === PT.LOAD)) {
    const start = contentStart(load, file.header.ehsize, headers);
    sections.push(...contentsOf(load, start, parts), ...zerosOf(load, ".bss", sectionFlags(load)));
  }
  sections.sort((a, b) => (a.addr ?? 0) - (b.addr ?? 0));
  const link = sections.findIndex(({ name }) => name === ".dynstr") + 1;
  const entsize = file.encoding.sizeOf(DYN);
  return sections.map((section) => (section.type === SHT.DYNAMIC ? { ...section, link, entsize } : section));
}

function partsOf(file: ElfFile, segments: ProgramHeader[], segment: ProgramHeader): Part[] {
  const { type, offset, filesz, align } = segment;
  if (type === PT.LOAD || type === PT.NULL || type === PT.PHDR || filesz === 0) return [];
  const special = SPECIAL.get(type);
  const parts: Part[] = [{ ...fileExtent(segment), section: special && { ...special, addralign: Math.max(align, 1) } }];
  const entries = type === PT.DYNAMIC ? dynamicEntries(file, offset, filesz) : [];
  if (entries.some(({ tag }) => tag === DT.STRTAB)) {
    const section = { name: ".dynstr", type: SHT.STRTAB, flags: SHF.ALLOC };
    parts.push({ ...dynamicStrings(file, segments, entries), section });
  }
  return parts;
}

/** Where a segment's bytes start, after the headers that it begins with. */
function contentStart(load: ProgramHeader, headerSize: number, programTable: Extent): number {
  const start = Math.max(load.offset, headerSize);
  const beginsWithTable = programTable.offset >= load.offset && programTable.offset <= start;
  return beginsWithTable ? endOf(programTable) : start;
}

function sectionFlags({ flags }: ProgramHeader): number {
  return SHF.ALLOC | (flags & PF.W ? SHF.WRITE : 0) | (flags & PF.X ? SHF.EXECINSTR : 0);
}

function sectionName({ flags }: ProgramHeader): string {
  if (flags & PF.X) return ".text";
  return flags & PF.W ? ".data" : ".rodata";
}

/** The sections for a segment's bytes from `start` on, cut at the edges of the parts. */
function contentsOf(load: ProgramHeader, start: number, parts: Part[]): NamedSection[] {
  const end = endOf(fileExtent(load));
  if (start >= end) return [];
  const cuts = parts.flatMap((part) => [part.offset, endOf(part)]).filter((cut) => cut > start && cut < end);
  const starts = [...new Set([start, ...cuts])].sort((a, b) => a - b);
  const flags = sectionFlags(load);
  return starts.map((offset, position) => {
    const size = (starts[position + 1] ?? end) - offset;
    const plain = { type: SHT.PROGBITS, addralign: 1, addr: load.vaddr + offset - load.offset, offset, size };
    const special = parts.find((part) => part.section && offset >= part.offset && offset < endOf(part))?.section;
    if (!special) return { ...plain, name: sectionName(load), flags };
    return { ...plain, flags: flags & ~SHF.EXECINSTR, ...special };
  });
}

/** The section for the zeros that follow a segment's bytes in memory, if there are any. */
function zerosOf({ offset, vaddr, filesz, memsz }: ProgramHeader, name: string, flags: number): NamedSection[] {
  if (memsz <= filesz) return [];
  const place = { addr: vaddr + filesz, offset: offset + filesz, size: memsz - filesz, addralign: 1 };
  return [{ name, type: SHT.NOBITS, flags, ...place }];
}

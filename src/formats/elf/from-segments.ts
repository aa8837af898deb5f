// GNU strip rebuilds a program from its sections and drops every byte that is in none. So a file that gets its
// first section table must get sections for all that it loads.
import { refused } from "../../bytes/errors.js";
import { dynamicEntries, dynamicStrings } from "./dynamic.js";
import { DT, DYN, PF, PHDR, PT, SHF, SHT, type ElfFile, type ProgramHeader, type SectionHeader } from "./layout.js";

export type NamedSection = Partial<Omit<SectionHeader, "name">> & { name: string };

interface Part {
  offset: number;
  size: number;
  section?: NamedSection;
}

const MOST_SEGMENTS = 1000;
const SPECIAL = new Map<number, NamedSection>([
  [PT.INTERP, { name: ".interp" }],
  [PT.NOTE, { name: ".note", type: SHT.NOTE }],
  [PT.DYNAMIC, { name: ".dynamic", type: SHT.DYNAMIC }],
  [PT.TLS, { name: ".tdata", flags: SHF.ALLOC | SHF.WRITE | SHF.TLS }],
  [PT.GNU_EH_FRAME, { name: ".eh_frame_hdr", flags: SHF.ALLOC }],
]);

/** The ranges whose edges must be edges of sections. */
function partsOf(file: ElfFile, segments: ProgramHeader[]): Part[] {
  return segments.flatMap(({ type, offset, filesz: size, align }): Part[] => {
    if (type === PT.LOAD || type === PT.NULL || type === PT.PHDR || size === 0) return [];
    const special = SPECIAL.get(type);
    const part = { offset, size, section: special && { ...special, addralign: Math.max(align, 1) } };
    const entries = type === PT.DYNAMIC ? dynamicEntries(file, offset, size) : [];
    if (!entries.some(({ tag }) => tag === DT.STRTAB)) return [part];
    const section = { name: ".dynstr", type: SHT.STRTAB, flags: SHF.ALLOC };
    return [part, { ...dynamicStrings(file, segments, entries), section }];
  });
}

export function sectionsFromSegments(file: ElfFile): NamedSection[] {
  const segments = file.segments();
  if (segments.length > MOST_SEGMENTS) throw refused(`it has no section table, and over ${MOST_SEGMENTS} segments`);
  const parts = partsOf(file, segments);
  const { ehsize, phoff } = file.header;
  const headersEnd = phoff + segments.length * file.encoding.sizeOf(PHDR);
  const sections: NamedSection[] = [];
  for (const { type, flags: access, offset, vaddr, filesz, memsz } of segments) {
    if (type === PT.TLS && memsz > filesz) {
      const place = { addr: vaddr + filesz, offset: offset + filesz, size: memsz - filesz, addralign: 1 };
      sections.push({ ...SPECIAL.get(type), name: ".tbss", type: SHT.NOBITS, ...place });
    }
    if (type !== PT.LOAD) continue;
    const flags = SHF.ALLOC | (access & PF.W ? SHF.WRITE : 0) | (access & PF.X ? SHF.EXECINSTR : 0);
    const name = access & PF.X ? ".text" : access & PF.W ? ".data" : ".rodata";
    const end = offset + filesz;
    const start =
      phoff >= offset && phoff <= Math.max(offset, ehsize) ? Math.min(headersEnd, end) : Math.max(offset, ehsize);
    const cuts = parts.flatMap((part) => [part.offset, part.offset + part.size]).filter((at) => at > start && at < end);
    const edges = start < end ? [...new Set([start, ...cuts, end])].sort((a, b) => a - b) : [];
    edges.slice(0, -1).forEach((at, index) => {
      const special = parts.find((part) => part.section && at >= part.offset && at < part.offset + part.size);
      const place = { addr: vaddr + at - offset, offset: at, size: (edges[index + 1] as number) - at };
      const section = { name, type: SHT.PROGBITS, flags, addralign: 1, ...place, ...special?.section };
      sections.push(
        special?.section ? { ...section, flags: special.section.flags ?? flags & ~SHF.EXECINSTR } : section,
      );
    });
    if (memsz > filesz) {
      const place = { addr: vaddr + filesz, offset: end, size: memsz - filesz, addralign: 1 };
      sections.push({ name: ".bss", type: SHT.NOBITS, flags, ...place });
    }
  }
  sections.sort((a, b) => (a.addr ?? 0) - (b.addr ?? 0) || (a.name === ".tbss" ? -1 : b.name === ".tbss" ? 1 : 0));
  const link = sections.findIndex(({ name }) => name === ".dynstr") + 1;
  const entsize = file.encoding.sizeOf(DYN);
  return sections.map((section) => (section.type === SHT.DYNAMIC ? { ...section, link, entsize } : section));
}

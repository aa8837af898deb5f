import { ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { CoffFile, coffFlavour } from "./coff/layout.js";
import { isLoaded } from "./coff/placement.js";
import { detectFormat } from "./detect.js";
import { ElfFile, hasBytes, PT, SHF } from "./elf/layout.js";
import { SectionTable } from "./elf/section-table.js";
import { PeImage, usedSize } from "./pe/layout.js";
import { isLibrary, membersOf } from "./read.js";

/** A part of a file. `section` is null for a segment, and for a member that is not divided into sections. */
export interface Region {
  offset: number;
  size: number;
  member: string | null;
  section: string | null;
  /** The running program has it in memory. */
  loaded: boolean;
  /** GNU `strings -d` scans it. */
  data: boolean;
}

type Part = Omit<Region, "member">;

function* elfParts(source: Source): Generator<Part> {
  const file = new ElfFile(source);
  const table = new SectionTable(file);
  for (let index = 1; index < table.count; index++) {
    const { type, flags, offset, size } = table.header(index);
    const loaded = (flags & SHF.ALLOC) !== 0;
    if (hasBytes(type)) yield { offset, size, section: table.name(index), loaded, data: loaded };
  }
  for (const { type, offset, filesz } of table.count > 1 ? [] : file.segments()) {
    if (type === PT.LOAD) yield { offset, size: filesz, section: null, loaded: true, data: false };
  }
}

/** IMAGE_SCN_CNT_CODE and IMAGE_SCN_CNT_INITIALIZED_DATA. */
const CODE_OR_DATA = 0x60;

function* coffParts(file: CoffFile, image: boolean): Generator<Part> {
  for (const each of file.sections()) {
    const section = file.name(each.index);
    const data = (each.flags & CODE_OR_DATA) !== 0 && !/^\.(z?debug|stab|gnu_debug)/.test(section);
    yield {
      offset: each.offset,
      size: image ? usedSize(each) : each.size,
      section,
      loaded: isLoaded(each.flags),
      data,
    };
  }
}

/** Damage ends the list: a caller that labels text must still be able to scan the rest. */
function untilDamaged(job: () => void): void {
  try {
    job();
  } catch (error) {
    if (!(error instanceof ObjcommentError)) throw error;
  }
}

/** The sections that have bytes in the file, in offset order. Offsets count from the start of the file. */
export function regions(source: Source): Region[] {
  const found: Region[] = [];
  const addParts = (part: Source, member: string | null): void => {
    const format = detectFormat(part);
    let parts: Iterable<Part> =
      member === null ? [] : [{ offset: 0, size: part.size, section: null, loaded: false, data: false }];
    if (format === "elf") parts = elfParts(part);
    else if (format === "pe") parts = coffParts(new PeImage(part).coff, true);
    else if (format === "coff" && coffFlavour(part) === "object") parts = coffParts(new CoffFile(part), false);
    for (const each of parts) {
      if (each.size > 0 && part.has(each.offset, each.size))
        found.push({ ...each, offset: part.base + each.offset, member });
    }
  };
  untilDamaged(() => {
    const format = detectFormat(source);
    if (!isLibrary(format)) return addParts(source, null);
    for (const { name, source: part } of membersOf(source, format)) if (part) untilDamaged(() => addParts(part, name));
  });
  return found.sort((a, b) => a.offset - b.offset);
}

// The sections of one object or program: which `-d` scans, and which holds an offset.
import { ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { detectFormat } from "../formats/detect.js";
import { ElfFile, hasBytes, SHF } from "../formats/elf/layout.js";
import { SectionTable } from "../formats/elf/section-table.js";
import { regions, type Region } from "../formats/regions.js";
import type { Format } from "../records/model.js";
import type { Stretch } from "./scan.js";

export const WITH_SECTIONS: readonly Format[] = ["elf", "pe", "coff"];
const ET_CORE = 4;

export type Section = Omit<Region, "member">;

export interface Sections {
  /** Of those that have bytes in the file, in the order in which GNU strings scans them. */
  indices: Uint32Array;
  offset(index: number): number;
  at(index: number): Section;
}

function unlessDamaged<T>(job: () => T): T | undefined {
  try {
    return job();
  } catch (error) {
    if (error instanceof ObjcommentError) return undefined;
    throw error;
  }
}

/** An ELF object may have hundreds of thousands, so each is decoded only when it is asked for. */
function elfSections(source: Source): Sections | undefined {
  const file = new ElfFile(source);
  const table = new SectionTable(file);
  if (table.count <= 1) return undefined;
  const inFile = (index: number): boolean => {
    const size = table.get(index, "size");
    return index > 0 && size > 0 && hasBytes(table.get(index, "type")) && source.has(table.get(index, "offset"), size);
  };
  const offset = (index: number): number => source.base + table.get(index, "offset");
  return {
    indices: new Uint32Array(table.count).map((_, index) => index).filter(inFile),
    offset,
    at(index) {
      const loaded = (table.get(index, "flags") & SHF.ALLOC) !== 0;
      const section = unlessDamaged(() => table.name(index)) ?? null;
      // GNU strings takes a core dump for no object.
      const data = loaded && file.header.type !== ET_CORE;
      return { offset: offset(index), size: table.get(index, "size"), section, loaded, data };
    },
  };
}

export function sectionsOf(source: Source, format: Format): Sections {
  const elf = format === "elf" ? unlessDamaged(() => elfSections(source)) : undefined;
  if (elf) return elf;
  const list = WITH_SECTIONS.includes(format) ? regions(source) : [];
  const at = (index: number): Section => list[index] as Section;
  return { indices: new Uint32Array(list.length).map((_, index) => index), offset: (index) => at(index).offset, at };
}

export function sourceStretch(source: Source, offset = 0, size = source.size): Stretch {
  let done = 0;
  const read = (room: Buffer): number => {
    const count = Math.min(room.length, size - done);
    if (count > 0) source.copy(room, 0, offset + done, count);
    done += count;
    return count;
  };
  return { offset, read };
}

/** The loaded, initialised sections of an object or program. Anything that has none is scanned as `whole`. */
export function* dataStretches(source: Source, whole: Stretch): Generator<Stretch> {
  const sections = sectionsOf(source, unlessDamaged(() => detectFormat(source)) ?? "unknown");
  let any = false;
  for (const index of sections.indices) {
    const { offset, size, data } = sections.at(index);
    if (data) yield sourceStretch(source, offset, size);
    any ||= data;
  }
  if (!any) yield whole;
}

// What `-d` scans.
import { ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { detectFormat } from "../formats/detect.js";
import { ElfFile, hasBytes, SectionTable } from "../formats/elf/layout.js";
import { isLibrary } from "../formats/read.js";
import { regions, type Region } from "../formats/regions.js";
import type { Stretch } from "./scan.js";

const ET_CORE = 4;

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

/** GNU strings goes by the section table, which need not be in file order, and takes a core dump for no object. */
function inTableOrder(source: Source, sections: Region[]): Region[] {
  const file = new ElfFile(source);
  if (file.header.type === ET_CORE) return [];
  const table = new SectionTable(file);
  const indices = new Map<number, number>();
  for (let index = table.count - 1; index > 0; index--) {
    const { type, offset, size } = table.header(index);
    if (hasBytes(type) && size > 0) indices.set(offset, index);
  }
  return sections.sort((a, b) => (indices.get(a.offset) ?? 0) - (indices.get(b.offset) ?? 0));
}

function dataSections(source: Source): Region[] {
  try {
    const format = detectFormat(source);
    const sections = isLibrary(format) ? [] : regions(source).filter((region) => region.data);
    return format === "elf" && sections.length > 0 ? inTableOrder(source, sections) : sections;
  } catch (error) {
    if (error instanceof ObjcommentError) return [];
    throw error;
  }
}

/** The loaded, initialised sections of an object or program. Anything that has none is scanned as `whole`. */
export function* dataStretches(source: Source, whole: Stretch): Generator<Stretch> {
  const sections = dataSections(source);
  if (sections.length === 0) yield whole;
  for (const { offset, size } of sections) yield sourceStretch(source, offset, size);
}

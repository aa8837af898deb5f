import { unlessDamaged } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";
import { regionsOf, type Region, type Regions } from "../regions.js";
import { ElfFile, ET, PT } from "./layout.js";
import { SectionTable } from "./section-table.js";

export function elfRegions(source: Source): Regions {
  return unlessDamaged(() => sectionRegions(source)) ?? regionsOf(source, segmentRegions(source));
}

function* segmentRegions(source: Source): Generator<Region> {
  const file = new ElfFile(source);
  if (new SectionTable(file).describesFile) return;
  for (const { type, offset, filesz } of file.segments()) {
    if (type === PT.LOAD) yield { offset, size: filesz, section: null, loaded: true, data: false };
  }
}

function sectionRegions(source: Source): Regions | undefined {
  const file = new ElfFile(source);
  const table = new SectionTable(file);
  if (!table.describesFile) return undefined;
  const indices = new Uint32Array(table.count);
  let count = 0;
  table.forEach((section) => {
    if (!source.has(section.offset, section.size)) return;
    indices[count] = section.index;
    count++;
  });
  const offset = (index: number): number => source.base + table.get(index, "offset");
  return {
    indices: indices.subarray(0, count),
    offset,
    at(index) {
      const loaded = table.isLoaded(index);
      const section = unlessDamaged(() => table.name(index)) ?? null;
      // GNU strings takes a core dump for no object.
      const data = loaded && file.header.type !== ET.CORE;
      return { offset: offset(index), size: table.get(index, "size"), section, loaded, data };
    },
  };
}

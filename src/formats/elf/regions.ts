import { unlessDamaged } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";
import { regionsOf, type Region, type Regions } from "../regions.js";
import { ElfFile, hasBytes, PT, SHF } from "./layout.js";
import { SectionTable } from "./section-table.js";

const ET_CORE = 4;

export function elfRegions(source: Source): Regions {
  return unlessDamaged(() => sectionRegions(source)) ?? regionsOf(source, segmentRegions(source));
}

function* segmentRegions(source: Source): Generator<Region> {
  const file = new ElfFile(source);
  if (new SectionTable(file).count > 1) return;
  for (const { type, offset, filesz } of file.segments()) {
    if (type === PT.LOAD) yield { offset, size: filesz, section: null, loaded: true, data: false };
  }
}

function sectionRegions(source: Source): Regions | undefined {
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

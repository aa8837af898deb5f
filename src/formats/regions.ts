// The parts of a file, as `strings` needs them to say where a string lies.
import { unlessDamaged } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";

/** A section, or a segment of a file that has none. */
export interface Region {
  offset: number;
  size: number;
  /** Null for a segment. */
  section: string | null;
  /** The running program has it in memory. */
  loaded: boolean;
  /** GNU `strings -d` scans it. */
  data: boolean;
}

/**
 * The regions that have bytes in the file. An object may have hundreds of thousands, so a format may decode each only
 * when it is asked for. Offsets count from the start of the file that holds the source.
 */
export interface Regions {
  /** In the order in which GNU strings scans them. */
  indices: Uint32Array;
  offset(index: number): number;
  at(index: number): Region;
}

/**
 * Puts regions in offset order. Their offsets are given from the start of `source`. Damage ends the list, because a
 * caller that labels text must still be able to scan the rest.
 */
export function regionsOf(source: Source, regions: Iterable<Region>): Regions {
  const list: Region[] = [];
  unlessDamaged(() => {
    for (const region of regions) {
      if (region.size > 0 && source.has(region.offset, region.size)) {
        list.push({ ...region, offset: source.base + region.offset });
      }
    }
  });
  list.sort((a, b) => a.offset - b.offset);
  const at = (index: number): Region => list[index] as Region;
  return { indices: Uint32Array.from(list.keys()), offset: (index) => at(index).offset, at };
}

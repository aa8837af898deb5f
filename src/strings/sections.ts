// The sections of one object or program: which `-d` scans, and which holds an offset.
import { unlessDamaged } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { isContainer, type FileFormat } from "../formats/descriptor.js";
import { regionsOf, type Regions } from "../formats/regions.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import type { Stretch } from "./batches.js";

export function hasSections(format: FileFormat): boolean {
  return !isContainer(format) && format.regions !== undefined;
}

export function sectionsOf(source: Source, format: FileFormat): Regions {
  const regions = isContainer(format) ? undefined : format.regions?.(source);
  return regions ?? regionsOf(source, []);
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
  const sections = sectionsOf(source, unlessDamaged(() => detectFormat(source)) ?? UNKNOWN);
  let hasData = false;
  for (const index of sections.indices) {
    const { offset, size, data } = sections.at(index);
    if (!data) continue;
    hasData = true;
    yield sourceStretch(source, offset, size);
  }
  if (!hasData) yield whole;
}

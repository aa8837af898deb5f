import type { Region } from "../regions.js";
import type { CoffFile, CoffSection } from "./file.js";
import { SCN } from "./layout.js";
import { isLoaded } from "./placement.js";

const CODE_OR_DATA = SCN.CNT_CODE | SCN.CNT_INITIALIZED_DATA;

/** The sections of an object or image. `sizeOf` gives the bytes that one uses in the file. */
export function* sectionRegions(file: CoffFile, sizeOf: (section: CoffSection) => number): Generator<Region> {
  for (const header of file.sections()) {
    const section = file.name(header.index);
    const data = (header.flags & CODE_OR_DATA) !== 0 && !/^\.(z?debug|stab|gnu_debug)/.test(section);
    yield { offset: header.offset, size: sizeOf(header), section, loaded: isLoaded(header.flags), data };
  }
}

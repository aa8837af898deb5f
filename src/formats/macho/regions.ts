import type { Source } from "../../bytes/source.js";
import { regionsOf, type Region, type Regions } from "../regions.js";
import { MH, S } from "./constants.js";
import { hasBytes, isSegment, MachFile, sectionName, type Section } from "./layout.js";

/** Debug information, bitcode and the linker's own input. Linkers drop them, or leave them unmapped. */
const UNLOADED_SEGMENTS = ["__DWARF", "__LLVM", "__LD"];

function isLoaded({ flags, segname }: Section): boolean {
  return (flags & S.ATTR_DEBUG) === 0 && !UNLOADED_SEGMENTS.includes(segname);
}

function* listRegions(source: Source): Generator<Region> {
  const file = new MachFile(source);
  // A linked file's first segment maps its load commands too.
  const isLinked = file.header.filetype !== MH.OBJECT;
  if (isLinked) yield { offset: 0, size: file.commandsEnd, section: null, loaded: true, data: false };
  for (const command of file.commands()) {
    if (!isSegment(command)) continue;
    const { sections, fileoff, filesize, vmsize } = file.segment(command);
    if (sections.length === 0 && isLinked) {
      yield { offset: fileoff, size: filesize, section: null, loaded: vmsize > 0n, data: false };
    }
    for (const section of sections.filter(hasBytes)) {
      const loaded = isLoaded(section);
      yield { offset: section.offset, size: section.size, section: sectionName(section), loaded, data: loaded };
    }
  }
}

export function machORegions(source: Source): Regions {
  return regionsOf(source, listRegions(source));
}

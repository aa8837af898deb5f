// Changes to an image that has just been linked, for options that its linker lacks. None moves a byte.
import { wordPatch, type Patch } from "../../bytes/patch.js";
import { Splices } from "../../bytes/splices.js";
import type { SectionOption } from "../../directives/grammar.js";
import { SECTION, SECTION_HEADER_SIZE } from "../coff/layout.js";
import { imageChecksum } from "./checksum.js";
import { OPTIONAL, type PeImage } from "./layout.js";

/** The IMAGE_SCN_MEM_* flag of each letter of `/SECTION`. */
const ATTRIBUTE_FLAGS = new Map([
  ["D", 0x02000000],
  ["K", 0x04000000],
  ["P", 0x08000000],
  ["S", 0x10000000],
  ["E", 0x20000000],
  ["R", 0x40000000],
  ["W", 0x80000000],
]);
const ACCESS_FLAGS = 0xe0000000;
/** The letters for "cacheable" and "pageable", whose flags say NOT_CACHED and NOT_PAGED. */
const INVERTED = ["K", "P"];
const SHORT_NAME_SIZE = 8;

/** As with Microsoft's linker, any of E, R and W replaces the access that the section had, and `!` takes one away. */
function withAttributes(flags: number, attributes: readonly string[]): number {
  const setsAccess = attributes.some((attribute) => "ERW".includes(attribute));
  let result = setsAccess ? flags & ~ACCESS_FLAGS : flags;
  for (const attribute of attributes) {
    const letter = attribute.slice(-1);
    const flag = ATTRIBUTE_FLAGS.get(letter) ?? 0;
    const isSet = attribute.startsWith("!") === INVERTED.includes(letter);
    result = isSet ? result | flag : result & ~flag;
  }
  return result;
}

/** The patch that gives a section the attributes of a `/SECTION` option, or why there is none. */
export function sectionPatch({ coff, sections }: PeImage, option: SectionOption): Patch | string {
  if (option.align !== undefined) return "MinGW cannot align one section; give its variables an aligned attribute";
  // Linkers cut a long name short in a program, at least in a stripped one.
  const section =
    sections.find(({ index }) => coff.name(index) === option.section) ??
    sections.find(({ shortName }) => shortName === option.section.slice(0, SHORT_NAME_SIZE));
  if (!section) {
    return `the program has no section ${option.section}; MinGW ignores #pragma data_seg, and needs a section attribute`;
  }
  const header = coff.sectionTable + section.index * SECTION_HEADER_SIZE;
  return wordPatch(header + SECTION.Characteristics, withAttributes(section.flags, option.attributes));
}

/** The patch that brings the checksum up to date, if the image has one. */
export function checksumPatches(image: PeImage): Patch[] {
  if (image.header.checkSum === 0) return [];
  const offset = image.optionalHeader + OPTIONAL.CheckSum;
  const withoutChecksum = new Splices(image.source);
  withoutChecksum.replace(offset, 4, Buffer.alloc(4));
  return [wordPatch(offset, imageChecksum(withoutChecksum.toPlan()))];
}

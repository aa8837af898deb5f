// GNU ld's --gc-sections drops a section unless a kept one has a relocation to it. An anchor is a section with a name
// that ld always keeps. Its relocations are relative to the image, which leaves no base relocation in the program.
import type { CoffFile } from "./file.js";
import { MACHINE, SCN } from "./layout.js";
import { spellLongName } from "./long-names.js";
import { COPYRT, EXESTR } from "./placement.js";

/** A section to append to an object. */
export interface NewSection {
  name: string;
  flags: number;
  bytes: Buffer;
  /** `target` is the position of another new section in their list. */
  relocations?: { offset: number; target: number; type: number }[];
}

const IMAGE_REL_AMD64_ADDR32NB = 3;
const IMAGE_REL_I386_DIR32NB = 7;
const ADDRESS_SIZE = 4;
const FLAGS = SCN.CNT_INITIALIZED_DATA | SCN.MEM_READ | SCN.ALIGN_4BYTES;

/** `shortName` serves where the string table is too large for ld to find a new name in it. */
const ANCHORS = new Map([
  [MACHINE.x86_64, { name: ".xdata$objcomment", shortName: ".xdata$0", type: IMAGE_REL_AMD64_ADDR32NB }],
  [MACHINE.x86, { name: ".gcc_except_table", shortName: ".vectors", type: IMAGE_REL_I386_DIR32NB }],
]);

/** The anchor for those of the new `sections` that reach the program. A long name would go at `stringBytes`. */
export function anchorFor(machine: number, sections: NewSection[], stringBytes: number): NewSection | undefined {
  const anchor = ANCHORS.get(machine);
  const targets = sections.flatMap(({ name }, index) => (name === EXESTR || name === COPYRT ? [index] : []));
  if (!anchor || targets.length === 0) return undefined;
  return {
    name: spellLongName(stringBytes) === undefined ? anchor.shortName : anchor.name,
    flags: FLAGS,
    bytes: Buffer.alloc(targets.length * ADDRESS_SIZE),
    relocations: targets.map((target, index) => ({ offset: index * ADDRESS_SIZE, target, type: anchor.type })),
  };
}

export function isAnchor(file: CoffFile, index: number): boolean {
  const anchor = ANCHORS.get(file.machine);
  const name = file.name(index);
  if (name !== anchor?.name && name !== anchor?.shortName) return false;
  const { offset, size, flags } = file.section(index);
  const holdsOnlyAddresses = size > 0 && size === file.relocationCount(index) * ADDRESS_SIZE;
  return flags === FLAGS && holdsOnlyAddresses && file.source.isZero(offset, size);
}

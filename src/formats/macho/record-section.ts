// The section that holds our text records, and the symbol that marks its start in an object from `emit`.
import { alignUp } from "../../bytes/plan.js";
import { S } from "./constants.js";
import { FieldWriter, type Encoding } from "./fields.js";
import type { Section } from "./layout.js";

export const TEXT_SEGMENT = "__TEXT";
export const RECORD_SECTION = "__objcomment";
/** lld drops a section of C strings that nothing refers to, even with this attribute, so ours is a regular one. */
export const RECORD_FLAGS = S.REGULAR | S.ATTR_NO_DEAD_STRIP;
/** Linkers find a section by an address. With no gap, a label at the very end of the one before would be in ours. */
export const ADDRESS_GAP = 8n;

/** Linkers leave a name that starts with `l` out of a program. */
const LABEL_NAME = "l_objcomment";
const N_SECT = 0xe;
const N_NO_DEAD_STRIP = 0x20;

export function recordSection(place: Pick<Section, "addr" | "offset" | "size">): Section {
  return {
    sectname: RECORD_SECTION,
    segname: TEXT_SEGMENT,
    ...place,
    align: 0,
    reloff: 0,
    nreloc: 0,
    flags: RECORD_FLAGS,
    reserved1: 0,
    reserved2: 0,
    reserved3: 0,
  };
}

/**
 * The symbol table and string table of an object whose only section is ours. Apple's `ld -r` forgets that a section
 * must not be stripped, but remembers it of a symbol. No other object gets one: it would renumber those that follow.
 */
export function labelTables(encoding: Encoding): { symbols: Buffer; strings: Buffer } {
  const sectionNumber = 1;
  const nameIndex = 1;
  const fields = new FieldWriter(encoding).u32(nameIndex).bytes(Buffer.from([N_SECT, sectionNumber]));
  const symbols = fields.u16(N_NO_DEAD_STRIP).word(ADDRESS_GAP).toBuffer();
  const name = Buffer.from(`\0${LABEL_NAME}\0`);
  return { symbols, strings: Buffer.concat([name], alignUp(name.length, encoding.wordSize)) };
}

// What may move in a linked file: only what nothing but a program header or a dynamic entry locates.
import { unlessDamaged } from "../../../bytes/errors.js";
import { SMALLEST_PAGE, type Draft, type Segment } from "../draft.js";
import { contains, fileExtent, overlaps, type Extent } from "../extents.js";
import { offsetOfAddress, PT, SHT } from "../layout.js";
import { isKnownNote, notesIn, partsInNoSection } from "../notes.js";
import { symbolsIn, symbolTables, type ElfSymbol } from "../symbols.js";
import { movableTables } from "./tables.js";

/** With more mapped note sections than this, none moves. It bounds the work. */
const MOST_NOTE_SECTIONS = 64;
const PROPERTY_SECTION = ".note.gnu.property";
/** Its notes are declared in C, so each has a symbol, which no code uses. */
const DLOPEN_SECTION = ".note.dlopen";
/** The labels that C libraries give their notes, and the `$d` with which an assembler marks data. No code uses them. */
const MERE_LABEL = /^(\$|(__abi_tag|abitag|crt_\w+_tag|note_android_ident)\0)/;
const LONGEST_LABEL = 32;

export interface Movable {
  /** Note sections, the interpreter's name and tables. */
  sections: Set<number>;
  /** The tag of each section that is a table. */
  tables: Map<number, number>;
  /** The segments that stand for one section, and follow it. */
  followers: Map<Segment, number>;
}

export function findMovable(draft: Draft): Movable {
  const tables = movableTables(draft);
  const followers = findFollowers(draft);
  const interpreters = [...followers].flatMap(([{ type }, index]) => (type === PT.INTERP ? index : []));
  const candidates = [...interpreters, ...knownNoteSections(draft), ...tables.keys()];
  const sections = new Set(candidates.filter((index) => standsAlone(draft, index, followers)));
  for (const table of symbolTables(draft)) {
    for (const symbol of symbolsIn(draft, table, sections)) {
      if (mayBeUsedByCode(draft, table, symbol)) sections.delete(symbol.section);
    }
  }
  return { sections, tables, followers };
}

function findFollowers(draft: Draft): Map<Segment, number> {
  const followers = new Map<Segment, number>();
  const mapped = draft.find((index) => draft.isMapped(index) && draft.extent(index).size > 0);
  for (const segment of draft.segments) {
    if (segment.type !== PT.INTERP && segment.type !== PT.GNU_PROPERTY) continue;
    const exact = mapped.find((index) => {
      const { offset, size } = draft.extent(index);
      return offset === segment.offset && size === segment.filesz;
    });
    // patchelf 0.14 moves the property note, and leaves its segment pointing at other bytes.
    const named = mapped.find((index) => segment.type === PT.GNU_PROPERTY && draft.isNamed(index, PROPERTY_SECTION));
    const section = named ?? exact;
    if (section !== undefined) followers.set(segment, section);
  }
  return followers;
}

/** Whether a range holds nothing but notes that are known not to depend on their address. */
export function holdsKnownNotes(draft: Draft, extent: Extent, align: number): boolean {
  const notes = unlessDamaged(() => notesIn(draft, extent, align));
  return notes?.every((note) => isKnownNote(draft.source, note)) ?? false;
}

function knownNoteSections(draft: Draft): number[] {
  const sections = draft.noteSections().filter((index) => draft.isMapped(index));
  if (sections.length > MOST_NOTE_SECTIONS) return [];
  return sections.filter((index) => holdsKnownNotes(draft, draft.extent(index), draft.get(index, "addralign")));
}

/** Whether a section is where its header says, and no other header depends on its bytes. */
function standsAlone(draft: Draft, index: number, followers: Map<Segment, number>): boolean {
  const { addr, addralign, type } = draft.header(index);
  const extent = draft.extent(index);
  if (offsetOfAddress(draft.segments, addr, extent.size) !== extent.offset) return false;
  if (addralign > SMALLEST_PAGE || !Number.isInteger(Math.log2(addralign || 1))) return false;
  if (draft.find((other) => other !== index && overlaps(draft.extent(other), extent)).length > 0) return false;
  const noteExtents = draft.noteSections().map((each) => draft.extent(each));
  return draft.segments.every((segment) => {
    const covered = fileExtent(segment);
    if (!overlaps(covered, extent) || followers.has(segment)) return true;
    if (segment.type === PT.LOAD) return contains(covered, extent);
    // A note segment is made anew from its sections, so they must be all that it holds.
    return segment.type === PT.NOTE && type === SHT.NOTE && partsInNoSection(covered, noteExtents).length === 0;
  });
}

/** A symbol such as `__ehdr_start` is given to the first section, and lies outside it. */
export function isInsideSection(value: number, addr: number, size: number): boolean {
  return value >= addr && value <= addr + size;
}

function mayBeUsedByCode(draft: Draft, table: number, { section, name, value, isSection }: ElfSymbol): boolean {
  if (isSection || draft.isNamed(section, DLOPEN_SECTION)) return false;
  if (!isInsideSection(value, draft.get(section, "addr"), draft.get(section, "size"))) return false;
  const strings = draft.get(table, "link");
  if (strings >= draft.count) return true;
  const text = draft.source.peek(draft.get(strings, "offset") + name, LONGEST_LABEL).toString("latin1");
  return !MERE_LABEL.test(text);
}

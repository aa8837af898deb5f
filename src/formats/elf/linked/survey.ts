// What a new layout starts from: the sections that it must or may place, and the bytes that are in its way.
import { alignUp } from "../../../bytes/plan.js";
import { PLACEHOLDER, SMALLEST_PAGE, type Draft, type Segment } from "../draft.js";
import { contains, endOf, fileExtent, overlaps, subtract, type Extent } from "../extents.js";
import { Image } from "../image.js";
import { PF, PT, SHT } from "../layout.js";
import { isBuildIdNote, isFiller, isPackageNote, notesIn, PACKAGE_SECTION, RECORD_SECTION } from "../notes.js";
import { findMovable, holdsKnownNotes, type Movable } from "./movable.js";
import { OLD_HEADER } from "./new-page.js";

/** Longer records go behind the package note, so that they cannot push it out of the first page. */
const SHORT_RECORDS = 1024;
/** The first page also holds the headers, so a longer note cannot be promised a place there. */
const LONGEST_ESSENTIAL = 2048;
/** An ABI tag or a list of properties is shorter than this. */
const SHORT_NOTE = 256;
/** patchelf fills the room of a section that it has moved with one of these letters. */
const FILLER = /^[\0XZ]*$/;
const FILLER_STEP = 1 << 16;

/** A section that is to get a place. */
export interface Item {
  /** Undefined for a section that is new. */
  index: number | undefined;
  name: string;
  content: Image;
  align: number;
  isNote: boolean;
  /** It holds the build ID or the version, which a core dump has only if they are in the first page. */
  essential: boolean;
  /** It is ours, or lies in a segment of ours, so it cannot stay where it is. */
  homeless: boolean;
}

export interface Survey {
  first: Segment;
  movable: Movable;
  /** The notes and the interpreter's name, in the order in which to place them. */
  items: Item[];
  /** The tables in the first segment, in their order. */
  tables: Item[];
  /** The tables that an earlier stamp has moved out of it. They stay out, so that restamping is stable. */
  exiles: Item[];
  /** The segments that an earlier stamp has added. Each layout drops them, and adds what it needs. */
  ownSegments: Segment[];
}

export function survey(draft: Draft, added: Map<string, Buffer>): Survey {
  const movable = findMovable(draft);
  const first = draft.loads[0] as Segment;
  const ownSegments = draft.loads.slice(1).filter((load) => isOwnSegment(draft, load, movable));
  const hasNewPage = draft.named(OLD_HEADER).length > 0;
  const items: Item[] = [];
  const tables: Item[] = [];
  const exiles: Item[] = [];
  for (const index of [...movable.sections].sort((a, b) => draft.get(a, "addr") - draft.get(b, "addr"))) {
    const extent = draft.extent(index);
    const isExile = ownSegments.some((load) => contains(fileExtent(load), extent));
    const item = itemOf(draft, index, isExile);
    if (!movable.tables.has(index)) {
      // Short notes follow the build ID to a new first page, so that the old program headers suffice for them all.
      const follows = hasNewPage && item.isNote && extent.size <= SHORT_NOTE;
      if (item.homeless || item.essential || follows || extent.offset < SMALLEST_PAGE) items.push(item);
    } else if (isExile) exiles.push(item);
    else if (contains(fileExtent(first), extent)) tables.push(item);
  }
  for (const [name, notes] of added) addNotes(draft, items, name, notes);
  items.sort((a, b) => rank(a) - rank(b));
  return { first, movable, items, tables, exiles, ownSegments };
}

/**
 * Ours come last, so the linker's notes keep their addresses unless the program header table grows. Among themselves
 * they keep their order.
 */
function rank({ name, content }: Item): number {
  if (name === RECORD_SECTION) return content.size <= SHORT_RECORDS ? 1 : 2;
  return name === PACKAGE_SECTION ? 1 : 0;
}

function itemOf(draft: Draft, index: number, isExile: boolean): Item {
  const { type, addralign } = draft.header(index);
  const extent = draft.extent(index);
  const name = draft.name(index);
  const homeless = isExile || name === RECORD_SECTION || name === PACKAGE_SECTION;
  if (type !== SHT.NOTE) {
    const content = draft.image.slice(extent);
    return { index, name, content, align: Math.max(addralign, 1), isNote: false, essential: false, homeless };
  }
  const notes = notesIn(draft, extent, addralign).filter((note) => !isFiller(draft.source, note));
  const content = new Image(draft.image.original);
  for (const { start, end } of notes) {
    content.append(draft.image.slice({ offset: start, size: end - start }));
    content.append(alignUp(content.size, 4) - content.size);
  }
  const identifies = notes.some((note) => isBuildIdNote(draft.source, note) || isPackageNote(draft.source, note));
  const essential = identifies && content.size <= LONGEST_ESSENTIAL;
  return { index, name, content, align: Math.max(addralign, 4), isNote: true, essential, homeless };
}

function addNotes(draft: Draft, items: Item[], name: string, notes: Buffer): void {
  let home = items.findLast((item) => item.name === name && item.isNote && item.align === 4);
  if (!home) {
    const content = new Image(draft.image.original);
    home = { index: undefined, name, content, align: 4, isNote: true, essential: false, homeless: true };
    items.push(home);
  }
  home.content.append(notes);
  if (name === PACKAGE_SECTION) home.essential = home.content.size <= LONGEST_ESSENTIAL;
}

/** The sections that mark a program header table that was moved as a last resort. */
export function isTableMarker(draft: Draft, index: number): boolean {
  return draft.isMapped(index) && draft.isNamed(index, PLACEHOLDER);
}

/** The sections that have bytes in a range. */
export function sectionsIn(draft: Draft, range: Extent): number[] {
  return draft.find((index) => overlaps(draft.extent(index), range));
}

function isOwnSegment(draft: Draft, load: Segment, { sections, tables }: Movable): boolean {
  if (load.flags & PF.W || load.filesz !== load.memsz) return false;
  const range = fileExtent(load);
  const inside = sectionsIn(draft, range);
  const isLast = load === draft.loads.at(-1);
  const mayLeave = (index: number): boolean =>
    isTableMarker(draft, index) || (sections.has(index) && (isLast || !tables.has(index)));
  if (inside.length === 0 || !inside.every(mayLeave)) return false;
  const gaps = subtract(range, [draft.programTable, ...inside.map((index) => draft.extent(index))]);
  return gaps.every((gap) => isPadding(draft, gap));
}

function isPadding({ source }: Draft, gap: Extent): boolean {
  for (let at = gap.offset; at < endOf(gap); at += FILLER_STEP) {
    const bytes = source.read(at, Math.min(FILLER_STEP, endOf(gap) - at), "padding");
    if (!FILLER.test(bytes.toString("latin1"))) return false;
  }
  return true;
}

/** Whether bytes that no header describes are padding, or what an editor left when it moved the headers or notes. */
export function isSpare(draft: Draft, gap: Extent): boolean {
  if (isPadding(draft, gap)) return true;
  if (endOf(gap) > SMALLEST_PAGE) return false;
  const home = draft.headerExtent.size;
  const isOldTable = gap.offset === home && draft.programTableOffset !== home && draft.described;
  return isOldTable || holdsKnownNotes(draft, gap, 4);
}

/** The note segments that lose a section when `lifted` leave, and so are made anew. */
export function brokenNoteSegments(draft: Draft, lifted: Item[]): Segment[] {
  const extents = lifted.flatMap(({ index }) => (index === undefined ? [] : draft.extent(index)));
  return draft.segments.filter(
    (segment) => segment.type === PT.NOTE && extents.some((extent) => overlaps(extent, fileExtent(segment))),
  );
}

/** The note sections of those segments that stay where they are. */
export function notesLeftBehind(draft: Draft, lifted: Item[]): number[] {
  const broken = brokenNoteSegments(draft, lifted).map(fileExtent);
  const stays = (index: number): boolean => !lifted.some((item) => item.index === index);
  const wasCovered = (index: number): boolean => broken.some((extent) => overlaps(extent, draft.extent(index)));
  return draft.noteSections().filter((index) => stays(index) && wasCovered(index));
}

// Tries one way to lay out the start of a linked file. Nothing here changes the draft.
import { alignUp } from "../../../bytes/plan.js";
import { SMALLEST_PAGE, type Draft } from "../draft.js";
import { contains, endOf, fileExtent, subtract, type Extent } from "../extents.js";
import { DT, PF, PHDR, PT } from "../layout.js";
import { brokenNoteSegments, isSpare, notesLeftBehind, type Item, type Survey } from "./survey.js";
import { loaderEntries } from "./tables.js";

/** How many program headers a layout may need beyond the old ones: a segment, and note segments that are split. */
const MOST_NEW_HEADERS = 6;

/** What a layout may do. */
export interface Freedom {
  /** The tables that give up their place. */
  tables: Item[];
  /** The first segment may grow into the padding behind it. */
  grow: boolean;
  /** What does not fit may go to a new last segment. */
  overflow: boolean;
  /** Where the build ID and the version go. */
  essentials: "first page" | "anywhere" | "last segment";
}

export interface Layout {
  /** The free ranges that it uses, which are cleared first. */
  rooms: Extent[];
  /** The offset of each item that is in the first segment. */
  placed: Map<Item, number>;
  /** The items of the new last segment. */
  overflow: Item[];
}

/** A range of notes, by address. */
export interface NoteRun {
  address: number;
  size: number;
  align: number;
}

/**
 * Joins adjacent notes of one alignment, for a segment to cover. No run leads out of the first page, since a reader
 * of core dumps takes a note segment whole or not at all.
 */
export function noteRuns(notes: NoteRun[], firstPageEnd: number): NoteRun[] {
  const runs: NoteRun[] = [];
  for (const { address, size, align: stated } of notes.toSorted((a, b) => a.address - b.address)) {
    const align = stated === 8 ? 8 : 4;
    const run = runs.at(-1);
    const leavesPage = address <= firstPageEnd && address + size > firstPageEnd;
    if (run && run.align === align && run.address + run.size === address && !leavesPage) run.size += size;
    else runs.push({ address, size, align });
  }
  return runs;
}

export function noteRunOf(draft: Draft, index: number): NoteRun {
  return { address: draft.get(index, "addr"), size: draft.get(index, "size"), align: draft.get(index, "addralign") };
}

/** The offset of each item when they follow one another from `start`. */
export function inSequence(items: Item[], start: number): Map<Item, number> {
  const offsets = new Map<Item, number>();
  let end = start;
  for (const item of items) {
    const offset = alignUp(end, item.align);
    offsets.set(item, offset);
    end = offset + item.content.size;
  }
  return offsets;
}

export class Fitter {
  /** The free ranges of the first segment and of the padding behind it, were the items and all the tables lifted. */
  private readonly free: Extent[];
  private readonly firstEnd: number;
  /** The notes that stay where they are, and need a new segment. */
  private readonly leftBehind: NoteRun[];
  /** A library's string table. Before glibc 2.31, ldconfig skips a library that has it outside the first segment. */
  private readonly strings: Item | undefined;

  constructor(
    private readonly draft: Draft,
    private readonly survey: Survey,
  ) {
    this.firstEnd = survey.first.filesz;
    this.leftBehind = notesLeftBehind(draft, survey.items).map((index) => noteRunOf(draft, index));
    this.free = this.findFreeRanges();
    const isLibrary = loaderEntries(draft.file).some(({ tag }) => tag === DT.SONAME);
    const isStrings = ({ index = 0 }: Item): boolean => survey.movable.tables.get(index) === DT.STRTAB;
    this.strings = isLibrary ? survey.tables.find(isStrings) : undefined;
  }

  /** The tables that lie in a free range that starts in the first page. To lift any other gains nothing. */
  get tablesInTheWay(): Item[] {
    const near = this.free.filter(({ offset }) => offset < SMALLEST_PAGE);
    return this.survey.tables.filter((table) => near.some((room) => contains(room, this.oldExtent(table))));
  }

  private oldExtent({ index }: Item): Extent {
    return index === undefined ? { offset: 0, size: 0 } : this.draft.extent(index);
  }

  /** How far the first segment could grow without sharing a page with the next. */
  private growthLimit(): number {
    const { draft } = this;
    const { first, ownSegments } = this.survey;
    const next = draft.loads.slice(1).find((load) => !ownSegments.includes(load));
    if (!next || first.memsz !== first.filesz) return first.filesz;
    const limit = next.vaddr - (next.vaddr % draft.pageSize) - first.vaddr;
    return Math.max(first.filesz, Math.min(limit, next.offset, draft.image.size));
  }

  private findFreeRanges(): Extent[] {
    const { draft } = this;
    const { first, items, tables, movable, ownSegments } = this.survey;
    const holdsHeaders = first.offset === 0 && first.vaddr % SMALLEST_PAGE === 0 && (first.flags & PF.R) !== 0;
    if (!holdsHeaders) return [];

    const lifted = [...items, ...tables];
    const vacated = [draft.programTable, ...ownSegments.map(fileExtent), ...lifted.map((item) => this.oldExtent(item))];
    const isVacated = (extent: Extent): boolean => vacated.some((each) => contains(each, extent));
    const rebuilt = [first, ...ownSegments, ...movable.followers.keys(), ...brokenNoteSegments(draft, items)];
    const segments = draft.segments.filter(
      (segment) => !rebuilt.includes(segment) && segment.type !== PT.NULL && segment.type !== PT.PHDR,
    );
    const sections = draft.find(() => true).map((index) => draft.extent(index));
    const taken = [draft.headerExtent, ...segments.map(fileExtent), ...sections.filter((each) => !isVacated(each))];
    // Go's linker puts the section table right behind the program headers.
    if (sectionTableIsInFront(draft)) vacated.push(draft.sectionTable);
    else taken.push(draft.sectionTable);

    const whole = { offset: 0, size: this.growthLimit() };
    const gaps = subtract(whole, taken).flatMap((range) => (this.isUseful(range) ? subtract(range, vacated) : []));
    return subtract(whole, [...taken, ...gaps.filter((gap) => !isSpare(draft, gap))]);
  }

  /** Holes in the middle of the segment are left alone. */
  private isUseful(range: Extent): boolean {
    return range.offset < SMALLEST_PAGE || endOf(range) >= this.firstEnd;
  }

  private roomsFor({ tables, grow }: Freedom): Extent[] {
    const staying = this.survey.tables.filter((table) => !tables.includes(table));
    const taken = staying.map((table) => this.oldExtent(table));
    if (!grow) taken.push({ offset: this.firstEnd, size: Infinity });
    return this.free.flatMap((range) => subtract(range, taken)).filter((room) => this.isUseful(room));
  }

  /** The size of the program header table decides what fits, and that decides the size. So each size is tried. */
  fit(freedom: Freedom): Layout | undefined {
    const { draft } = this;
    const { ownSegments, items } = this.survey;
    const rooms = this.roomsFor(freedom);
    const kept = draft.segments.filter((segment) => segment.type !== PT.NULL && !ownSegments.includes(segment));
    const others = kept.length - brokenNoteSegments(draft, items).length;
    // The old order keeps the linker's notes at their addresses. With the notes together, fewer segments cover them.
    const notesFirst = items.toSorted((a, b) => Number(b.isNote) - Number(a.isNote));
    for (let count = kept.length; count <= kept.length + MOST_NEW_HEADERS; count++) {
      for (const order of [items, notesFirst]) {
        const layout = this.fill(rooms, count, order, freedom);
        if (layout && others + this.headersFor(layout) <= count) return layout;
      }
    }
    return undefined;
  }

  /** Puts each item in the first room that can take it, behind a table of `count` program headers. */
  private fill(rooms: Extent[], count: number, items: Item[], freedom: Freedom): Layout | undefined {
    const { draft } = this;
    const table = { offset: draft.headerExtent.size, size: count * draft.encoding.sizeOf(PHDR) };
    if (endOf(table) > SMALLEST_PAGE || !rooms[0] || !contains(rooms[0], table)) return undefined;
    const left = rooms.flatMap((room) => subtract(room, [table]));
    const placed = new Map<Item, number>();
    const overflow: Item[] = [];
    const rank = (item: Item): number => (freedom.overflow && item === this.strings ? 0 : 1);
    for (const item of [...items, ...freedom.tables.toSorted((a, b) => rank(a) - rank(b))]) {
      const { size } = item.content;
      if (size === 0) continue;
      const isBanned = item.isNote && freedom.essentials === "last segment";
      const room = isBanned ? undefined : left.find((each) => alignUp(each.offset, item.align) + size <= endOf(each));
      const offset = room ? alignUp(room.offset, item.align) : Infinity;
      if (item.essential && freedom.essentials === "first page" && offset + size > SMALLEST_PAGE) return undefined;
      if (room) {
        placed.set(item, offset);
        room.size = endOf(room) - offset - size;
        room.offset = offset + size;
      } else if (item === this.strings) {
        return undefined;
      } else {
        overflow.push(item);
      }
    }
    overflow.push(...this.survey.exiles);
    return overflow.length === 0 || freedom.overflow ? { rooms, placed, overflow } : undefined;
  }

  /** How many program headers the notes and the new segment need. */
  private headersFor({ placed, overflow }: Layout): number {
    const { draft } = this;
    const { first } = this.survey;
    const notesAt = (offsets: Map<Item, number>, base: number): NoteRun[] =>
      [...offsets].flatMap(([{ isNote, content, align }, offset]) =>
        isNote ? { address: base + offset, size: content.size, align } : [],
      );
    const notes = [
      ...this.leftBehind,
      ...notesAt(placed, first.vaddr),
      ...notesAt(inSequence(overflow, 0), draft.freeAddress(SMALLEST_PAGE)),
    ];
    return noteRuns(notes, first.vaddr + SMALLEST_PAGE).length + (overflow.length > 0 ? 1 : 0);
  }
}

export function sectionTableIsInFront({ sectionTable, loads }: Draft): boolean {
  const [first] = loads;
  return first !== undefined && sectionTable.offset < SMALLEST_PAGE && contains(fileExtent(first), sectionTable);
}

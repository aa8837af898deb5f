// Carries a layout out: lifts the items from their old places, puts them in the new ones, and mends what points at
// them.
import { alignUp } from "../../../bytes/plan.js";
import { SMALLEST_PAGE, type Draft, type Segment } from "../draft.js";
import { contains, endOf, fileExtent, lastEnd, subtract, type Extent } from "../extents.js";
import { erasure } from "../image.js";
import { offsetOfAddress, PF, PT, SHF, SHT } from "../layout.js";
import { inSequence, noteRunOf, noteRuns, sectionTableIsInFront, type Layout } from "./fit.js";
import { moveTable } from "./move-table.js";
import { OLD_HEADER, updateOldHeader } from "./new-page.js";
import { renumber, type Move } from "./renumber.js";
import { brokenNoteSegments, isTableMarker, notesLeftBehind, sectionsIn, type Item, type Survey } from "./survey.js";
import { pointEntriesAt } from "./tables.js";

/**
 * Unused addresses below the last segment. eu-elflint adds a symbol's size to the address of each relocation for it,
 * and reports a text relocation if that reaches a read-only segment.
 */
const ADDRESS_GAP = 1 << 20;

/** The program header table stays at the start of the file, or comes back there. */
export function applyLayout(draft: Draft, survey: Survey, { rooms, placed, overflow }: Layout): void {
  const { first } = survey;
  const mover = new Mover(draft, survey);
  const cleared = sectionTableIsInFront(draft) ? [...rooms, vacateSectionTable(draft)] : rooms;
  mover.lift([...new Set([...survey.items, ...placed.keys(), ...overflow])], cleared);
  draft.programTableOffset = draft.headerExtent.size;
  const growTo = (end: number): void => {
    if (end > first.filesz) draft.update(first, { filesz: end, memsz: end });
  };
  growTo(endOfItems(placed));
  mover.put(placed, first);
  mover.putInLastSegment(overflow);
  mover.mendSegments();
  growTo(endOf(draft.programTable));
  for (const segment of draft.segments) {
    if (segment.type === PT.PHDR) draft.point(segment, draft.programTable, first.vaddr + draft.programTableOffset);
  }
  mover.finish();
}

/** Only what is ours moves, to a last segment, and the program header table finds a new home. */
export function applyLastResort(draft: Draft, survey: Survey): { needsNewKernel: boolean } {
  const items = [...survey.items.filter(({ homeless }) => homeless), ...survey.exiles];
  const mover = new Mover(draft, survey);
  // Each note section may need a segment, and so does the last segment itself.
  const more = items.filter(({ isNote }) => isNote).length + notesLeftBehind(draft, items).length + 1;
  mover.lift(items, []);
  const { capacity, needsNewKernel } = moveTable(draft, more);
  mover.putInLastSegment(items.filter(({ content }) => content.size > 0));
  mover.mendSegments();
  while (draft.segments.length < capacity) draft.segments.push(draft.newSegment({}));
  mover.finish();
  return { needsNewKernel };
}

function endOfItems(offsets: Map<Item, number>): number {
  return lastEnd([...offsets].map(([{ content }, offset]) => ({ offset, size: content.size })));
}

function vacateSectionTable(draft: Draft): Extent {
  const old = draft.sectionTable;
  draft.sectionTable = { offset: 0, size: 0 };
  return old;
}

class Mover {
  /** The old address and size of each section that was lifted. */
  private readonly moves = new Map<number, Move>();
  /** The sections that have got a place. */
  private readonly settled: number[] = [];
  /** The note sections that need a segment. */
  private notes: number[] = [];
  /** The program header behind which the note segments go. */
  private beforeNotes: Segment | undefined;

  constructor(
    private readonly draft: Draft,
    private readonly survey: Survey,
  ) {}

  /** Clears the old places of the items, the segments of an earlier stamp, and `rooms`. */
  lift(items: Item[], rooms: Extent[]): void {
    const { draft } = this;
    const own = this.survey.ownSegments.map(fileExtent);
    const broken = brokenNoteSegments(draft, items);
    this.notes = notesLeftBehind(draft, items);
    const inOwnSegments = own.flatMap((extent) => sectionsIn(draft, extent));
    const indices = new Set([...items.flatMap(({ index }) => index ?? []), ...inOwnSegments]);
    this.clear([...rooms, ...own, ...[...indices].map((index) => draft.extent(index))]);

    for (const index of indices) {
      this.moves.set(index, { addr: draft.get(index, "addr"), size: draft.get(index, "size") });
      draft.set(index, { offset: 0, size: 0 });
      const getsPlace = items.some((item) => item.index === index && item.content.size > 0);
      if (!getsPlace) draft.retire(index);
    }
    this.dropSegments(broken);
    this.unpointSegments(own);
  }

  /** Drops the broken note segments, those of an earlier stamp, and unused entries. */
  private dropSegments(broken: Segment[]): void {
    const { draft } = this;
    const stays = (segment: Segment): boolean =>
      segment.type !== PT.NULL && !broken.includes(segment) && !this.survey.ownSegments.includes(segment);
    const position = broken[0] ? draft.segments.indexOf(broken[0]) : draft.segments.length;
    this.beforeNotes = draft.segments.slice(0, position).findLast(stays);
    draft.segments = draft.segments.filter(stays);
  }

  /** A header whose bytes were cleared must claim none until it is mended, or they would count as loaded. */
  private unpointSegments(own: Extent[]): void {
    const { draft } = this;
    const tableIsGone = own.some((extent) => contains(extent, { offset: draft.programTableOffset, size: 1 }));
    if (tableIsGone) draft.programTableOffset = 0;
    for (const segment of draft.segments) {
      const section = this.survey.movable.followers.get(segment);
      const isGone = segment.type === PT.PHDR ? tableIsGone : section !== undefined && this.moves.has(section);
      if (isGone) draft.update(segment, { offset: 0, filesz: 0, memsz: 0 });
    }
  }

  /** The extents may overlap. */
  private clear(extents: Extent[]): void {
    const whole = { offset: 0, size: this.draft.image.size };
    this.draft.patch(subtract(whole, subtract(whole, extents)).map(erasure));
  }

  /** Writes the items at their offsets, which lie in `load`. */
  put(offsets: Map<Item, number>, load: Segment): void {
    const { draft } = this;
    for (const [item, offset] of offsets) {
      const index = item.index ?? draft.add(item.name, { type: SHT.NOTE, flags: SHF.ALLOC, addralign: item.align });
      draft.set(index, { offset, addr: load.vaddr + offset - load.offset, size: item.content.size });
      this.settled.push(index);
      if (item.isNote) this.notes.push(index);
    }
    draft.patch([...offsets].map(([{ content }, offset]) => ({ offset, content })));
  }

  /** It lies ahead of the debug sections in the file: behind them, dwz fails and eu-strip cannot shrink the file. */
  putInLastSegment(items: Item[]): void {
    if (items.length === 0) return;
    const { draft } = this;
    const loadedEnd = lastEnd(draft.fixedExtents());
    const start = alignUp(loadedEnd, Math.max(...items.map(({ align }) => align)));
    const offsets = inSequence(items, start);
    const end = endOfItems(offsets);
    // Whole pages keep the alignment of what follows. `arrange` closes the rest of the gap.
    draft.insertZeros(loadedEnd, alignUp(end - loadedEnd, SMALLEST_PAGE));

    const load = draft.newSegment({ type: PT.LOAD, flags: PF.R, align: draft.pageSize });
    draft.point(load, { offset: start, size: end - start }, draft.freeAddress(ADDRESS_GAP) + (start % draft.pageSize));
    draft.insertAfter(draft.loads.at(-1), load);
    this.put(offsets, load);
  }

  /** Points the followers at their sections, and covers the notes with segments. */
  mendSegments(): void {
    const { draft } = this;
    const { first, movable } = this.survey;
    for (const [segment, index] of movable.followers) {
      draft.point(segment, draft.extent(index), draft.get(index, "addr"));
    }
    const notes = this.notes.map((index) => noteRunOf(draft, index));
    const segments = noteRuns(notes, first.vaddr + SMALLEST_PAGE).map(({ address, size, align }) => {
      const segment = draft.newSegment({ type: PT.NOTE, flags: PF.R, align });
      draft.point(segment, { offset: offsetOfAddress(draft.segments, address, size) ?? 0, size }, address);
      return segment;
    });
    draft.insertAfter(this.beforeNotes, ...segments);
  }

  /** Mends what else refers to an address or a section number. The program headers must be final. */
  finish(): void {
    const { draft } = this;
    const addresses = new Map<number, number>();
    for (const [index, tag] of this.survey.movable.tables) {
      if (this.settled.includes(index)) addresses.set(tag, draft.get(index, "addr"));
    }
    pointEntriesAt(draft, addresses);
    updateOldHeader(draft);
    const markers = draft.find((index) => isTableMarker(draft, index) || draft.isNamed(index, OLD_HEADER));
    renumber(draft, [...this.settled, ...markers], this.moves);
  }
}

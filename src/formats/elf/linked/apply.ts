// Carries a layout out: takes the items from their old places, puts them in the new ones, and mends what points at them.
import { alignUp } from "../../../bytes/plan.js";
import { SMALLEST_PAGE, type Draft, type Segment } from "../draft.js";
import { contains, fileExtent, lastEnd, subtract, type Extent } from "../extents.js";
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
  if (sectionTableIsInFront(draft)) rooms = [...rooms, vacateSectionTable(draft)];
  mover.lift([...new Set([...survey.items, ...placed.keys(), ...overflow])], rooms);
  draft.programTableOffset = draft.headerExtent.size;

  const end = lastEnd([...placed].map(([{ content }, offset]) => ({ offset, size: content.size })));
  if (end > first.filesz) draft.update(first, { filesz: end, memsz: end });
  mover.put(placed, first);
  mover.putInLastSegment(overflow);
  mover.mendSegments();

  // A table that ends behind every item may be all that makes the segment grow.
  const tableEnd = lastEnd([draft.programTable]);
  if (tableEnd > first.filesz) draft.update(first, { filesz: tableEnd, memsz: tableEnd });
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
    const { ownSegments } = this.survey;
    const broken = brokenNoteSegments(draft, items);
    const own = ownSegments.map(fileExtent);
    this.notes = notesLeftBehind(draft, items);
    const indices = new Set([
      ...items.flatMap(({ index }) => index ?? []),
      ...own.flatMap((e) => sectionsIn(draft, e)),
    ]);
    this.clear([...rooms, ...own, ...[...indices].map((index) => draft.extent(index))]);

    for (const index of indices) {
      this.moves.set(index, { addr: draft.get(index, "addr"), size: draft.get(index, "size") });
      draft.set(index, { offset: 0, size: 0 });
      if (!items.some((item) => item.index === index && item.content.size > 0)) draft.retire(index);
    }
    const goes = (segment: Segment): boolean =>
      segment.type === PT.NULL || broken.includes(segment) || ownSegments.includes(segment);
    const position = broken[0] ? draft.segments.indexOf(broken[0]) : draft.segments.length;
    this.beforeNotes = draft.segments.slice(0, position).findLast((segment) => !goes(segment));
    draft.segments = draft.segments.filter((segment) => !goes(segment));
    // Until they follow their sections, these must not claim bytes that are gone.
    for (const [segment, index] of this.survey.movable.followers) {
      if (indices.has(index)) draft.update(segment, { offset: 0, filesz: 0, memsz: 0 });
    }
    if (own.some((extent) => contains(extent, { offset: draft.programTableOffset, size: 1 }))) this.forgetTable();
  }

  private forgetTable(): void {
    const { draft } = this;
    draft.programTableOffset = 0;
    for (const segment of draft.segments) {
      if (segment.type === PT.PHDR) draft.update(segment, { offset: 0, filesz: 0, memsz: 0 });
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
    const end = lastEnd([...offsets].map(([{ content }, offset]) => ({ offset, size: content.size })));
    // Whole pages keep the alignment of what follows. `arrange` closes the rest of the gap.
    draft.insertZeros(loadedEnd, alignUp(end - loadedEnd, SMALLEST_PAGE));

    const load = draft.newSegment({ type: PT.LOAD, flags: PF.R, align: draft.pageSize });
    draft.point(load, { offset: start, size: end - start }, draft.freeAddress(ADDRESS_GAP) + (start % draft.pageSize));
    draft.insertAfter(draft.loads.at(-1), load);
    this.put(offsets, load);
  }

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

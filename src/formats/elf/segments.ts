// Maps new notes into a linked program. They get a segment of their own above every other address, which needs
// two more program headers. The table cannot grow where it is, so it moves, once.
import { refused } from "../../bytes/errors.js";
import { alignUp } from "../../bytes/plan.js";
import type { Change } from "../change.js";
import { PLACEHOLDER, type Draft, type Segment } from "./draft.js";
import { dynamicEntries, dynamicStrings } from "./dynamic.js";
import { DT, hasBytes, PF, PHDR, PT, SHF, SHT } from "./layout.js";

export const NOTES = ".note.objcomment";
export const PACKAGE = ".note.package";

/** A PT_LOAD and a PT_NOTE that hold nothing but sections of ours. */
export interface NoteSegment {
  load: Segment;
  note: Segment;
  sections: number[];
}

const SMALLEST_PAGE = 4096;
const MOST_PADDING = 64 << 20;
/** The kernel reads no more program headers than fit in a page. */
const LARGEST_TABLE = SMALLEST_PAGE;
const ANCHOR_SIZE = 8;

const loadsOf = (draft: Draft): Segment[] => draft.segments.filter(({ type }) => type === PT.LOAD);

export function pageSize(draft: Draft): number {
  return loadsOf(draft).reduce((size, { align }) => Math.max(size, align), SMALLEST_PAGE);
}

/** The first free page above every segment but `except`. */
export function freeAddress(draft: Draft, except?: Segment): number {
  const top = loadsOf(draft).reduce((end, load) => (load === except ? end : Math.max(end, load.vaddr + load.memsz)), 0);
  return alignUp(top, pageSize(draft));
}

/** The segment from an earlier edit, if there is one. */
export function findNoteSegment(draft: Draft): NoteSegment | undefined {
  const load = loadsOf(draft).at(-1);
  if (!load || load.flags !== PF.R || load.memsz !== load.filesz) return undefined;
  const { offset, filesz, vaddr } = load;
  const note = draft.segments.find((each) => each.type === PT.NOTE && each.offset === offset && each.filesz === filesz);
  const sections = draft.find((index) => draft.isMapped(index) && draft.get(index, "addr") >= vaddr);
  const ours = sections.every((index) => draft.isNamed(index, NOTES) || draft.isNamed(index, PACKAGE));
  const size = sections.reduce(
    (sum, index) => sum + (draft.get(index, "type") === SHT.NOTE ? draft.get(index, "size") : 0),
    0,
  );
  return note && ours && size === filesz && size > 0 ? { load, note, sections } : undefined;
}

/** Frees the program headers of a segment, for a later edit to use. */
export function dropNoteSegment(draft: Draft, { load, note }: NoteSegment): void {
  draft.segments = draft.segments.filter((segment) => segment !== load && segment !== note);
  draft.segments.push(draft.newSegment({}), draft.newSegment({}));
}

function checkMappable(draft: Draft): void {
  const loads = loadsOf(draft);
  const instead = "link in an object from 'objcomment emit' instead";
  if (loads.length === 0 || loads.some(({ offset, filesz }) => !draft.source.has(offset, filesz))) {
    throw refused("it has no program to load records with; is it a separate debug file?");
  }
  if (loads.some(({ vaddr, paddr }) => paddr !== vaddr && paddr !== 0)) {
    throw refused(`it is laid out for physical memory, where we cannot know what is free; ${instead}`);
  }
  const page = pageSize(draft);
  const sorted = loads.every((load, index) => index === 0 || load.vaddr >= (loads[index - 1] as Segment).vaddr);
  if (!sorted || page > MOST_PADDING || !Number.isInteger(Math.log2(page))) {
    throw refused(`its segments are out of order or oddly aligned; ${instead}`);
  }
  // Older kernels clear the .bss of a dynamic loader only if it is in the last segment.
  if (isLoader(draft)) throw refused(`it is a dynamic loader, which cannot take another segment; ${instead}`);
}

function isLoader({ file, segments, source }: Draft): boolean {
  const dynamic = segments.find(({ type }) => type === PT.DYNAMIC);
  const entries = dynamic && file.header.entry !== 0 ? dynamicEntries(file, dynamic.offset, dynamic.filesz) : [];
  const soname = entries.find(({ tag }) => tag === DT.SONAME);
  if (!soname || entries.some(({ tag }) => tag === DT.NEEDED)) return false;
  const name = source.name(dynamicStrings(file, segments, entries).offset + soname.value, "DT_SONAME");
  return /^(ld(64)?[-.]|libc\.)/.test(name.toString());
}

/** Where the program header table goes when it has to move. */
export interface MovedTable {
  segment: Segment;
  /** BFD keeps a segment only for the sections in it, so a small one follows the table. */
  anchor: number;
  /** The table's bytes, then the anchor's. */
  bytes: Buffer;
  /** Its offset in the new file. Undefined if it goes after the last segment. */
  offset: (() => number) | undefined;
  /** Address minus offset. Undefined if any will do. */
  delta: number | undefined;
}

/** Adds the two program headers. Their places are filled in when the file is laid out. */
export function addNoteSegment(draft: Draft, change: Change): { segment: NoteSegment; table: MovedTable | undefined } {
  checkMappable(draft);
  const capacity = draft.segments.length;
  const page = pageSize(draft);
  draft.segments = draft.segments.filter(({ type }) => type !== PT.NULL);
  const table = draft.segments.length + 2 > capacity ? moveTable(draft, change) : undefined;
  const load = draft.newSegment({ type: PT.LOAD, flags: PF.R, align: page });
  const note = draft.newSegment({ type: PT.NOTE, flags: PF.R, align: 4 });
  insertAfter(draft, loadsOf(draft).at(-1), load);
  draft.segments.push(note);
  while (draft.segments.length < capacity) draft.segments.push(draft.newSegment({}));
  return { segment: { load, note, sections: [] }, table };
}

function insertAfter(draft: Draft, earlier: Segment | undefined, segment: Segment): void {
  draft.segments.splice(draft.segments.indexOf(earlier as Segment) + 1, 0, segment);
}

/**
 * Linux before 5.18, and qemu-user, tell a program that its table is at the load address plus e_phoff. So the
 * table must be as far from its offset as the first segment is. Right behind such a segment, it stays so even
 * when strip closes the gaps in the file.
 */
function moveTable(draft: Draft, change: Change): MovedTable {
  const tableSize = (draft.segments.length + 3) * draft.encoding.sizeOf(PHDR);
  if (tableSize > LARGEST_TABLE) throw refused("it has no room for another program header");
  const bytes = Buffer.alloc(tableSize + ANCHOR_SIZE);
  const loads = loadsOf(draft);
  const page = pageSize(draft);
  const delta = (loads[0] as Segment).vaddr - (loads[0] as Segment).offset;
  const extents = [
    ...draft.segments.map(({ offset, filesz }) => [offset, offset + filesz] as const),
    ...draft
      .find((index) => hasBytes(draft.get(index, "type")))
      .map((index) => [draft.get(index, "offset"), draft.get(index, "offset") + draft.get(index, "size")] as const),
  ];
  const touches = (from: number, to: number): boolean => extents.some(([start, end]) => start < to && end > from);

  const hosts = loads.filter(({ vaddr, offset, filesz, memsz, flags }, index) => {
    const next = loads[index + 1];
    if (!next || vaddr - offset !== delta || filesz !== memsz || flags & PF.W) return false;
    const fits = alignUp(vaddr + memsz, 8) + bytes.length <= next.vaddr - (next.vaddr % page);
    return fits && !touches(offset + filesz, offset + filesz);
  });
  const hasSlack = ({ offset, filesz }: Segment): boolean => {
    const [start, end] = [offset + filesz, alignUp(offset + filesz, 8) + bytes.length];
    return draft.source.has(start, end - start) && !touches(start, end) && draft.source.isZero(start, end - start);
  };
  const host = hosts.find(hasSlack) ?? hosts[0];

  // It may share its host's last page, so it must not take rights away from that.
  const flags = host?.flags ?? PF.R;
  const segment = draft.newSegment({ type: PT.LOAD, flags, align: page, filesz: bytes.length, memsz: bytes.length });
  insertAfter(draft, host ?? loads.at(-1), segment);
  const sectionFlags = SHF.ALLOC | (flags & PF.X ? SHF.EXECINSTR : 0);
  const anchor = draft.add(PLACEHOLDER, { type: SHT.PROGBITS, flags: sectionFlags, size: ANCHOR_SIZE, addralign: 1 });
  if (!host) {
    if (draft.file.header.entry === 0) return { segment, anchor, bytes, offset: undefined, delta: undefined };
    if (freeAddress(draft) - delta - draft.source.size > MOST_PADDING) {
      throw refused("it has no room for another program header; link in an object from 'objcomment emit' instead");
    }
    change.note("its program headers moved to the end; after GNU strip it would need Linux 5.18, so strip it first");
    return { segment, anchor, bytes, offset: undefined, delta };
  }

  const start = host.offset + host.filesz;
  const gap = alignUp(start, 8) - start;
  const slack = hasSlack(host);
  if (slack) draft.splices.replace(start, gap, gap);
  else draft.splices.insert(start, gap);
  const splice = slack ? draft.splices.replace(start + gap, bytes.length, bytes) : draft.splices.insert(start, bytes);
  // What follows moves by whole pages, so that each offset stays congruent to its address.
  if (!slack) draft.splices.insert(start, alignUp(gap + bytes.length, page) - gap - bytes.length);
  return { segment, anchor, bytes, offset: () => draft.splices.landing(splice), delta };
}

// Maps new notes into a linked program. They get a segment of their own above every other address, which needs
// two more program headers. The table cannot grow where it is, so it moves, once.
import { refused } from "../../bytes/errors.js";
import type { Change } from "../change.js";
import type { Draft, Segment } from "./draft.js";
import { dynamicEntries, dynamicStrings } from "./dynamic.js";
import { DT, PF, PT, SHT } from "./layout.js";
import { moveTable, type MovedTable } from "./move-table.js";

export const NOTES = ".note.objcomment";
export const PACKAGE = ".note.package";

/** A PT_LOAD and a PT_NOTE that hold nothing but sections of ours. */
export interface NoteSegment {
  load: Segment;
  note: Segment;
  sections: number[];
}

const LARGEST_PAGE = 64 << 20;

/** The segment from an earlier edit, if there is one. */
export function findNoteSegment(draft: Draft): NoteSegment | undefined {
  const load = draft.loads.at(-1);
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
  const loads = draft.loads;
  const instead = "link in an object from 'objcomment emit' instead";
  if (
    loads.length === 0 ||
    draft.isDebugFile ||
    loads.some(({ offset, filesz }) => !draft.source.has(offset, filesz))
  ) {
    throw refused("it has no program to load records with; is it a separate debug file?");
  }
  if (loads.some(({ vaddr, paddr }) => paddr !== vaddr && paddr !== 0)) {
    throw refused(`it is laid out for physical memory, where we cannot know what is free; ${instead}`);
  }
  const page = draft.pageSize;
  const sorted = loads.every((load, index) => index === 0 || load.vaddr >= (loads[index - 1] as Segment).vaddr);
  if (!sorted || page > LARGEST_PAGE || !Number.isInteger(Math.log2(page))) {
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

/** Adds the two program headers. Their places are filled in when the file is laid out. */
export function addNoteSegment(draft: Draft, change: Change): { segment: NoteSegment; table: MovedTable | undefined } {
  checkMappable(draft);
  const capacity = draft.segments.length;
  const page = draft.pageSize;
  draft.segments = draft.segments.filter(({ type }) => type !== PT.NULL);
  const table = draft.segments.length + 2 > capacity ? moveTable(draft, 2, change) : undefined;
  const load = draft.newSegment({ type: PT.LOAD, flags: PF.R, align: page });
  const note = draft.newSegment({ type: PT.NOTE, flags: PF.R, align: 4 });
  draft.insertAfter(draft.loads.at(-1), load);
  draft.segments.push(note);
  while (draft.segments.length < capacity) draft.segments.push(draft.newSegment({}));
  return { segment: { load, note, sections: [] }, table };
}

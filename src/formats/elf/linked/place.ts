// Finds new notes a place in a linked file. Packaging tools expect what a linker writes: the program header table
// right behind the ELF header, and all that is loaded ahead of the debug sections. A core dump keeps only the first
// page of each file, so the build ID and the version belong there. Code and data keep their addresses.
//
// The layouts, best first:
//   1. The notes fit in free bytes of the first page.
//   2. The tables of dynamic linking slide into the padding behind the first segment.
//   3. The tables that are in the way move to a new last segment.
//   4. A program with fixed addresses gets a new first page.
//   5. The notes go to a new last segment, and a core dump lacks them.
//   6. The program header table moves.
import { refused, unlessDamaged } from "../../../bytes/errors.js";
import { note, warning } from "../../../records/notes.js";
import type { Change } from "../../change.js";
import { SMALLEST_PAGE, type Draft, type Segment } from "../draft.js";
import { dynamicStrings } from "../dynamic.js";
import { endOf } from "../extents.js";
import { DT, PHDR, PT } from "../layout.js";
import { isBuildIdNote, isPackageNote, notesIn } from "../notes.js";
import { applyLastResort, applyLayout } from "./apply.js";
import { Fitter, type Freedom, type Layout } from "./fit.js";
import { addFirstPage, canAddFirstPage } from "./new-page.js";
import { isTableMarker, survey, type Item, type Survey } from "./survey.js";
import { loaderEntries } from "./tables.js";

const LARGEST_PAGE = 64 << 20;
const USE_EMIT = "link in an object from 'objcomment emit' instead";

const LAST_RESORT = warning(
  "last-resort-layout",
  "as a last resort its program headers moved, so objcopy followed by eu-strip (as in rpmbuild) or eu-unstrip breaks" +
    ` it, and a core dump may lack its version; stamp it after those tools, or ${USE_EMIT}`,
);
const NEEDS_NEW_KERNEL = warning(
  "headers-moved",
  "its program headers moved to the end; strip it before stamping, or it will need Linux 5.18",
);
const NOT_IN_CORE = warning(
  "not-in-first-page",
  `its first page has no room for the version and build ID, so a core dump may lack them; to keep them, ${USE_EMIT}`,
);
const MISLEADS_PROFILER = warning(
  "notes-mislead-profiler",
  "it is built with LLVM's profiling, which can crash on a note in a later segment; keep the loaded text short, or" +
    ` ${USE_EMIT}`,
);
const DEBUG_FILE_OFFSET = note(
  "first-segment-grew",
  "its first segment grew, so elfutils misreads a debug file that was split off earlier; split after stamping",
);

/** `added` holds the new notes, by the name of their section. */
export function placeNotes(draft: Draft, added: Map<string, Buffer>, change: Change): void {
  const obstacle = whyNotMappable(draft);
  if (obstacle !== undefined) throw refused(obstacle);
  const mayGrow = !mayHaveDebugFile(draft);
  const attempt = (freedoms: (tables: Item[]) => Freedom[]): boolean =>
    tryLayouts(draft, survey(draft, added), freedoms);

  let placed = attempt((tables) => inFirstPage(tables, mayGrow));
  if (!placed && canAddFirstPage(draft)) {
    addFirstPage(draft);
    placed = attempt((tables) => inFirstPage(tables, mayGrow));
  }
  if (!placed && !mayGrow) {
    placed = attempt((tables) => inFirstPage(tables, true));
    if (placed) change.note(DEBUG_FILE_OFFSET);
  }
  if (!placed) placed = attempt(anywhere);

  if (!placed) {
    const { needsNewKernel } = applyLastResort(draft, survey(draft, added));
    change.note(LAST_RESORT);
    if (needsNewKernel) change.note(NEEDS_NEW_KERNEL);
  } else if (identityIsPastFirstPage(draft)) {
    change.note(NOT_IN_CORE);
  }
  if (misleadsProfiler(draft)) change.note(MISLEADS_PROFILER);
}

/** Lays the notes out anew after an edit that needed no room: if a good layout exists, or the old one is the worst. */
export function tidyNotes(draft: Draft, change: Change): void {
  if (whyNotMappable(draft) !== undefined) return;
  const found = survey(draft, new Map());
  if (!found.items.some(({ homeless }) => homeless)) return;
  const tableHasMoved = draft.find((index) => isTableMarker(draft, index)).length > 0;
  if (tableHasMoved) placeNotes(draft, new Map(), change);
  else tryLayouts(draft, found, (tables) => inFirstPage(tables, !mayHaveDebugFile(draft)));
}

/** `freedoms` is given the tables that are in the way. The first layout that fits is carried out. */
function tryLayouts(draft: Draft, found: Survey, freedoms: (tables: Item[]) => Freedom[]): boolean {
  const fitter = new Fitter(draft, found);
  let layout: Layout | undefined;
  for (const freedom of freedoms(fitter.tablesInTheWay)) layout ??= fitter.fit(freedom);
  if (layout) applyLayout(draft, found, layout);
  return layout !== undefined;
}

/** None of the tables, then the first, then the first two, and so on. */
function evictions(tables: Item[], grow: boolean, essentials: Freedom["essentials"]): Freedom[] {
  const counts = [...tables.keys(), tables.length];
  return counts.map((count) => ({ tables: tables.slice(0, count), grow, overflow: true, essentials }));
}

function inFirstPage(tables: Item[], mayGrow: boolean): Freedom[] {
  const essentials = "first page";
  const inPlace: Freedom = { tables: [], grow: false, overflow: false, essentials };
  if (!mayGrow) return [inPlace, ...evictions(tables, false, essentials)];
  const slide: Freedom = { tables, grow: true, overflow: false, essentials };
  return [inPlace, slide, ...evictions(tables, false, essentials), ...evictions(tables, true, essentials)];
}

function anywhere(tables: Item[]): Freedom[] {
  return [...evictions(tables, false, "anywhere"), ...evictions(tables, false, "last segment")];
}

/**
 * elfutils lines a program up with its separate debug file by the end of the first segment. If that has moved since
 * the two were split, it gives every address the wrong line.
 */
function mayHaveDebugFile(draft: Draft): boolean {
  const has = (name: string): boolean => draft.named(name).length > 0;
  if (has(".gnu_debuglink") || has(".gnu_debugdata")) return true;
  return has(".note.gnu.build-id") && !has(".symtab");
}

/** Whether a core dump lacks the version, or a build ID that it had before. */
function identityIsPastFirstPage(draft: Draft): boolean {
  const { file, source } = draft;
  const hadBuildId = file.segments([PT.NOTE]).some(({ offset, filesz, align }) => {
    const notes = offset < SMALLEST_PAGE ? unlessDamaged(() => notesIn(file, { offset, size: filesz }, align)) : [];
    return notes?.some((each) => isBuildIdNote(file.source, each));
  });
  const late = draft.noteSections().filter((index) => endOf(draft.extent(index)) > SMALLEST_PAGE);
  const notes = late.flatMap((index) => notesIn(draft, draft.extent(index), draft.get(index, "addralign")));
  return notes.some((each) => isPackageNote(source, each) || (hadBuildId && isBuildIdNote(source, each)));
}

/** LLVM's profiling runtime looks for each note at the ELF header's address plus the note's offset in the file. */
function misleadsProfiler(draft: Draft): boolean {
  if (draft.named("__llvm_prf_cnts").length === 0) return false;
  const { vaddr, offset } = draft.loads[0] as Segment;
  return draft.segments.some(
    (segment) => segment.type === PT.NOTE && segment.vaddr - segment.offset !== vaddr - offset,
  );
}

/** Why we dare not change what the file loads, and what to do instead. */
function whyNotMappable(draft: Draft): string | undefined {
  const { loads, pageSize, source } = draft;
  if (loads.length === 0 || draft.isDebugFile || loads.some(({ offset, filesz }) => !source.has(offset, filesz))) {
    return "it has no program to load records with; if it is a separate debug file, stamp the program instead";
  }
  if (loads.some(({ vaddr, paddr }) => paddr !== vaddr && paddr !== 0)) {
    return `it is laid out for physical memory, where we cannot know what is free; ${USE_EMIT}`;
  }
  if (loads.some(({ vaddr, memsz }) => !Number.isSafeInteger(vaddr + memsz))) {
    return `it is laid out at a kernel's addresses, where we cannot know what is free; ${USE_EMIT}`;
  }
  const sorted = loads.every((load, index) => index === 0 || load.vaddr >= (loads[index - 1] as Segment).vaddr);
  if (!sorted || pageSize > LARGEST_PAGE || !Number.isInteger(Math.log2(pageSize))) {
    return `its segments are out of order or oddly aligned; ${USE_EMIT}`;
  }
  if (draft.segments.length * draft.encoding.sizeOf(PHDR) > SMALLEST_PAGE) {
    return `it has no room for another program header; ${USE_EMIT}`;
  }
  // A loader runs before anything is relocated, and older kernels clear its .bss only if that is in the last segment.
  return isLoader(draft) ? `it is a dynamic loader, whose layout must not change; ${USE_EMIT}` : undefined;
}

function isLoader({ file }: Draft): boolean {
  const entries = file.header.entry === 0 ? [] : loaderEntries(file);
  const soname = entries.find(({ tag }) => tag === DT.SONAME);
  if (!soname || entries.some(({ tag }) => tag === DT.NEEDED)) return false;
  const strings = dynamicStrings(file, file.segments(), entries);
  return /^(ld(64)?[-.]|libc\.)/.test(file.source.name(strings.offset + soname.value, "DT_SONAME").toString());
}

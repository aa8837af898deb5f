// Reads an edited program as a loader would, and compares it with the original. It is told nothing of the layout:
// every dynamic entry must lead to the same bytes, and every other loaded byte must keep its address and rights,
// but for the headers, the known notes and padding.
import { hex, refused } from "../../../bytes/errors.js";
import type { Source } from "../../../bytes/source.js";
import { Draft, PLACEHOLDER, SMALLEST_PAGE } from "../draft.js";
import type { DynamicEntry } from "../dynamic.js";
import { contains, endOf, fileExtent, subtract, type Extent } from "../extents.js";
import type { Image } from "../image.js";
import { DT, DYN, ElfFile, offsetOfAddress, PT, SHF, SHT, type ProgramHeader } from "../layout.js";
import { isKnownNote, notesIn, partsInNoSection } from "../notes.js";
import { namesSection, Symbols } from "../symbols.js";
import { isInsideSection } from "./movable.js";
import { OLD_HEADER } from "./new-page.js";
import { isSpare } from "./survey.js";
import { loaderEntries, tableEntries, tableOf } from "./tables.js";

const COMPARE_STEP = 1 << 18;

export function checkAsLoader(original: Source, result: Image): void {
  const before = new Draft(original);
  // No edit changes what these files load. The first two cannot be loaded, and the last would take long to check.
  const isCutShort = before.loads.some(({ offset, filesz }) => !original.has(offset, filesz));
  if (before.isDebugFile || isCutShort || before.programTable.size > SMALLEST_PAGE) return;
  new LoaderCheck(before, result).run();
}

function failure(reason: string): Error {
  const advice = "link in an object from 'objcomment emit' instead";
  return refused(`the edited copy would not load as the original does, so it was dropped: ${reason}; ${advice}`);
}

class LoaderCheck {
  private readonly after: ElfFile;
  private readonly segments: ProgramHeader[];
  /** The bytes of the original that may change. */
  private readonly exempt: Extent[] = [];

  constructor(
    private readonly before: Draft,
    private readonly result: Image,
  ) {
    this.after = new ElfFile(result.toPlan().toSource());
    this.segments = this.after.segments();
  }

  run(): void {
    const { before } = this;
    if (this.after.header.entry !== before.file.header.entry) throw failure("its entry point has changed");
    this.checkNewLoads();
    this.checkProgramTable();
    this.checkInterpreter();
    this.checkDynamicEntries();
    this.exemptHeadersAndNotes();
    const sections = before.find(() => true).map((index) => before.extent(index));
    for (const load of before.loads) this.checkLoad(load, sections);
  }

  /** A segment that is not an old one must be one that a loader can map, and must not hide another's bytes. */
  private checkNewLoads(): void {
    const loads = this.segments.filter(({ type }) => type === PT.LOAD);
    const isOld = ({ vaddr, memsz, offset, align }: ProgramHeader): boolean =>
      this.before.loads.some(
        (old) => old.vaddr === vaddr && old.memsz === memsz && (offset - old.offset) % (align || 1) === 0,
      );
    loads.forEach((load, position) => {
      if (isOld(load)) return;
      const mappable =
        (load.vaddr - load.offset) % SMALLEST_PAGE === 0 && this.after.source.has(load.offset, load.filesz);
      if (!mappable || clash(loads[position - 1], load) || clash(load, loads[position + 1])) {
        throw failure(`the segment at address ${hex(load.vaddr)} cannot be mapped`);
      }
    });
  }

  /** A program finds its own table through PT_PHDR. */
  private checkProgramTable(): void {
    const { phoff, phentsize } = this.after.header;
    const old = this.before.programTable;
    const size = this.segments.length * phentsize;
    if (phoff === old.offset && size === old.size) return;
    for (const { type, vaddr } of this.segments) {
      if (type !== PT.PHDR || offsetOfAddress(this.segments, vaddr, size) === phoff) continue;
      throw failure("its program headers are not where PT_PHDR says");
    }
  }

  private checkInterpreter(): void {
    const old = this.before.segments.find(({ type }) => type === PT.INTERP);
    if (!old || !this.before.source.has(old.offset, old.filesz)) return;
    const now = this.segments.find(({ type }) => type === PT.INTERP);
    if (now?.filesz !== old.filesz || !this.isSame(fileExtent(old), now.offset)) {
      throw failure("the name of its interpreter has changed");
    }
    if (now.vaddr === old.vaddr) return;
    if (offsetOfAddress(this.segments, now.vaddr, now.filesz) !== now.offset) {
      throw failure("the name of its interpreter is not loaded");
    }
    this.exempt.push(fileExtent(old));
  }

  private checkDynamicEntries(): void {
    const { before } = this;
    const old = loaderEntries(before.file);
    const now = loaderEntries(this.after);
    const pointers = tableEntries(old);
    if (now.length !== old.length) throw failure("its dynamic section has changed");
    old.forEach((entry, position) => {
      const { tag, value } = now[position] as DynamicEntry;
      const table = pointers.includes(entry) ? tableOf(before, entry) : undefined;
      // The bytes of a table that has not moved are compared with the rest of its segment.
      const isIntact = table === undefined ? value === entry.value : this.checkTable(entry, table, value);
      if (tag !== entry.tag || !isIntact) throw failure(`its dynamic entry ${hex(entry.tag)} leads to other bytes`);
    });
    const dynamic = before.segments.findLast(({ type }) => type === PT.DYNAMIC);
    if (dynamic) this.exempt.push({ offset: dynamic.offset, size: old.length * before.encoding.sizeOf(DYN) });
  }

  /** Whether the section `table` of the original is now at `address`. */
  private checkTable(entry: DynamicEntry, table: number, address: number): boolean {
    if (address === entry.value && entry.tag !== DT.SYMTAB) return true;
    const extent = this.before.extent(table);
    const offset = offsetOfAddress(this.segments, address, extent.size);
    if (offset === undefined) return address === entry.value;
    this.exempt.push(extent);
    return this.isSame(extent, offset) || (entry.tag === DT.SYMTAB && this.hasSameSymbols(table, offset));
  }

  /** A symbol may have a new section number, which no loader reads, and the label of a moved section follows it. */
  private hasSameSymbols(table: number, offset: number): boolean {
    const { before } = this;
    const old = Symbols.of(before, table);
    const now = new Symbols(before.encoding, this.result.slice({ offset, size: old.bytes.length }).toBuffer());
    const mayMove = new Set(before.find((index) => isMetadata(before, index)));
    for (let number = 0; number < old.count; number++) {
      const section = old.section(number);
      if (!namesSection(section) || !namesSection(now.section(number))) continue;
      now.setSection(number, section);
      if (!mayMove.has(section)) continue;
      const value = old.get(number, "value");
      if (isInsideSection(value, before.get(section, "addr"), before.get(section, "size"))) now.setValue(number, value);
    }
    return old.bytes.equals(now.bytes);
  }

  private exemptHeadersAndNotes(): void {
    const { before, exempt } = this;
    exempt.push(before.headerExtent, before.programTable, before.sectionTable);
    for (const index of [...before.named(PLACEHOLDER), ...before.named(OLD_HEADER)]) exempt.push(before.extent(index));
    const sections = before.noteSections().map((index) => before.header(index));
    const homes = sections.map(({ offset, size, addralign }) => ({ offset, size, align: addralign }));
    for (const segment of before.segments.filter(({ type }) => type === PT.NOTE)) {
      for (const part of partsInNoSection(fileExtent(segment), sections)) homes.push({ ...part, align: segment.align });
    }
    for (const home of homes) {
      for (const note of notesIn(before, home, home.align)) {
        if (isKnownNote(before.source, note)) exempt.push({ offset: note.start, size: note.end - note.start });
      }
    }
  }

  private checkLoad(load: ProgramHeader, sections: Extent[]): void {
    const { before } = this;
    const end = load.vaddr + load.memsz;
    const now = this.segments.findLast(
      ({ type, flags, vaddr, memsz }) =>
        type === PT.LOAD && flags === load.flags && vaddr <= load.vaddr && vaddr + memsz >= end,
    );
    const zeroFilled = load.memsz - load.filesz;
    if (zeroFilled > 0 && !(now && now.vaddr + now.memsz === end && now.memsz - now.filesz === zeroFilled)) {
      throw failure(`the zeros of the segment at address ${hex(load.vaddr)} have changed`);
    }
    const shift = now && now.offset + (load.vaddr - now.vaddr) - load.offset;
    const isKept = (range: Extent): boolean =>
      now !== undefined &&
      shift !== undefined &&
      contains(fileExtent(now), { offset: range.offset + shift, size: range.size }) &&
      this.isSame(range, range.offset + shift);
    for (const range of subtract(fileExtent(load), this.exempt)) {
      if (isKept(range)) continue;
      const spare = subtract(range, sections).filter((gap) => isSpare(before, gap));
      const lost = subtract(range, spare).find((part) => !isKept(part));
      if (lost) throw failure(`the bytes at address ${hex(load.vaddr + lost.offset - load.offset)} have changed`);
    }
  }

  /** Whether the result has at `offset` what the original has in `old`. What was copied from there is not read. */
  private isSame(old: Extent, offset: number): boolean {
    if (!this.after.source.has(offset, old.size)) return false;
    for (const part of this.result.slice({ offset, size: old.size }).notCopiedFrom(old.offset)) {
      for (let at = part.offset; at < endOf(part); at += COMPARE_STEP) {
        const size = Math.min(COMPARE_STEP, endOf(part) - at);
        const expected = this.before.source.read(old.offset + at, size, "segment");
        if (!expected.equals(this.after.source.read(offset + at, size, "segment"))) return false;
      }
    }
    return true;
  }
}

/** Whether a section is of a sort that holds neither code nor a program's data. */
function isMetadata(draft: Draft, index: number): boolean {
  const { type, flags } = draft.header(index);
  if (flags & (SHF.WRITE | SHF.EXECINSTR)) return false;
  return (type !== SHT.PROGBITS && type !== SHT.NOBITS) || draft.isNamed(index, ".interp");
}

/** Whether two neighbouring segments are out of order, or share a page that they map to different bytes. */
function clash(lower: ProgramHeader | undefined, upper: ProgramHeader | undefined): boolean {
  if (!lower || !upper) return false;
  const end = lower.vaddr + lower.memsz;
  const sharePage = upper.vaddr - (upper.vaddr % SMALLEST_PAGE) < end;
  return end > upper.vaddr || (sharePage && lower.vaddr - lower.offset !== upper.vaddr - upper.offset);
}

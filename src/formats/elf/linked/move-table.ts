// The last resort, for a file with no room behind its program header table: the table moves to a segment of its own.
// GNU strip or objcopy followed by eu-strip destroys such a file.
//
// Linux before 5.18, and qemu-user, tell a program that its table is at the load address plus e_phoff. So the
// table must be as far from its offset as the first segment is. Right behind such a segment, it stays so even
// when strip closes the gaps in the file.
//
// GNU strip keeps a segment only for the sections in it, so a small section follows the table. It also pulls the
// table back to the end of the segment before, so where that end is not aligned, a few bytes of padding get a
// segment and a section too.
//
// elfutils fills every gap between sections with zeros, the table included, so a section covers the table itself.
// Its type is SHT_SHLIB, which binutils passes over: it could not lay out any other section on top of the headers.
import { refused } from "../../../bytes/errors.js";
import { alignUp } from "../../../bytes/plan.js";
import { PLACEHOLDER, SMALLEST_PAGE, type Draft, type Segment } from "../draft.js";
import { endOf, fileExtent, lastEnd, overlaps, type Extent } from "../extents.js";
import { PF, PHDR, PT, SHF, SHT } from "../layout.js";

const WORD = 8;
const MOST_PADDING = 64 << 20;

const NO_ROOM = "it has no room for another program header; link in an object from 'objcomment emit' instead";

/** Free bytes at free addresses. */
interface Home {
  offset: number;
  address: number;
  /** The bytes of padding ahead of the table. */
  lead: number;
  /** The segment that it follows. */
  host: Segment | undefined;
}

/**
 * `more` is how many program headers the caller may add. It must then fill the table to its `capacity`.
 * `needsNewKernel` says that after strip, only Linux 5.18 and later can tell the program where its table is.
 */
export function moveTable(draft: Draft, more: number): { capacity: number; needsNewKernel: boolean } {
  const capacity = draft.segments.length + more + 2;
  const tableSize = capacity * draft.encoding.sizeOf(PHDR);
  // Older kernels read no more program headers than fit in a page.
  if (tableSize > SMALLEST_PAGE) throw refused(NO_ROOM);
  const home = behindSegment(draft, tableSize + WORD) ?? atEnd(draft, tableSize + WORD);
  const { lead, host } = home;
  const table = { offset: home.offset + lead, size: tableSize };
  const addressOf = ({ offset }: Extent): number => home.address + offset - home.offset;

  // They share their host's last page, so they must not take rights away from it.
  const flags = host?.flags ?? PF.R;
  const mark = (extent: Extent, type: number, sectionFlags: number): void => {
    draft.add(PLACEHOLDER, { ...extent, type, flags: sectionFlags, addr: addressOf(extent), addralign: 1 });
  };
  const addSegment = (extent: Extent, markerSize: number): Segment => {
    const segment = draft.newSegment({ type: PT.LOAD, flags, align: draft.pageSize });
    draft.point(segment, extent, addressOf(extent));
    const marker = { offset: endOf(extent) - markerSize, size: markerSize };
    mark(marker, SHT.PROGBITS, flags & PF.X ? SHF.ALLOC | SHF.EXECINSTR : SHF.ALLOC);
    return segment;
  };
  const segments = lead > 0 ? [addSegment({ offset: home.offset, size: lead }, lead)] : [];
  segments.push(addSegment({ offset: table.offset, size: tableSize + WORD }, WORD));
  mark(table, SHT.SHLIB, SHF.ALLOC);

  draft.insertAfter(host ?? draft.loads.at(-1), ...segments);
  draft.programTableOffset = table.offset;
  for (const segment of draft.segments) if (segment.type === PT.PHDR) draft.point(segment, table, addressOf(table));
  return { capacity, needsNewKernel: !host && isProgram(draft) };
}

/** No kernel starts a library that has no entry point, so its table may be anywhere. */
function isProgram(draft: Draft): boolean {
  return draft.file.header.entry !== 0;
}

/** How far the addresses of the first segment are from its offsets. */
function loadBias(draft: Draft): number {
  const first = draft.loads[0] as Segment;
  return first.vaddr - first.offset;
}

/** Behind a read-only segment that has free addresses there. One that has free bytes too is preferred. */
function behindSegment(draft: Draft, size: number): Home | undefined {
  const { loads, pageSize, source } = draft;
  const sections = draft.find(() => true).map((index) => draft.extent(index));
  const taken = [...draft.segments.map(fileExtent), ...sections, draft.sectionTable];
  const homes: Home[] = [];
  loads.forEach((host, position) => {
    const next = loads[position + 1];
    const offset = host.offset + host.filesz;
    const address = host.vaddr + host.memsz;
    const lead = alignUp(address, WORD) - address;
    // The program must be able to read its headers, which rules out execute-only code.
    if ((host.flags & (PF.R | PF.W)) !== PF.R || host.filesz !== host.memsz) return;
    if (!next || address - offset !== loadBias(draft)) return;
    if (taken.some((extent) => extent.offset < offset && endOf(extent) > offset)) return;
    if (address + lead + size <= next.vaddr - (next.vaddr % pageSize)) homes.push({ offset, address, lead, host });
  });
  const hasFreeBytes = ({ offset, lead }: Home): boolean => {
    const wanted = { offset, size: lead + size };
    if (!source.has(offset, wanted.size) || taken.some((extent) => overlaps(extent, wanted))) return false;
    return source.isZero(offset, wanted.size);
  };
  const ready = homes.find(hasFreeBytes);
  const [other] = homes;
  if (!ready && other) draft.insertZeros(other.offset, alignUp(other.lead + size, pageSize));
  return ready ?? other;
}

function atEnd(draft: Draft, size: number): Home {
  const top = draft.freeAddress();
  const loadedEnd = lastEnd(draft.fixedExtents());
  const aligned = alignUp(loadedEnd, WORD);
  const offset = isProgram(draft) ? Math.max(aligned, top - loadBias(draft)) : aligned;
  if (offset - loadedEnd > MOST_PADDING) throw refused(NO_ROOM);
  const address = isProgram(draft) ? offset + loadBias(draft) : top + (offset % draft.pageSize);
  draft.insertZeros(loadedEnd, alignUp(offset - loadedEnd + WORD + size, SMALLEST_PAGE));
  return { offset, address, lead: WORD, host: undefined };
}

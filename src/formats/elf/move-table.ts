// Finds the program header table a new home, in a segment of its own.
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
import { refused } from "../../bytes/errors.js";
import { alignUp, type Plan } from "../../bytes/plan.js";
import { note } from "../../records/notes.js";
import type { Change } from "../change.js";
import { PLACEHOLDER, SMALLEST_PAGE, type Draft, type Segment } from "./draft.js";
import { hasBytes, PF, PHDR, PT, SHF, SHT } from "./layout.js";

export interface MovedTable {
  /** For the caller to fill in. */
  table: Buffer;
  segments: Segment[];
  sections: number[];
  /** Settles its place, given the file up to its tail, and returns e_phoff. */
  place(plan: Plan): number;
}

const WORD = 8;
const MOST_PADDING = 64 << 20;

const SPLIT_FIRST = note(
  "split-debug-first",
  "split off its debug information before stamping: objcopy followed by eu-strip, as in rpmbuild, breaks a stamped file",
);

const padding = ({ vaddr, memsz }: Segment): number => alignUp(vaddr + memsz, WORD) - vaddr - memsz;

/** A read-only segment with free addresses behind it, and whether the file has free bytes there too. */
function findHost(draft: Draft, delta: number, size: number): { host: Segment; slack: boolean } | undefined {
  const { source, loads, pageSize } = draft;
  const extents = [
    ...draft.segments.map(({ offset, filesz }) => ({ offset, size: filesz })),
    ...draft.find((index) => hasBytes(draft.get(index, "type"))).map((index) => draft.header(index)),
    { offset: draft.file.header.shoff, size: draft.original.bytes.length },
  ];
  const touches = (from: number, to: number): boolean =>
    extents.some(({ offset, size: length }) => offset < to && offset + length > from);

  const candidates = loads.flatMap((host, index) => {
    const { vaddr, offset, filesz, memsz, flags } = host;
    const [next, start, length] = [loads[index + 1], offset + filesz, padding(host) + size];
    // The program must be able to read its headers, which rules out execute-only code.
    if ((flags & (PF.R | PF.W)) !== PF.R) return [];
    if (!next || vaddr - offset !== delta || filesz !== memsz || touches(start, start)) return [];
    if (vaddr + memsz + length > next.vaddr - (next.vaddr % pageSize)) return [];
    return {
      host,
      slack: source.has(start, length) && !touches(start, start + length) && source.isZero(start, length),
    };
  });
  return candidates.find(({ slack }) => slack) ?? candidates[0];
}

/** `more` is how many program headers the caller will add. */
export function moveTable(draft: Draft, more: number, change: Change): MovedTable {
  const { loads, pageSize, splices } = draft;
  const entrySize = draft.encoding.sizeOf(PHDR);
  const largest = (draft.segments.length + more + 2) * entrySize;
  const instead = "it has no room for another program header; link in an object from 'objcomment emit' instead";
  // Older kernels read no more program headers than fit in a page.
  if (largest > SMALLEST_PAGE) throw refused(instead);
  const [first] = loads as [Segment];
  const delta = first.vaddr - first.offset;
  const { host, slack } = findHost(draft, delta, largest + WORD) ?? {};
  const lead = host ? padding(host) : WORD;
  const tableSize = lead > 0 ? largest : largest - entrySize;
  const bytes = Buffer.alloc(lead + tableSize + WORD);
  const top = draft.freeAddress();

  // They share their host's last page, so they must not take rights away from it.
  const flags = host?.flags ?? PF.R;
  const parts = [
    ...(lead > 0 ? [{ start: 0, size: lead, sectionSize: lead }] : []),
    { start: lead, size: tableSize + WORD, sectionSize: WORD },
  ].map((part) => ({
    ...part,
    segment: draft.newSegment({ type: PT.LOAD, flags, align: pageSize, filesz: part.size, memsz: part.size }),
    section: draft.add(PLACEHOLDER, {
      type: SHT.PROGBITS,
      flags: SHF.ALLOC | (flags & PF.X ? SHF.EXECINSTR : 0),
      size: part.sectionSize,
      addralign: 1,
    }),
  }));
  const cover = draft.add(PLACEHOLDER, { type: SHT.SHLIB, flags: SHF.ALLOC, size: tableSize, addralign: 1 });
  if (draft.find((index) => draft.isNamed(index, ".debug_info")).length > 0) change.note(SPLIT_FIRST);
  const segments = parts.map(({ segment }) => segment);
  draft.insertAfter(host ?? loads.at(-1), ...segments);

  let locate: (plan: Plan) => [offset: number, address: number];
  if (host) {
    const start = host.offset + host.filesz;
    const splice = splices.replace(start, slack ? bytes.length : 0, bytes);
    // What follows moves by whole pages, so that each offset stays congruent to its address.
    if (!slack) splices.insert(start, alignUp(bytes.length, pageSize) - bytes.length);
    locate = () => [splices.landing(splice), host.vaddr + host.memsz];
  } else {
    // No kernel starts a library that has no entry point, so its table may be anywhere.
    const runs = draft.file.header.entry !== 0;
    if (runs && top - delta - draft.source.size > MOST_PADDING) throw refused(instead);
    if (runs) {
      change.note(
        note(
          "headers-moved",
          "its program headers moved to the end; strip it before stamping, or it will need Linux 5.18",
        ),
      );
    }
    locate = (plan) => {
      const offset = Math.max(alignUp(plan.size, WORD), runs ? top - delta : 0);
      plan.zeros(offset - plan.size).bytes(bytes);
      return [offset, runs ? offset + delta : top + (offset % pageSize)];
    };
  }

  const place = (plan: Plan): number => {
    const [offset, address] = locate(plan);
    const at = (start: number): { offset: number; vaddr: number; paddr: number } => {
      return { offset: offset + start, vaddr: address + start, paddr: address + start };
    };
    for (const { start, size, sectionSize, segment, section } of parts) {
      draft.update(segment, at(start));
      draft.set(section, { offset: offset + start + size - sectionSize, addr: address + start + size - sectionSize });
    }
    draft.set(cover, { offset: offset + lead, addr: address + lead });
    for (const segment of draft.segments) {
      if (segment.type === PT.PHDR) draft.update(segment, { ...at(lead), filesz: tableSize, memsz: tableSize });
    }
    return offset + lead;
  };
  return {
    table: bytes.subarray(lead, lead + tableSize),
    segments,
    sections: [...parts.map(({ section }) => section), cover],
    place,
  };
}

// Lays a draft out. What the program needs stays where it is. The rest (our sections, the section names and the
// section table) is rewritten in place where it fits, and otherwise goes to a tail that each edit builds afresh,
// so that stamping again does not make the file grow.
import { hex, refused } from "../../bytes/errors.js";
import type { Plan } from "../../bytes/plan.js";
import { Splices } from "../../bytes/splices.js";
import type { Change } from "../change.js";
import type { Draft } from "./draft.js";
import { EHDR, hasBytes, PHDR, PT, SHDR, SHN_LORESERVE, SHN_XINDEX } from "./layout.js";
import type { MovedTable } from "./move-table.js";
import type { NoteSegment } from "./segments.js";
import { trailerEnd } from "./trailer.js";

interface Extent {
  offset: number;
  size: number;
}

/** Something that may move: where it was, and what it becomes. */
interface Block extends Extent {
  bytes: Buffer;
  changed: boolean;
  align: number;
  /** Told where it lands in the new file. */
  place(offset: number): void;
}

/**
 * Unused addresses below the notes. eu-elflint adds a symbol's size to the address of each relocation for it, and
 * reports a text relocation if that reaches a read-only segment.
 */
const NOTE_GAP = 1 << 20;

const endOf = (extents: Extent[]): number => extents.reduce((end, { offset, size }) => Math.max(end, offset + size), 0);

export function arrange(draft: Draft, change: Change, notes?: NoteSegment, moved?: MovedTable): Plan {
  const { source, splices, encoding, file } = draft;
  draft.settleNames();
  const header = splices.patch(0, encoding.sizeOf(EHDR), "ELF header");
  const staying = draft.find((index) => !draft.floating.has(index) && !moved?.sections.includes(index));
  const ours = [notes?.load, notes?.note, ...(moved?.segments ?? [])];
  const segments = draft.segments.filter((segment) => segment.type !== PT.NULL && !ours.includes(segment));
  const oldTable = { offset: file.header.phoff, size: file.segments().length * encoding.sizeOf(PHDR) };
  const fixed: Extent[] = [
    { offset: 0, size: header.length },
    oldTable,
    ...segments.map(({ offset, filesz }) => ({ offset, size: filesz })),
    ...staying.flatMap((index) => (hasBytes(draft.get(index, "type")) ? draft.header(index) : [])),
    // A separate debug file has program headers for bytes that it has not got.
  ].filter(({ offset, size }) => size > 0 && source.has(offset, size));

  const blocks = blocksOf(draft, header, notes);
  const imageEnd = Math.max(endOf(fixed), endOf(blocks));
  const end = trailerEnd(source, imageEnd, change);
  const keptEnd = onlyBlocksFollow(draft, blocks, endOf(fixed)) ? endOf(fixed) : imageEnd;
  const [inPlace, tail] = sortBlocks(draft, blocks, fixed, keptEnd);
  const programHeaders = moved?.table ?? Buffer.alloc(oldTable.size);
  if (!moved && oldTable.size > 0) splices.replace(oldTable.offset, oldTable.size, programHeaders);

  for (const index of staying) {
    const offset = draft.get(index, "offset");
    // An empty section may have pointed into the old tail. A mapped one stays with its segment.
    if (offset > keptEnd && draft.isMapped(index)) continue;
    if (offset <= source.size) draft.set(index, { offset: splices.moved(Math.min(offset, keptEnd)) });
  }
  for (const segment of segments) {
    if (segment.offset <= keptEnd) draft.update(segment, { offset: splices.moved(segment.offset) });
  }
  const plan = splices.toPlan(keptEnd);
  if (moved) encoding.encode(EHDR, { phoff: moved.place(plan), phnum: draft.segments.length }, header);
  for (const block of inPlace) block.place(splices.moved(block.offset));
  for (const block of tail) {
    block.place(plan.align(block.align).size);
    plan.bytes(block.bytes);
  }

  const [count, namesIndex] = [draft.count, draft.namesIndex];
  draft.set(0, { size: count < SHN_LORESERVE ? 0 : count, link: namesIndex < SHN_LORESERVE ? 0 : namesIndex });
  const shnum = count < SHN_LORESERVE ? count : 0;
  const shstrndx = namesIndex < SHN_LORESERVE ? namesIndex : SHN_XINDEX;
  encoding.encode(EHDR, { shnum, shstrndx, shentsize: encoding.sizeOf(SHDR) }, header);
  draft.tableBytes().copy((blocks.at(-1) as Block).bytes);
  Buffer.concat(draft.segments.map(({ bytes }) => bytes)).copy(programHeaders);
  return plan.copy(source, imageEnd, end - imageEnd);
}

/** In the order of the tail. The section table is last. */
function blocksOf(draft: Draft, header: Buffer, notes: NoteSegment | undefined): Block[] {
  const { encoding, original, file } = draft;
  const contents = (index: number): Buffer => draft.floating.get(index) ?? draft.bytesOf(index);
  const blocks: Block[] = [];
  if (notes) {
    const { load, note, sections } = notes;
    const parts = sections.map(contents);
    const bytes = Buffer.concat(parts);
    const place = (offset: number): void => {
      const vaddr = draft.freeAddress(load, NOTE_GAP) + (offset % draft.pageSize);
      const values = { offset, vaddr, paddr: vaddr, filesz: bytes.length, memsz: bytes.length };
      for (const segment of [load, note]) draft.update(segment, values);
      let at = 0;
      parts.forEach(({ length: size }, part) => {
        draft.set(sections[part] as number, { offset: offset + at, addr: vaddr + at, size });
        at += size;
      });
    };
    blocks.push({ offset: load.offset, size: load.filesz, bytes, changed: true, align: 4, place });
  }

  const last = (index: number): number => (index === draft.namesIndex ? Infinity : index);
  for (const index of [...draft.floating.keys()].sort((a, b) => last(a) - last(b))) {
    if (notes?.sections.includes(index)) continue;
    const { offset, size, addralign } = draft.header(index);
    const bytes = contents(index);
    const place = (at: number): void => draft.set(index, { offset: at, size: bytes.length });
    const changed = draft.floating.get(index) !== undefined;
    blocks.push({ offset: size > 0 ? offset : 0, size, bytes, changed, align: Math.min(addralign, 4096), place });
  }

  blocks.push({
    offset: original.count > 0 ? file.header.shoff : 0,
    size: original.bytes.length,
    bytes: Buffer.alloc(draft.count * encoding.sizeOf(SHDR)),
    changed: true,
    align: encoding.is64 ? 8 : 4,
    place: (shoff) => encoding.encode(EHDR, { shoff }, header),
  });
  return blocks;
}

/** Whether the image after `start` is only blocks and padding. Bytes that no header describes must be kept. */
function onlyBlocksFollow({ source }: Draft, blocks: Block[], start: number): boolean {
  let position = start;
  for (const { offset, size } of blocks.toSorted((a, b) => a.offset - b.offset)) {
    if (offset > position && !source.isZero(position, offset - position)) return false;
    position = Math.max(position, offset + size);
  }
  return true;
}

/** Splits the blocks into those that stay and those of the tail. No stale copy of a record is left behind. */
function sortBlocks(draft: Draft, blocks: Block[], fixed: Extent[], keptEnd: number): [Block[], Block[]] {
  const [inPlace, tail]: [Block[], Block[]] = [[], []];
  const overwritten = new Splices(draft.source);
  for (const block of blocks) {
    const { offset, size, bytes, changed } = block;
    const kept = size > 0 && offset < keptEnd;
    const stays = kept && bytes.length <= size;
    (stays ? inPlace : tail).push(block);
    if (!kept || !changed) continue;
    overwritten.replace(offset, size, size);
    const used = stays ? bytes.length : 0;
    if (used > 0) draft.splices.replace(offset, used, bytes);
    if (used < size) draft.splices.replace(offset + used, size - used, size - used);
  }
  const shared = fixed.find(({ offset, size }) => overwritten.disturbs(offset, size));
  if (shared) throw refused(`a section that must change shares its bytes with the part at ${hex(shared.offset)}`);
  return [inPlace, tail];
}

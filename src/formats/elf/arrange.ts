// Turns a draft into a file. What the loader needs stays where it is. The other sections and the section table are
// packed behind it, in their old order, as an assembler or linker would pack them. So the result does not show what
// was removed, and stamping again does not make the file grow.
import { hex, refused } from "../../bytes/errors.js";
import { alignUp, lastAtMost } from "../../bytes/plan.js";
import { SMALLEST_PAGE, type Draft } from "./draft.js";
import { contains, endOf, lastEnd, subtract, type Extent } from "./extents.js";
import { erasure, type Image, type Patch } from "./image.js";
import { EHDR, SHDR, SHN_LORESERVE, SHN_XINDEX, SHT } from "./layout.js";

/** A section that is not mapped, or the section table. Its extent is the old one, and is at 0 if it is new. */
interface Block extends Extent {
  index: number;
  align: number;
  /** Its new contents, if they have changed. */
  bytes: Buffer | undefined;
}

/** Stands for the section table in `Block.index`. */
const TABLE = 0;

export function arrange(draft: Draft): Image {
  const { encoding } = draft;
  const table = Buffer.alloc(draft.tableBytes.length);
  const blocks = blocksOf(draft, table);
  const fixed = draft.fixedExtents();
  const start = packingStart(draft, blocks, lastEnd(fixed));
  const early = blocks.filter(({ offset }) => offset < start);
  const { patches, displaced } = settleEarlyBlocks(draft, early, fixed);
  const packed = blocks.filter(({ offset }) => offset >= start);
  const tablePosition = packed.at(-1)?.index === TABLE ? packed.length - 1 : packed.length;

  const image = draft.image.slice({ offset: 0, size: start }).patched(patches);
  let shoff = draft.sectionTable.offset;
  for (const block of [...packed.slice(0, tablePosition), ...displaced, ...packed.slice(tablePosition)]) {
    const offset = alignUp(image.size, block.align);
    image.append(offset - image.size);
    image.append(block.bytes ?? draft.image.slice(block));
    if (block.index === TABLE) shoff = offset;
    else draft.set(block.index, block.bytes ? { offset, size: block.bytes.length } : { offset });
  }

  const header = draft.image.slice(draft.headerExtent).toBuffer();
  encoding.encode(EHDR, { shoff, shentsize: encoding.sizeOf(SHDR), ...storeCounts(draft) }, header);
  draft.tableBytes.copy(table);
  return image.patched([{ offset: 0, content: header }, ...programTable(draft, header)]);
}

/** The counts for the ELF header. Those that do not fit there go to section 0. */
function storeCounts(draft: Draft): { shnum: number; shstrndx: number } {
  const { count, namesIndex } = draft;
  const countFits = count < SHN_LORESERVE;
  const indexFits = namesIndex < SHN_LORESERVE;
  draft.set(0, { size: countFits ? 0 : count, link: indexFits ? 0 : namesIndex });
  return { shnum: countFits ? count : 0, shstrndx: indexFits ? namesIndex : SHN_XINDEX };
}

function programTable(draft: Draft, header: Buffer): Patch[] {
  const { segments, programTableOffset } = draft;
  if (segments.length === 0) return [];
  // A larger count is in section 0, and no edit changes it.
  const count = segments.length < SHN_XINDEX ? { phnum: segments.length } : {};
  draft.encoding.encode(EHDR, { phoff: programTableOffset, ...count }, header);
  return [{ offset: programTableOffset, content: Buffer.concat(segments.map(({ bytes }) => bytes)) }];
}

/** In file order. Of several at one offset, those with no bytes come first. */
function blocksOf(draft: Draft, table: Buffer): Block[] {
  const blocks: Block[] = [];
  for (const index of draft.find((each) => !draft.isMapped(each) && draft.get(each, "type") !== SHT.NULL)) {
    const { offset, size } = draft.extent(index);
    const bytes = draft.resized.get(index);
    const inFile = offset <= draft.image.size;
    if (inFile || bytes) blocks.push({ index, offset: inFile ? offset : 0, size, bytes, align: alignOf(draft, index) });
  }
  blocks.push({ ...draft.sectionTable, index: TABLE, bytes: table, align: draft.encoding.addressSize });
  return blocks.sort((a, b) => a.offset - b.offset || a.size - b.size);
}

/** Its stated alignment, as far as the old offset kept to it. So a wild one cannot blow the file up. */
function alignOf(draft: Draft, index: number): number {
  const offset = draft.get(index, "offset");
  const stated = draft.get(index, "addralign");
  const limit = offset === 0 ? Math.min(stated, SMALLEST_PAGE) : stated;
  let align = 1;
  while (align * 2 <= limit && offset % (align * 2) === 0) align *= 2;
  return align;
}

/** Where packing starts: behind what the loader needs, bytes that no header describes, and sections that overlap. */
function packingStart(draft: Draft, blocks: Block[], fixedEnd: number): number {
  const { source } = draft;
  // An object keeps its layout up to the first change.
  const firstChange = draft.linked ? undefined : blocks.find(({ offset, bytes }) => offset > 0 && bytes);
  let start = Math.max(fixedEnd, firstChange?.offset ?? 0);
  let position = start;
  for (const block of blocks) {
    if (block.size === 0 || endOf(block) <= start) continue;
    if (block.offset < position) start = Math.max(position, endOf(block));
    else if (!source.isZero(position, block.offset - position)) start = block.offset;
    position = Math.max(position, endOf(block));
  }
  return source.isZero(position, source.size - position) ? start : source.size;
}

/** Of the changed blocks ahead of the packed part, those of another size must leave, with no stale copy behind. */
function settleEarlyBlocks(draft: Draft, early: Block[], fixed: Extent[]): { patches: Patch[]; displaced: Block[] } {
  const unchanged = [...fixed, ...early.filter(({ bytes }) => !bytes)];
  const free = subtract({ offset: 0, size: draft.image.size }, unchanged);
  const patches: Patch[] = [];
  const displaced: Block[] = [];
  for (const block of early) {
    const { index, offset, size, bytes } = block;
    if (!bytes) continue;
    const room = free[lastAtMost(free, offset, (each) => each.offset)];
    const ownsItsBytes = size > 0 && room !== undefined && contains(room, block);
    if (ownsItsBytes && bytes.length === size) {
      patches.push({ offset, content: bytes });
      continue;
    }
    displaced.push(block);
    if (ownsItsBytes) patches.push(erasure(block));
    // Go's linker and patchelf put these two inside a segment. They hold no record, so the old ones may stay.
    else if (size > 0 && index !== TABLE && index !== draft.namesIndex) throw sharesBytes(draft, block);
  }
  const rank = ({ index }: Block): number => (index === TABLE ? draft.count : index);
  return { patches, displaced: displaced.sort((a, b) => rank(a) - rank(b)) };
}

function sharesBytes(draft: Draft, { index, offset }: Block): Error {
  const cause = `section ${draft.name(index)} at ${hex(offset)} must change, and shares its bytes with another part`;
  return refused(`${cause}; pass the file through objcopy first`);
}

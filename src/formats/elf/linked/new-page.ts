// Gives a program with fixed addresses a new first page, below its old one, for the headers and notes. That is the
// only room in a static program whose code or constants start right behind the notes.
import { SMALLEST_PAGE, type Draft, type Segment } from "../draft.js";
import { overlaps } from "../extents.js";
import { erasure } from "../image.js";
import { EHDR, ET, PF, PT, SHF, SHT } from "../layout.js";

/** The old ELF header. Code finds it at its address, as `__ehdr_start`, and the program headers through it. */
export const OLD_HEADER = ".objcomment.ehdr";

/** Linux maps nothing below this (vm.mmap_min_addr). */
const LOWEST_ADDRESS = 0x10000;
/** The file grows by one page of the largest size that it was linked for. */
const LARGEST_PAGE = 2 << 20;

export function canAddFirstPage(draft: Draft): boolean {
  const { pageSize, headerExtent } = draft;
  const first = draft.loads[0] as Segment;
  if (draft.file.header.type !== ET.EXEC || draft.named(OLD_HEADER).length > 0) return false;
  if (first.offset !== 0 || first.filesz < headerExtent.size || !(first.flags & PF.R)) return false;
  if (draft.find((index) => overlaps(draft.extent(index), headerExtent)).length > 0) return false;
  return first.vaddr % SMALLEST_PAGE === 0 && pageSize <= LARGEST_PAGE && first.vaddr - pageSize >= LOWEST_ADDRESS;
}

export function addFirstPage(draft: Draft): void {
  const { pageSize, headerExtent } = draft;
  const first = draft.loads[0] as Segment;
  const { vaddr, filesz, memsz } = first;
  const header = draft.image.slice(headerExtent);
  if (draft.programTableOffset === headerExtent.size) draft.patch([erasure(draft.programTable)]);
  draft.insertZeros(0, pageSize);
  draft.patch([{ offset: 0, content: header }]);
  const base = vaddr - pageSize;
  draft.update(first, { offset: 0, vaddr: base, paddr: base, filesz: filesz + pageSize, memsz: memsz + pageSize });
  // strip keeps only the bytes that are in a section.
  const place = { offset: pageSize, addr: vaddr, size: headerExtent.size, addralign: 1 };
  draft.add(OLD_HEADER, { type: SHT.PROGBITS, flags: SHF.ALLOC, ...place });
}

/** Makes the old header lead to the program headers. They lie below it, so the offset wraps around. */
export function updateOldHeader(draft: Draft): void {
  const { encoding } = draft;
  const [index] = draft.named(OLD_HEADER);
  if (index === undefined || draft.extent(index).size !== draft.headerExtent.size) return;
  const { programTableOffset } = draft;
  const load = draft.segments.findLast(({ type, offset }) => type === PT.LOAD && offset <= programTableOffset);
  if (!load) return;
  const distance = load.vaddr + (programTableOffset - load.offset) - draft.get(index, "addr");
  const header = encoding.encode(EHDR, { phnum: draft.segments.length }, Buffer.from(draft.bytesOf(index)));
  encoding.set(header, 0, EHDR.fields.phoff, BigInt.asUintN(8 * encoding.addressSize, BigInt(distance)));
  draft.patch([{ offset: draft.get(index, "offset"), content: header }]);
}

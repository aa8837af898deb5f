// Gives a program with fixed addresses a new first page, below its old one, for the headers and notes. That is the
// only room in a static program whose code or constants start right behind the notes.
import { SMALLEST_PAGE, type Draft, type Segment } from "../draft.js";
import { overlaps } from "../extents.js";
import { EHDR, ET, PF, PHDR, PT, SHF, SHT } from "../layout.js";

/**
 * The old ELF header, with the room of the program headers if they were behind it. Code finds it at its address, as
 * `__ehdr_start`, and takes it for the start of the file: LLVM's profiling runtime adds a note's offset to it.
 */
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
  const tableSize = draft.programTableOffset === headerExtent.size ? draft.programTable.size : 0;
  draft.insertZeros(0, pageSize);
  draft.patch([{ offset: 0, content: header }]);
  const base = vaddr - pageSize;
  draft.update(first, { offset: 0, vaddr: base, paddr: base, filesz: filesz + pageSize, memsz: memsz + pageSize });
  // strip keeps only the bytes that are in a section.
  const place = { offset: pageSize, addr: vaddr, size: headerExtent.size + tableSize, addralign: 1 };
  draft.add(OLD_HEADER, { type: SHT.PROGBITS, flags: SHF.ALLOC, ...place });
}

/** Makes the old header lead to the program headers: to a copy in their old room if that fits, or else to the table. */
export function updateOldHeader(draft: Draft): void {
  const { encoding, headerExtent, programTable } = draft;
  const [index] = draft.named(OLD_HEADER);
  if (index === undefined || draft.extent(index).size < headerExtent.size) return;
  const load = draft.segments.findLast(({ type, offset }) => type === PT.LOAD && offset <= programTable.offset);
  if (!load) return;
  const { addr, offset, size } = draft.header(index);
  const content = Buffer.alloc(size);
  draft.bytesOf(index).copy(content, 0, 0, headerExtent.size);
  const hasRoom = headerExtent.size + programTable.size <= size;
  if (hasRoom) Buffer.concat(tableAsSeenFrom(draft, offset, addr)).copy(content, headerExtent.size);
  const distance = hasRoom ? headerExtent.size : load.vaddr + (programTable.offset - load.offset) - addr;
  encoding.encode(EHDR, { phnum: draft.segments.length }, content);
  encoding.set(content, 0, EHDR.fields.phoff, wrapped(draft, distance));
  draft.patch([{ offset, content }]);
}

/** The program headers, were the file to start at the old header. Some releases of static glibc use them too. */
function tableAsSeenFrom(draft: Draft, offset: number, address: number): Buffer[] {
  const { encoding, headerExtent } = draft;
  return draft.segments.map((segment) => {
    const entry = Buffer.from(segment.bytes);
    if (segment.type === PT.PHDR) {
      const vaddr = address + headerExtent.size;
      encoding.encode(PHDR, { offset: headerExtent.size, vaddr, paddr: vaddr }, entry);
    } else if (segment.filesz > 0) {
      encoding.set(entry, 0, PHDR.fields.offset, wrapped(draft, segment.offset - offset));
    }
    return entry;
  });
}

/** What lies below the old header has an offset that wraps around. */
function wrapped({ encoding }: Draft, distance: number): bigint {
  return BigInt.asUintN(8 * encoding.addressSize, BigInt(distance));
}

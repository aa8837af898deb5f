// An OMF library: a header page, modules that each start on a page, an end record, then a dictionary of
// 512-byte blocks that maps symbols to pages. Borland's linker also writes libraries that have no dictionary.
import { locate } from "../../bytes/errors.js";
import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import type { View } from "../../bytes/view.js";
import type { Member } from "../member.js";
import { CLASS, comentOf } from "./coment.js";
import { nameRange } from "./fields.js";
import { contents, isModuleHeader, paddingEnd, REC, RECORD_HEADER_SIZE, recordsFrom, startsModule } from "./layout.js";

export const BLOCK_SIZE = 512;
export const LIBRARY_HEADER_SIZE = 10;
/** The header is a record that fills the first page, so its length gives the page size. */
export const LENGTH_FIELD = 1;
export const DICTIONARY_OFFSET_FIELD = 3;
const DICTIONARY_BLOCKS_FIELD = 7;
const SMALLEST_PAGE_SIZE = 16;
const BUCKETS = 37;
const PAGE_FIELD_SIZE = 2;
const READ_AHEAD = 1 << 16;

export interface LibraryHeader {
  pageSize: number;
  /** Zero if there is no dictionary. */
  dictionaryOffset: number;
  dictionarySize: number;
}

export function libraryHeader(source: Source): LibraryHeader {
  const header = source.view(0, LIBRARY_HEADER_SIZE, "library header");
  return {
    pageSize: header.u16(LENGTH_FIELD) + RECORD_HEADER_SIZE,
    dictionaryOffset: header.u32(DICTIONARY_OFFSET_FIELD),
    dictionarySize: header.u16(DICTIONARY_BLOCKS_FIELD) * BLOCK_SIZE,
  };
}

export function isOmfLibrary(source: Source, head: View): boolean {
  if (head.byte(0) !== REC.LIBHDR) return false;
  const pageSize = head.u16(LENGTH_FIELD) + RECORD_HEADER_SIZE;
  const isPowerOfTwo = (pageSize & (pageSize - 1)) === 0;
  if (pageSize < SMALLEST_PAGE_SIZE || !isPowerOfTwo) return false;
  const firstType = source.peekView(pageSize, 1).byte(0);
  if (firstType === undefined || isModuleHeader(firstType) || firstType === REC.LIBEND) return true;
  // The first module is damaged. The file is a library all the same if the rest of its header makes sense.
  const { dictionaryOffset, dictionarySize } = libraryHeader(source);
  const isPadded = source.isZero(LIBRARY_HEADER_SIZE, SMALLEST_PAGE_SIZE - LIBRARY_HEADER_SIZE);
  return isPadded && dictionaryOffset <= source.size && dictionarySize > 0;
}

/**
 * Where the page number of each entry is in a dictionary; its end, for an entry that overruns its block. A block starts
 * with its buckets, each half the offset of an entry, and an entry is a name and a page number.
 */
export function* pageFields(dictionary: Buffer): Generator<number> {
  for (let start = 0; start < dictionary.length; start += BLOCK_SIZE) {
    const block = dictionary.subarray(start, start + BLOCK_SIZE);
    for (const bucket of new Set(block.subarray(0, BUCKETS))) {
      if (bucket === 0) continue;
      const field = nameRange(block, bucket * 2).end;
      yield field + PAGE_FIELD_SIZE <= BLOCK_SIZE ? start + field : dictionary.length;
    }
  }
}

/** A linker goes by the dictionary alone, so it would load a module that the walk never came to. */
function checkNoneMissed(source: Source, header: LibraryHeader, starts: Set<number>): void {
  const dictionary = source.read(header.dictionaryOffset, header.dictionarySize, "dictionary");
  for (const field of pageFields(dictionary)) {
    if (field === dictionary.length) continue;
    const start = dictionary.readUInt16LE(field) * header.pageSize;
    if (!starts.has(start) && startsModule(source, start)) {
      throw source.damaged(start, "the dictionary points at a module outside the library's list of them");
    }
  }
}

export function recordSize(source: Source, start: number, what: string): number {
  return RECORD_HEADER_SIZE + source.view(start, RECORD_HEADER_SIZE, what).u16(LENGTH_FIELD);
}

/** With no dictionary to check the walk by, a damaged module header could pass for the end record, and hide the rest. */
function checkEndsFile(source: Source, endRecord: number): void {
  const end = endRecord + recordSize(source, endRecord, "end record");
  if (paddingEnd(source, end) >= source.size) return;
  throw source.damaged(end, `the library has ${source.size - end} bytes of unknown data after its end record`);
}

function leadingName(bytes: Buffer): string {
  const { start, end } = nameRange(bytes, 0);
  return decodeText(bytes.subarray(start, end));
}

/** A librarian names a module in a LIBMOD comment. Without one, the name is the header's. */
function memberAt(source: Source, start: number): Member & { source: Source } {
  let name: string | undefined;
  let end = start;
  try {
    for (const record of recordsFrom(source, start)) {
      const coment = comentOf(source, record);
      if (record.start === start) name = leadingName(contents(source, record));
      else if (coment?.commentClass === CLASS.LIBMOD) name = leadingName(coment.bytes);
      end = record.end;
    }
  } catch (error) {
    throw locate(error, { member: name });
  }
  return { name: name ?? "", start, source: source.slice(start, end - start, "module") };
}

export function* omfMembers(source: Source): Generator<Member & { source: Source }> {
  const header = libraryHeader(source);
  const starts = new Set<number>();
  let start = header.pageSize;
  while (start !== header.dictionaryOffset) {
    source.advance(start, READ_AHEAD);
    const type = source.view(start, 1, "next module").byte(0);
    if (type === REC.LIBEND) {
      if (header.dictionarySize === 0) checkEndsFile(source, start);
      break;
    }
    if (!isModuleHeader(type)) throw source.damaged(start, "no module starts on this page");
    const member = memberAt(source, start);
    starts.add(start);
    yield member;
    start = alignUp(start + member.source.size, header.pageSize);
  }
  checkNoneMissed(source, header, starts);
}

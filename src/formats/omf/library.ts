// An OMF library: a header page, modules that each start on a page, an end record, then a dictionary of
// 512-byte blocks that maps symbols to pages.
import { locate } from "../../bytes/errors.js";
import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import type { Member } from "../member.js";
import {
  CLASS,
  classOf,
  contents,
  REC,
  RECORD_HEADER_SIZE,
  recordsFrom,
  startsModule,
  type OmfRecord,
} from "./layout.js";

export const BLOCK_SIZE = 512;
export const LIBRARY_HEADER_SIZE = 10;
const BUCKETS = 37;

export interface LibraryHeader {
  pageSize: number;
  dictionary: number;
  dictionarySize: number;
}

export function libraryHeader(source: Source): LibraryHeader {
  const header = source.read(0, LIBRARY_HEADER_SIZE, "library header");
  return {
    pageSize: header.readUInt16LE(1) + RECORD_HEADER_SIZE,
    dictionary: header.readUInt32LE(3),
    dictionarySize: header.readUInt16LE(7) * BLOCK_SIZE,
  };
}

/** Where the page number of each entry is in a dictionary; its end, for an entry that overruns its block. */
export function* pageFields(dictionary: Buffer): Generator<number> {
  for (let start = 0; start < dictionary.length; start += BLOCK_SIZE) {
    const block = dictionary.subarray(start, start + BLOCK_SIZE);
    for (const bucket of new Set(block.subarray(0, BUCKETS))) {
      if (bucket === 0) continue;
      const entry = bucket * 2;
      // Digital Mars gives a name of over 255 bytes FF 00 and a 16-bit length.
      const isLong = block.readUInt16LE(entry) === 0xff && entry + 4 <= BLOCK_SIZE;
      const field = entry + (isLong ? 4 + block.readUInt16LE(entry + 2) : 1 + block.readUInt8(entry));
      yield field + 2 <= BLOCK_SIZE ? start + field : dictionary.length;
    }
  }
}

/** A linker goes by the dictionary alone, so it would load a module that the walk never came to. */
function checkNoneMissed(source: Source, header: LibraryHeader, starts: Set<number>): void {
  const dictionary = source.read(header.dictionary, header.dictionarySize, "dictionary");
  for (const field of pageFields(dictionary)) {
    if (field === dictionary.length) continue;
    const start = dictionary.readUInt16LE(field) * header.pageSize;
    if (!starts.has(start) && startsModule(source, start)) {
      throw source.damaged(start, "the dictionary points at a module outside the library's list of them");
    }
  }
}

/** A librarian names a module in a LIBMOD comment. Without one, the name is the header's. */
function nameIn(source: Source, record: OmfRecord, first: boolean): string | undefined {
  if (!first && classOf(source, record) !== CLASS.LIBMOD) return undefined;
  const field = contents(source, record).subarray(first ? 0 : 2);
  return decodeText(field.subarray(1, 1 + (field[0] ?? 0)));
}

export function* omfMembers(source: Source): Generator<Member & { source: Source }> {
  const header = libraryHeader(source);
  const { pageSize, dictionary } = header;
  const starts = new Set<number>();
  for (let start = pageSize; start !== dictionary;) {
    source.advance(start, 1 << 16);
    const type = source.read(start, 1, "next module")[0];
    if (type === REC.LIBEND) break;
    if (type !== REC.THEADR && type !== REC.LHEADR) throw source.damaged(start, "no module starts on this page");
    let name: string | undefined;
    let end = start;
    try {
      for (const record of recordsFrom(source, start)) {
        name = nameIn(source, record, end === start) ?? name;
        end = record.end;
      }
    } catch (error) {
      throw locate(error, { member: name });
    }
    starts.add(start);
    yield { name: name ?? "", start, source: source.slice(start, end - start, "module") };
    start = alignUp(end, pageSize);
  }
  checkNoneMissed(source, header, starts);
}

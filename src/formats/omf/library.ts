// An OMF library: a header page, modules that each start on a page, an end record, then a dictionary of
// 512-byte blocks that maps symbols to pages.
import { locate } from "../../bytes/errors.js";
import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import type { Member } from "../member.js";
import { CLASS, classOf, contents, REC, RECORD_HEADER_SIZE, recordsFrom, type OmfRecord } from "./layout.js";

export const BLOCK_SIZE = 512;
export const LIBRARY_HEADER_SIZE = 10;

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

/** A librarian names a module in a LIBMOD comment. Without one, the name is the header's. */
function nameIn(source: Source, record: OmfRecord, first: boolean): string | undefined {
  if (!first && classOf(source, record) !== CLASS.LIBMOD) return undefined;
  const field = contents(source, record).subarray(first ? 0 : 2);
  return decodeText(field.subarray(1, 1 + (field[0] ?? 0)));
}

export function* omfMembers(source: Source): Generator<Member & { source: Source }> {
  const { pageSize, dictionary, dictionarySize } = libraryHeader(source);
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
    yield { name: name ?? "", start, source: source.slice(start, end - start, "module") };
    start = alignUp(end, pageSize);
  }
  source.check(dictionary, dictionarySize, "dictionary");
}

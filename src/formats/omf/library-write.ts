// Lays the modules of an OMF library out again, and points the dictionaries at their new pages. Symbols keep
// their places in the dictionary, so nothing is hashed.
import { refused } from "../../bytes/errors.js";
import { alignUp, Plan, type LazyPlan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import type { MemberEditor } from "../member.js";
import { paddingEnd, REC, RECORD_HEADER_SIZE } from "./layout.js";
import {
  BLOCK_SIZE,
  DICTIONARY_OFFSET_FIELD,
  LENGTH_FIELD,
  LIBRARY_HEADER_SIZE,
  libraryHeader,
  omfMembers,
  pageFields,
  recordSize,
  type LibraryHeader,
} from "./library.js";

const LAST_PAGE = 0xffff;
const LARGEST_PAGE_SIZE = 0x8000;
/** The extended dictionary has a count of modules, then for each its page and the offset of its list. */
const MODULE_TABLE = RECORD_HEADER_SIZE + 2;
const MODULE_ENTRY_SIZE = 4;

interface Module {
  start: number;
  size: number;
  edited: LazyPlan | undefined;
}

interface Pagination {
  pageSize: number;
  /** The new page of each module, by its old one. */
  pages: Map<number, number>;
}

/** `externalsChange` drops the extended dictionary, which lists the modules that each module needs. */
export function writeOmfLibrary(source: Source, edit: MemberEditor, externalsChange: () => boolean): Plan | undefined {
  const old = libraryHeader(source);
  const modules = Array.from(omfMembers(source), (member): Module => {
    return { start: member.start, size: member.source.size, edited: edit(member) };
  });
  if (!modules.some(({ edited }) => edited)) return undefined;
  const { pageSize, pages } = paginate(modules, old.pageSize);

  const header = Buffer.from(source.read(0, old.pageSize, "library header"));
  header.writeUInt16LE(pageSize - RECORD_HEADER_SIZE, LENGTH_FIELD);
  const plan = new Plan().bytes(header).align(pageSize);
  for (const { start, size, edited } of modules) {
    if (edited) plan.lazy(edited);
    else plan.copy(source, start, size);
    plan.align(pageSize);
  }

  if (old.dictionaryOffset === 0 && old.dictionarySize === 0) {
    const last = modules.at(-1) as Module;
    const endRecord = alignUp(last.start + last.size, old.pageSize);
    return plan.copy(source, endRecord);
  }

  plan.bytes(endRecordAt(plan.size));
  header.writeUInt32LE(plan.size, DICTIONARY_OFFSET_FIELD);
  plan.bytes(movedDictionary(source, old, pages));
  let rest = old.dictionaryOffset + old.dictionarySize;
  if (source.peekView(rest, 1).byte(0) === REC.EXTDICT) {
    const size = recordSize(source, rest, "extended dictionary");
    source.check(rest, size, "extended dictionary");
    if (!externalsChange()) plan.bytes(movedExtendedDictionary(source, rest, size, pages));
    rest += size;
  }
  checkOnlyPadding(source, rest);
  return plan.copy(source, rest);
}

/** Keeps the page size, unless the pages would run out. */
function paginate(modules: Module[], oldPageSize: number): Pagination {
  for (let pageSize = oldPageSize; pageSize <= Math.max(oldPageSize, LARGEST_PAGE_SIZE); pageSize *= 2) {
    const pages = new Map<number, number>();
    let next = 1;
    for (const { start, size, edited } of modules) {
      if (next > LAST_PAGE) break;
      pages.set(start / oldPageSize, next);
      next += Math.ceil((edited?.size ?? size) / pageSize);
    }
    if (pages.size === modules.length) return { pageSize, pages };
  }
  throw refused(`the modules would not fit in the ${LAST_PAGE} pages of an OMF library`);
}

/** The end record fills the space up to the dictionary, which starts on a block. */
function endRecordAt(start: number): Buffer {
  const record = Buffer.alloc(alignUp(start + LIBRARY_HEADER_SIZE, BLOCK_SIZE) - start);
  record.writeUInt8(REC.LIBEND);
  record.writeUInt16LE(record.length - RECORD_HEADER_SIZE, LENGTH_FIELD);
  return record;
}

function movedDictionary(source: Source, header: LibraryHeader, pages: Pagination["pages"]): Buffer {
  const bytes = Buffer.from(source.read(header.dictionaryOffset, header.dictionarySize, "dictionary"));
  movePages(source, header.dictionaryOffset, bytes, pageFields(bytes), pages);
  return bytes;
}

function movedExtendedDictionary(source: Source, start: number, size: number, pages: Pagination["pages"]): Buffer {
  const count = source.view(start, MODULE_TABLE, "extended dictionary").u16(RECORD_HEADER_SIZE);
  const fields = Array.from({ length: count }, (_, index) => MODULE_TABLE + index * MODULE_ENTRY_SIZE);
  const bytes = Buffer.from(source.read(start, size, "extended dictionary"));
  movePages(source, start, bytes, fields, pages);
  return bytes;
}

/** Rewrites the page numbers at `fields` of `bytes`, which were read from `origin`. */
function movePages(
  source: Source,
  origin: number,
  bytes: Buffer,
  fields: Iterable<number>,
  pages: Pagination["pages"],
): void {
  for (const field of fields) {
    const page = field + 2 <= bytes.length ? pages.get(bytes.readUInt16LE(field)) : undefined;
    if (page === undefined) throw source.damaged(origin + field, "a dictionary entry points at no module");
    bytes.writeUInt16LE(page, field);
  }
}

/** Another vendor's extended dictionary would be left pointing at the old pages. */
function checkOnlyPadding(source: Source, start: number): void {
  if (paddingEnd(source, start) >= source.size) return;
  const data = `${source.size - start} bytes of unknown data after its dictionary`;
  throw refused(`it has ${data}, which may hold page numbers; rebuild it with no extended dictionary`);
}

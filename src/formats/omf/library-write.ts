// Lays the modules of an OMF library out again, and points the dictionaries at their new pages. Symbols keep
// their places in the dictionary, so nothing is hashed.
import { refused } from "../../bytes/errors.js";
import { alignUp, Plan, type LazyPlan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import type { MemberEditor } from "../member.js";
import { paddingEnd, REC, RECORD_HEADER_SIZE } from "./layout.js";
import { BLOCK_SIZE, LIBRARY_HEADER_SIZE, libraryHeader, omfMembers, pageFields } from "./library.js";

const LAST_PAGE = 0xffff;
const LARGEST_PAGE_SIZE = 0x8000;

interface Module {
  start: number;
  size: number;
  edited: LazyPlan | undefined;
}

/** The page of each module, by its old offset. Undefined if the pages run out. */
function paginate(modules: Module[], pageSize: number): Map<number, number> | undefined {
  const pages = new Map<number, number>();
  let page = 1;
  for (const { start, size, edited } of modules) {
    if (page > LAST_PAGE) return undefined;
    pages.set(start, page);
    page += Math.ceil((edited?.size ?? size) / pageSize);
  }
  return pages;
}

/** `externalsChange` drops the extended dictionary, which lists the modules that each module needs. */
export function writeOmfLibrary(source: Source, edit: MemberEditor, externalsChange: () => boolean): Plan | undefined {
  const old = libraryHeader(source);
  const modules = Array.from(omfMembers(source), (member): Module => {
    return { start: member.start, size: member.source.size, edited: edit(member) };
  });
  if (!modules.some(({ edited }) => edited)) return undefined;

  let { pageSize } = old;
  let pages = paginate(modules, pageSize);
  while (!pages && pageSize < LARGEST_PAGE_SIZE) pages = paginate(modules, (pageSize *= 2));
  if (!pages) throw refused("the modules would not fit in the 65535 pages of an OMF library");
  const repage = (bytes: Buffer, origin: number, at: number): void => {
    const page = at + 2 <= bytes.length ? pages.get(bytes.readUInt16LE(at) * old.pageSize) : undefined;
    if (page === undefined) throw source.damaged(origin + at, "a dictionary entry points at no module");
    bytes.writeUInt16LE(page, at);
  };

  const header = Buffer.from(source.read(0, old.pageSize, "library header"));
  const plan = new Plan().bytes(header).align(pageSize);
  for (const { start, size, edited } of modules) {
    (edited ? plan.lazy(edited) : plan.copy(source, start, size)).align(pageSize);
  }
  const end = Buffer.alloc(alignUp(plan.size + LIBRARY_HEADER_SIZE, BLOCK_SIZE) - plan.size);
  end.writeUInt8(REC.LIBEND);
  end.writeUInt16LE(end.length - RECORD_HEADER_SIZE, 1);
  plan.bytes(end);
  header.writeUInt16LE(pageSize - RECORD_HEADER_SIZE, 1);
  header.writeUInt32LE(plan.size, 3);

  const dictionary = Buffer.from(source.read(old.dictionary, old.dictionarySize, "dictionary"));
  for (const field of pageFields(dictionary)) repage(dictionary, old.dictionary, field);
  plan.bytes(dictionary);

  let rest = old.dictionary + old.dictionarySize;
  if (source.peek(rest, 1)[0] === REC.EXTDICT) {
    const head = source.read(rest, RECORD_HEADER_SIZE + 2, "extended dictionary");
    const bytes = Buffer.from(source.read(rest, RECORD_HEADER_SIZE + head.readUInt16LE(1), "extended dictionary"));
    if (!externalsChange()) {
      // Each module has its page and the offset of its list.
      for (let index = 0; index < head.readUInt16LE(3); index++) repage(bytes, rest, head.length + index * 4);
      plan.bytes(bytes);
    }
    rest += bytes.length;
  }
  // Another vendor's extended dictionary would be left pointing at the old pages.
  if (paddingEnd(source, rest) < source.size) {
    const data = `${source.size - rest} bytes of unknown data after its dictionary`;
    throw refused(`it has ${data}, which may hold page numbers; rebuild it with no extended dictionary`);
  }
  return plan.copy(source, rest);
}

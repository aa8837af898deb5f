// The tables of dynamic linking. Nothing but an entry of the dynamic section tells where each is, so they can move.
import type { Draft } from "../draft.js";
import { dynamicEntries, type DynamicEntry } from "../dynamic.js";
import { overlaps, type Extent } from "../extents.js";
import { DT, DYN, PT, SHT, type ElfFile } from "../layout.js";

/** By the tag that holds a table's address: the type of its section, and the tag that holds its size. */
export const TABLES = new Map<number, { type: number; sizeTag?: number }>([
  [DT.HASH, { type: SHT.HASH }],
  [DT.GNU_HASH, { type: SHT.GNU_HASH }],
  [DT.SYMTAB, { type: SHT.DYNSYM }],
  [DT.STRTAB, { type: SHT.STRTAB, sizeTag: DT.STRSZ }],
  [DT.VERSYM, { type: SHT.GNU_VERSYM }],
  [DT.VERDEF, { type: SHT.GNU_VERDEF }],
  [DT.VERNEED, { type: SHT.GNU_VERNEED }],
  [DT.RELA, { type: SHT.RELA, sizeTag: DT.RELASZ }],
  [DT.REL, { type: SHT.REL, sizeTag: DT.RELSZ }],
  [DT.RELR, { type: SHT.RELR, sizeTag: DT.RELRSZ }],
  [DT.JMPREL, { type: SHT.RELA, sizeTag: DT.PLTRELSZ }],
]);

/** The entries that the loader reads. It takes the last dynamic segment. */
export function loaderEntries(file: ElfFile): DynamicEntry[] {
  const segment = file.segments([PT.DYNAMIC]).at(-1);
  return segment ? dynamicEntries(file, segment.offset, segment.filesz) : [];
}

/** Whether a program starts with no loader, and so relocates itself. */
export function isStatic(file: ElfFile, entries: DynamicEntry[]): boolean {
  const needsLoader = file.segments([PT.INTERP]).length > 0 || entries.some(({ tag }) => tag === DT.NEEDED);
  return file.header.entry !== 0 && !needsLoader;
}

/** The section that an entry points at, if it is a table. */
export function tableOf(draft: Draft, { tag, value }: DynamicEntry): number | undefined {
  const type = TABLES.get(tag)?.type;
  if (type === undefined) return undefined;
  const types = tag === DT.JMPREL ? [SHT.RELA, SHT.REL] : [type];
  const isThere = (index: number): boolean => draft.get(index, "addr") === value && draft.get(index, "size") > 0;
  return draft.ofType(...types).find((index) => draft.isMapped(index) && isThere(index));
}

/** Each table's entry. Of two with one tag the loader takes the last. */
export function tableEntries(entries: DynamicEntry[]): DynamicEntry[] {
  return [...TABLES.keys()].flatMap((tag) => entries.findLast((entry) => entry.tag === tag) ?? []);
}

/** The addresses that the loader reads for a table, if an entry gives its size. */
function statedRange(entries: DynamicEntry[], { tag, value }: DynamicEntry): Extent | undefined {
  const sizeTag = TABLES.get(tag)?.sizeTag;
  const size = entries.findLast((entry) => entry.tag === sizeTag)?.value;
  return size === undefined ? undefined : { offset: value, size };
}

/** The sections that are each exactly one table, with the tag of each. */
export function movableTables(draft: Draft): Map<number, number> {
  const entries = loaderEntries(draft.file);
  const pointers = tableEntries(entries);
  const tables = new Map<number, number>();
  for (const entry of pointers) {
    const index = tableOf(draft, entry);
    // A static program's start-up code finds the relocations of its indirect functions by address.
    if (index === undefined || (entry.tag === DT.JMPREL && isStatic(draft.file, entries))) continue;
    const section = { offset: entry.value, size: draft.get(index, "size") };
    // On some machines DT_RELASZ spans the relocations of the PLT too, and then the two must stay together.
    const isShared = pointers.some((other) => {
      const range = other === entry ? undefined : statedRange(entries, other);
      return range !== undefined && overlaps(range, section);
    });
    const statedSize = statedRange(entries, entry)?.size ?? section.size;
    if (!isShared && statedSize > 0 && statedSize <= section.size) tables.set(index, entry.tag);
  }
  return tables;
}

/** Stores new addresses, by tag, in the dynamic section. */
export function pointEntriesAt(draft: Draft, addresses: Map<number, number>): void {
  const segment = draft.segments.findLast(({ type }) => type === PT.DYNAMIC);
  if (!segment || addresses.size === 0) return;
  const entries = loaderEntries(draft.file);
  const size = draft.encoding.sizeOf(DYN);
  const patches = [...addresses].map(([tag, value]) => ({
    offset: segment.offset + size * entries.findLastIndex((entry) => entry.tag === tag),
    content: draft.encoding.encode(DYN, { tag, value }),
  }));
  draft.patch(patches);
}

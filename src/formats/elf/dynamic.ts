import { hex } from "../../bytes/errors.js";
import { LIMITS } from "../../bytes/limits.js";
import type { Collector } from "../../records/collector.js";
import type { RecordKind } from "../../records/model.js";
import { RPATH, RUNPATH, SONAME } from "../../records/origins.js";
import type { Extent } from "./extents.js";
import { DT, DYN, PT, type ElfFile, type ProgramHeader } from "./layout.js";

export interface DynamicEntry {
  tag: number;
  value: number;
}

const MOST_ENTRIES = 1 << 18;
const LONGEST_SEARCH_PATH = 1 << 20;

/** The entries of a dynamic section, up to DT_NULL. */
export function dynamicEntries(file: ElfFile, offset: number, size: number): DynamicEntry[] {
  const entrySize = file.encoding.sizeOf(DYN);
  const bytes = file.source.read(offset, Math.min(size, MOST_ENTRIES * entrySize), "dynamic section");
  const entries: DynamicEntry[] = [];
  for (let at = 0; at + entrySize <= bytes.length; at += entrySize) {
    const tag = file.encoding.get(bytes, at, DYN.fields.tag);
    if (tag === DT.NULL) return entries;
    entries.push({ tag, value: file.encoding.get(bytes, at, DYN.fields.value) });
  }
  if (bytes.length < size) {
    throw file.source.damaged(offset, `the dynamic section has no end in ${MOST_ENTRIES} entries`);
  }
  return entries;
}

/** The dynamic string table, found through the segments as the loader finds it. */
export function dynamicStrings(file: ElfFile, segments: ProgramHeader[], entries: DynamicEntry[]): Extent {
  const valueOf = (tag: number): number | undefined => entries.find((entry) => entry.tag === tag)?.value;
  const address = valueOf(DT.STRTAB) ?? -1;
  const home = segments.find(
    ({ type, vaddr, filesz }) => type === PT.LOAD && address >= vaddr && address < vaddr + filesz,
  );
  if (!home) throw file.source.damaged(file.header.phoff, `DT_STRTAB (${hex(address)}) is in no loaded segment`);
  const room = home.vaddr + home.filesz - address;
  return { offset: home.offset + address - home.vaddr, size: Math.min(valueOf(DT.STRSZ) ?? room, room) };
}

/** The entries whose value is a name in the dynamic string table, and the record that each becomes. */
const NAMES = new Map<number, { container: string; kind: RecordKind; type?: string }>([
  [DT.NEEDED, { container: "DT_NEEDED", kind: "import" }],
  [DT.SONAME, { container: "DT_SONAME", kind: "other", type: SONAME }],
  [DT.RPATH, { container: "DT_RPATH", kind: "other", type: RPATH }],
  [DT.RUNPATH, { container: "DT_RUNPATH", kind: "other", type: RUNPATH }],
]);

export function wantsDynamic(found: Collector): boolean {
  return found.kinds.import || found.kinds.other;
}

/** Adds the names in the order of their entries, which is the order in which the loader takes libraries. */
export function readDynamicNames(found: Collector, entries: DynamicEntry[], findStrings: () => Extent): void {
  let strings: Extent | undefined;
  for (const { tag, value } of entries) {
    const meaning = NAMES.get(tag);
    if (!meaning || !found.wants(meaning.kind)) continue;
    const { container, kind, type } = meaning;
    strings ??= findStrings();
    if (value >= strings.size) {
      throw found.source.damaged(strings.offset, `a ${container} name is outside its string table`);
    }
    const offset = strings.offset + value;
    const isSearchPath = tag === DT.RPATH || tag === DT.RUNPATH;
    const name = isSearchPath
      ? searchPath(found, offset, strings.size - value, container)
      : found.source.name(offset, `a ${container} name`);
    found.spend(offset, name.length);
    found.add(kind, container, offset, name, { loaded: true, type });
  }
}

/** Nix and Bazel write search paths that are far longer than any name. */
function searchPath({ source }: Collector, offset: number, room: number, container: string): Buffer {
  for (const length of [LIMITS.nameBytes, LONGEST_SEARCH_PATH]) {
    const bytes = source.peek(offset, Math.min(room, length));
    const end = bytes.indexOf(0);
    if (end >= 0) return bytes.subarray(0, end);
  }
  throw source.damaged(offset, `the ${container} has no end in ${Math.min(room, LONGEST_SEARCH_PATH)} bytes`);
}

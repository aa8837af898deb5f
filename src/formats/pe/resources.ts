// Reads the resource tree (type, name, language) and VERSIONINFO by ranges. pe-library would need the whole
// file in memory, so it is used only to write them.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Collector } from "../../records/collector.js";
import { VERSIONINFO } from "../../records/versions.js";
import { DIRECTORY, type PeImage } from "./layout.js";
import { versionFields } from "./version-info.js";

export const RT_VERSION = 16;
const TREE_DEPTH = 3;
/** Field offsets in a table of the tree, in one of its entries, and in a leaf. */
const TABLE = { size: 16, NumberOfNameEntries: 12, NumberOfIDEntries: 14 } as const;
const ENTRY = { size: 8, NameOrId: 0, Target: 4 } as const;
export const RESOURCE_DATA = { size: 16, DataRVA: 0, Size: 4, Codepage: 8 } as const;
/** In an entry's first field: the rest is the offset of a name. In its second: the target is another table. */
const HIGH_BIT = 0x80000000;

type Path = (string | number)[];

export interface Resource {
  /** Type, name and language. */
  path: Path;
  codepage: number;
  /** Where its leaf is in the file. */
  entry: number;
  address: number;
  offset: number;
  size: number;
}

/** One walk over the tree. The counts bound the work on a tree whose tables are shared. */
interface Walk {
  image: PeImage;
  /** Offsets in the tree count from here. */
  root: number;
  type: number | undefined;
  resources: Resource[];
  entries: number;
  nameBytes: number;
}

/** The resources of an image, or those of one type. */
export function listResources(image: PeImage, type?: number): Resource[] {
  const root = image.directoryOffset(DIRECTORY.resource, "the resource directory");
  if (root === undefined) return [];
  const walk: Walk = { image, root, type, resources: [], entries: 0, nameBytes: 0 };
  readTable(walk, root, []);
  return walk.resources;
}

function readTable(walk: Walk, table: number, path: Path): void {
  const { source } = walk.image;
  const header = source.view(table, TABLE.size, "resource table");
  const count = header.u16(TABLE.NumberOfNameEntries) + header.u16(TABLE.NumberOfIDEntries);
  const entries = source.view(table + TABLE.size, count * ENTRY.size, "resource table");
  walk.entries += count;
  checkLimit("resource entries", walk.entries, LIMITS.resources, source.base + table);
  for (let at = 0; at < entries.length; at += ENTRY.size) {
    const id = entries.u32(at + ENTRY.NameOrId);
    const target = entries.u32(at + ENTRY.Target);
    if (path.length === 0 && walk.type !== undefined && id !== walk.type) continue;
    const here = [...path, id >= HIGH_BIT ? readName(walk, walk.root + id - HIGH_BIT) : id];
    const isLeaf = target < HIGH_BIT;
    if (isLeaf !== (here.length === TREE_DEPTH)) {
      throw source.damaged(table + TABLE.size + at, "the resource tree is not three levels deep");
    }
    if (isLeaf) walk.resources.push(readLeaf(walk.image, walk.root + target, here));
    else readTable(walk, walk.root + target - HIGH_BIT, here);
  }
}

/** A count of UTF-16 units, and those. */
function readName(walk: Walk, at: number): string {
  const { source } = walk.image;
  const length = source.view(at, 2, "resource name").u16(0) * 2;
  walk.nameBytes += length;
  checkLimit("bytes of resource names", walk.nameBytes, LIMITS.recordBytes, source.base + at);
  return source.read(at + 2, length, "resource name").toString("utf16le");
}

function readLeaf(image: PeImage, entry: number, path: Path): Resource {
  const leaf = image.source.view(entry, RESOURCE_DATA.size, "resource entry");
  const address = leaf.u32(RESOURCE_DATA.DataRVA);
  const size = leaf.u32(RESOURCE_DATA.Size);
  const offset = size === 0 ? 0 : image.offsetOf(address, "a resource", entry);
  image.source.check(offset, size, "resource");
  return { path, codepage: leaf.u32(RESOURCE_DATA.Codepage), entry, address, offset, size };
}

export function readVersionInfo(found: Collector, image: PeImage): void {
  for (const { path, offset, size } of listResources(image, RT_VERSION)) {
    const bytes = found.read(offset, size, "version resource");
    const resource = [VERSIONINFO, ...path.slice(1)].join("/");
    for (const { table, key, value, start, end } of versionFields(found.source, offset, size)) {
      const container = table === undefined ? resource : `${resource}/${table}`;
      const details = { type: VERSIONINFO, binary: true, text: `${key}=${value}`, loaded: true };
      found.add("other", container, offset + start, bytes.subarray(start, end), details);
    }
  }
}

// Reads the resource tree (type, name, language) and VERSIONINFO by ranges. pe-library would need the whole
// file in memory, so it is used only to write them.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Collector } from "../../records/collector.js";
import { VERSIONINFO } from "../../records/versions.js";
import { DIRECTORY, type PeImage } from "./layout.js";
import { versionFields } from "./version-info.js";

export const RT_VERSION = 16;
const HIGH_BIT = 0x80000000;

export interface Resource {
  /** Type, name and language. */
  path: (string | number)[];
  codepage: number;
  /** Where its data entry is in the file. That starts with the address of its bytes. */
  entry: number;
  offset: number;
  size: number;
}

/** The resources of an image, or those of one type. */
export function listResources(image: PeImage, type?: number): Resource[] {
  const { source } = image;
  const root = image.directoryOffset(DIRECTORY.resource, "the resource directory");
  const resources: Resource[] = [];
  if (root === undefined) return resources;
  let [visited, nameBytes] = [0, 0];

  const readName = (at: number): string => {
    const length = source.read(at, 2, "resource name").readUInt16LE(0) * 2;
    checkLimit("bytes of resource names", (nameBytes += length), LIMITS.recordBytes, source.base + at);
    return source.read(at + 2, length, "resource name").toString("utf16le");
  };
  const walk = (table: number, path: (string | number)[]): void => {
    const header = source.read(table, 16, "resource table");
    const entries = source.read(table + 16, (header.readUInt16LE(12) + header.readUInt16LE(14)) * 8, "resource table");
    checkLimit("resource entries", (visited += entries.length / 8), LIMITS.resources, source.base + table);
    for (let at = 0; at < entries.length; at += 8) {
      const [id, target] = [entries.readUInt32LE(at), entries.readUInt32LE(at + 4)];
      if (path.length === 0 && type !== undefined && id !== type) continue;
      const here = [...path, id >= HIGH_BIT ? readName(root + id - HIGH_BIT) : id];
      if (target >= HIGH_BIT !== here.length < 3) {
        throw source.damaged(table + 16 + at, "the resource tree is not three levels deep");
      }
      if (target >= HIGH_BIT) {
        walk(root + target - HIGH_BIT, here);
      } else {
        const data = source.read(root + target, 16, "resource entry");
        const size = data.readUInt32LE(4);
        const offset = size === 0 ? 0 : image.offsetOf(data.readUInt32LE(0), "a resource", root + target);
        source.check(offset, size, "resource");
        resources.push({ path: here, codepage: data.readUInt32LE(8), entry: root + target, offset, size });
      }
    }
  };
  walk(root, []);
  return resources;
}

export function readVersionInfo(found: Collector, image: PeImage): void {
  for (const { path, offset, size } of listResources(image, RT_VERSION)) {
    const bytes = found.read(offset, size, "version resource");
    for (const { table, key, value, start, end } of versionFields(found.source, offset, size)) {
      const container = [VERSIONINFO, path[1], path[2], ...(table === undefined ? [] : [table])].join("/");
      const details = { type: VERSIONINFO, binary: true, text: `${key}=${value}`, loaded: true };
      found.add("other", container, offset + start, bytes.subarray(start, end), details);
    }
  }
}

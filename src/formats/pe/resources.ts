// Reads the resource tree (type, name, language) and VERSIONINFO by ranges. pe-library would need the whole
// file in memory, so it is used only to write them.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import { alignUp } from "../../bytes/plan.js";
import type { Collector } from "../../records/collector.js";
import { VERSIONINFO } from "../../records/versions.js";
import { DIRECTORY, type PeImage } from "./layout.js";

export const RT_VERSION = 16;
const HIGH_BIT = 0x80000000;
const FIXED_SIGNATURE = 0xfeef04bd;

export interface Resource {
  /** Type, name and language. */
  path: (string | number)[];
  codepage: number;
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
        resources.push({ path: here, codepage: data.readUInt32LE(8), offset, size });
      }
    }
  };
  walk(root, []);
  return resources;
}

/** A node of a version resource: length, value length, type, key, value, children. */
interface VersionNode {
  key: string;
  value: number;
  valueLength: number;
  end: number;
}

function utf16End(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at + 2 <= end && bytes.readUInt16LE(at) !== 0) at += 2;
  return at;
}

export function readVersionInfo(found: Collector, image: PeImage): void {
  for (const { path, offset, size } of listResources(image, RT_VERSION)) {
    const bytes = found.read(offset, size, "version resource");
    const nodes = (start: number, limit: number): VersionNode[] => {
      const list: VersionNode[] = [];
      for (let at = alignUp(start, 4); at + 6 < limit;) {
        const length = bytes.readUInt16LE(at);
        if (length < 6 && bytes.subarray(at, limit).some((byte) => byte !== 0)) {
          throw found.source.damaged(offset + at, "a block of the version resource is too short");
        }
        if (length < 6) break;
        const end = Math.min(at + length, limit);
        const keyEnd = utf16End(bytes, at + 6, end);
        const value = Math.min(alignUp(keyEnd + 2, 4), end);
        list.push({
          key: bytes.toString("utf16le", at + 6, keyEnd),
          value,
          valueLength: bytes.readUInt16LE(at + 2),
          end,
        });
        at = alignUp(end, 4);
      }
      return list;
    };
    const add = (container: string, text: string, start: number, end: number): void => {
      const details = { type: VERSIONINFO, binary: true, text, loaded: true };
      found.add("other", container, offset + start, bytes.subarray(start, end), details);
    };

    const [root] = nodes(0, Math.min(size, size < 2 ? 0 : bytes.readUInt16LE(0)));
    if (!root) continue;
    const container = `${VERSIONINFO}/${path[1]}/${path[2]}`;
    if (root.valueLength >= 24 && root.value + 24 <= root.end && bytes.readUInt32LE(root.value) === FIXED_SIGNATURE) {
      for (const [key, at] of [
        ["FILEVERSION", root.value + 8],
        ["PRODUCTVERSION", root.value + 16],
      ] as const) {
        add(container, `${key}=${[2, 0, 6, 4].map((part) => bytes.readUInt16LE(at + part)).join(".")}`, at, at + 8);
      }
    }
    for (const block of nodes(root.value + root.valueLength, root.end)) {
      if (block.key !== "StringFileInfo") continue;
      for (const table of nodes(block.value, block.end)) {
        for (const { key, value, end } of nodes(table.value, table.end)) {
          const textEnd = utf16End(bytes, value, end);
          add(
            `${container}/${table.key.slice(0, 8)}`,
            `${key}=${bytes.toString("utf16le", value, textEnd)}`,
            value,
            textEnd,
          );
        }
      }
    }
  }
}

// A version resource is a tree of blocks: length, value length, type, key, value, children.
import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";

const FIXED_SIGNATURE = 0xfeef04bd;
const BLOCK_HEADER_SIZE = 6;
/** Where VS_FIXEDFILEINFO keeps its two versions. */
const FIXED_VERSIONS = { FILEVERSION: 8, PRODUCTVERSION: 16 };

/** A string of a version resource, or one of its two numbers. `start` and `end` count from the resource. */
export interface VersionField {
  /** The language and code page of a string. */
  table?: string;
  key: string;
  value: string;
  start: number;
  end: number;
}

interface Block {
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

/** `strict` takes zeros between blocks for damage too, because resedit never gets past them. */
export function versionFields(source: Source, offset: number, size: number, strict = false): VersionField[] {
  const bytes = source.read(offset, Math.min(size, 0xffff), "version resource");
  const blocks = (start: number, limit: number): Block[] => {
    const list: Block[] = [];
    for (let at = alignUp(start, 4); at + (strict ? 0 : BLOCK_HEADER_SIZE) < limit;) {
      const length = at + BLOCK_HEADER_SIZE <= limit ? bytes.readUInt16LE(at) : 0;
      if (length < BLOCK_HEADER_SIZE) {
        if (!strict && bytes.subarray(at, limit).every((byte) => byte === 0)) break;
        throw source.damaged(offset + at, "a block of the version resource is too short");
      }
      const end = Math.min(at + length, limit);
      const keyEnd = utf16End(bytes, at + BLOCK_HEADER_SIZE, end);
      const key = bytes.toString("utf16le", at + BLOCK_HEADER_SIZE, keyEnd);
      list.push({ key, value: Math.min(alignUp(keyEnd + 2, 4), end), valueLength: bytes.readUInt16LE(at + 2), end });
      at = alignUp(end, 4);
    }
    return list;
  };

  const fields: VersionField[] = [];
  const [root] = blocks(0, Math.min(size, size < 2 ? 0 : bytes.readUInt16LE(0)));
  if (!root) return fields;
  if (root.valueLength >= 24 && root.value + 24 <= root.end && bytes.readUInt32LE(root.value) === FIXED_SIGNATURE) {
    for (const [key, field] of Object.entries(FIXED_VERSIONS)) {
      const start = root.value + field;
      const value = [2, 0, 6, 4].map((part) => bytes.readUInt16LE(start + part)).join(".");
      fields.push({ key, value, start, end: start + 8 });
    }
  }
  for (const block of blocks(root.value + root.valueLength, root.end)) {
    if (block.key === "VarFileInfo" && strict) blocks(block.value, block.end);
    if (block.key !== "StringFileInfo") continue;
    for (const table of blocks(block.value, block.end)) {
      for (const { key, value: start, end: blockEnd } of blocks(table.value, table.end)) {
        const end = utf16End(bytes, start, blockEnd);
        fields.push({ table: table.key.slice(0, 8), key, value: bytes.toString("utf16le", start, end), start, end });
      }
    }
  }
  return fields;
}

// A version resource is a tree of blocks: length, value length, type, key, value, children.
import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";

const FIXED_SIGNATURE = 0xfeef04bd;
const BLOCK_HEADER_SIZE = 6;
/** Field offsets in a block. */
const [VALUE_LENGTH, TYPE] = [2, 4];
const TYPE_TEXT = 1;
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
  start: number;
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

/** The blocks from `start` to `limit`. Zeros may follow the last, unless `strict`. */
function blocksIn(
  bytes: Buffer,
  start: number,
  limit: number,
  damaged: (at: number) => Error,
  strict: boolean,
): Block[] {
  const list: Block[] = [];
  for (let at = alignUp(start, 4); at + (strict ? 0 : BLOCK_HEADER_SIZE) < limit;) {
    const length = at + BLOCK_HEADER_SIZE <= limit ? bytes.readUInt16LE(at) : 0;
    if (length < BLOCK_HEADER_SIZE) {
      if (!strict && bytes.subarray(at, limit).every((byte) => byte === 0)) break;
      throw damaged(at);
    }
    const end = Math.min(at + length, limit);
    const keyEnd = utf16End(bytes, at + BLOCK_HEADER_SIZE, end);
    const key = bytes.toString("utf16le", at + BLOCK_HEADER_SIZE, keyEnd);
    const value = Math.min(alignUp(keyEnd + 2, 4), end);
    list.push({ start: at, key, value, valueLength: bytes.readUInt16LE(at + VALUE_LENGTH), end });
    at = alignUp(end, 4);
  }
  return list;
}

const TOO_SHORT = "a block of the version resource is too short";
const rootEnd = (bytes: Buffer): number => Math.min(bytes.length, bytes.length < 2 ? 0 : bytes.readUInt16LE(0));

/**
 * resedit steps by the lengths of values where we, like Windows, step by those of blocks, and it loops for ever on a
 * length of zero. This rewrites the lengths so that it meets exactly the blocks that were checked here.
 */
export function squareLengths(bytes: Buffer): void {
  const blocks = (start: number, limit: number): Block[] =>
    blocksIn(bytes, start, limit, () => new Error(TOO_SHORT), true);
  const children = (parent: Block): Block[] => {
    bytes.writeUInt16LE(0, parent.start + VALUE_LENGTH);
    return blocks(parent.value, parent.end);
  };
  const [root] = blocks(0, rootEnd(bytes));
  if (!root) throw new Error(TOO_SHORT);
  bytes.writeUInt16LE(root.end, 0);
  for (const block of blocks(root.value + root.valueLength, root.end)) {
    if (block.key === "VarFileInfo") children(block);
    for (const string of block.key === "StringFileInfo" ? children(block).flatMap(children) : []) {
      bytes.writeUInt16LE(0xffff, string.start + VALUE_LENGTH);
      bytes.writeUInt16LE(TYPE_TEXT, string.start + TYPE);
    }
  }
}

export function versionFields(source: Source, offset: number, size: number): VersionField[] {
  const bytes = source.read(offset, Math.min(size, 0xffff), "version resource");
  const blocks = (start: number, limit: number): Block[] =>
    blocksIn(bytes, start, limit, (at) => source.damaged(offset + at, TOO_SHORT), false);

  const fields: VersionField[] = [];
  const [root] = blocks(0, rootEnd(bytes));
  if (!root) return fields;
  if (root.valueLength >= 24 && root.value + 24 <= root.end && bytes.readUInt32LE(root.value) === FIXED_SIGNATURE) {
    for (const [key, field] of Object.entries(FIXED_VERSIONS)) {
      const start = root.value + field;
      const value = [2, 0, 6, 4].map((part) => bytes.readUInt16LE(start + part)).join(".");
      fields.push({ key, value, start, end: start + 8 });
    }
  }
  for (const block of blocks(root.value + root.valueLength, root.end)) {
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

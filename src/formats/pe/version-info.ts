// A version resource is a tree of blocks: length, value length, type, key, value, children.
import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";

export const LONGEST_VERSION_RESOURCE = 0xffff;
/** Field offsets in the header of a block. */
const BLOCK = { size: 6, wLength: 0, wValueLength: 2, wType: 4 } as const;
const TYPE_TEXT = 1;
const STRING_FILE_INFO = "StringFileInfo";
const VAR_FILE_INFO = "VarFileInfo";
/** The key of a table of strings is its language and code page, in hexadecimal. */
const TABLE_KEY_LENGTH = 8;

const FIXED_SIGNATURE = 0xfeef04bd;
/** Where VS_FIXEDFILEINFO keeps its two versions. Each is two 32-bit numbers, the more significant first. */
const FIXED_VERSIONS = { FILEVERSION: 8, PRODUCTVERSION: 16 };
const FIXED_VERSION_SIZE = 8;
const FIXED_VERSIONS_END = 24;
const TOO_SHORT = "a block of the version resource is too short";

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
  /** Where its value starts. */
  value: number;
  valueLength: number;
  end: number;
}

/** A resource, and how to take a fault in it. */
interface Tree {
  bytes: Buffer;
  damaged(at: number): Error;
  /** Whether zeros may follow the last block of a list. */
  allowsPadding: boolean;
}

function utf16End(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at + 2 <= end && bytes.readUInt16LE(at) !== 0) at += 2;
  return at;
}

function blocksIn({ bytes, damaged, allowsPadding }: Tree, start: number, limit: number): Block[] {
  const list: Block[] = [];
  const ignoredRest = allowsPadding ? BLOCK.size : 0;
  let at = alignUp(start, 4);
  while (at + ignoredRest < limit) {
    const length = at + BLOCK.size <= limit ? bytes.readUInt16LE(at + BLOCK.wLength) : 0;
    if (length < BLOCK.size) {
      if (allowsPadding && bytes.subarray(at, limit).every((byte) => byte === 0)) break;
      throw damaged(at);
    }
    const end = Math.min(at + length, limit);
    const keyEnd = utf16End(bytes, at + BLOCK.size, end);
    const key = bytes.toString("utf16le", at + BLOCK.size, keyEnd);
    const value = Math.min(alignUp(keyEnd + 2, 4), end);
    list.push({ start: at, key, value, valueLength: bytes.readUInt16LE(at + BLOCK.wValueLength), end });
    at = alignUp(end, 4);
  }
  return list;
}

function rootOf(tree: Tree): Block | undefined {
  const { bytes } = tree;
  const stated = bytes.length < 2 ? 0 : bytes.readUInt16LE(BLOCK.wLength);
  return blocksIn(tree, 0, Math.min(bytes.length, stated))[0];
}

/** Only the root has both a value and children. */
function childrenOf(tree: Tree, parent: Block): Block[] {
  const valueLength = parent.start === 0 ? parent.valueLength : 0;
  return blocksIn(tree, parent.value + valueLength, parent.end);
}

/**
 * resedit steps by the lengths of values where we, like Windows, step by those of blocks, and it loops for ever on a
 * length of zero. This rewrites the lengths so that it meets exactly the blocks that were checked here.
 */
export function squareLengths(bytes: Buffer): void {
  const tree: Tree = { bytes, damaged: () => new Error(TOO_SHORT), allowsPadding: false };
  const enter = (parent: Block): Block[] => {
    bytes.writeUInt16LE(0, parent.start + BLOCK.wValueLength);
    return childrenOf(tree, parent);
  };
  const root = rootOf(tree);
  if (!root) throw new Error(TOO_SHORT);
  bytes.writeUInt16LE(root.end, BLOCK.wLength);
  for (const block of childrenOf(tree, root)) {
    if (block.key === VAR_FILE_INFO) enter(block);
    if (block.key !== STRING_FILE_INFO) continue;
    for (const string of enter(block).flatMap(enter)) {
      bytes.writeUInt16LE(LONGEST_VERSION_RESOURCE, string.start + BLOCK.wValueLength);
      bytes.writeUInt16LE(TYPE_TEXT, string.start + BLOCK.wType);
    }
  }
}

function fixedFields(bytes: Buffer, root: Block): VersionField[] {
  const hasRoom = root.valueLength >= FIXED_VERSIONS_END && root.value + FIXED_VERSIONS_END <= root.end;
  if (!hasRoom || bytes.readUInt32LE(root.value) !== FIXED_SIGNATURE) return [];
  return Object.entries(FIXED_VERSIONS).map(([key, field]) => {
    const start = root.value + field;
    const high = bytes.readUInt32LE(start);
    const low = bytes.readUInt32LE(start + 4);
    const value = [high >>> 16, high & 0xffff, low >>> 16, low & 0xffff].join(".");
    return { key, value, start, end: start + FIXED_VERSION_SIZE };
  });
}

function stringFields(tree: Tree, table: Block): VersionField[] {
  return childrenOf(tree, table).map((string) => {
    const start = string.value;
    const end = utf16End(tree.bytes, start, string.end);
    const value = tree.bytes.toString("utf16le", start, end);
    return { table: table.key.slice(0, TABLE_KEY_LENGTH), key: string.key, value, start, end };
  });
}

export function versionFields(source: Source, offset: number, size: number): VersionField[] {
  const bytes = source.read(offset, Math.min(size, LONGEST_VERSION_RESOURCE), "version resource");
  const tree: Tree = { bytes, damaged: (at) => source.damaged(offset + at, TOO_SHORT), allowsPadding: true };
  const root = rootOf(tree);
  if (!root) return [];
  const stringBlocks = childrenOf(tree, root).filter(({ key }) => key === STRING_FILE_INFO);
  const tables = stringBlocks.flatMap((block) => childrenOf(tree, block));
  return [...fixedFields(bytes, root), ...tables.flatMap((table) => stringFields(tree, table))];
}

// The Rich header lies between the DOS stub and the PE header: "DanS", three zero words, a pair of @comp.id
// and count for each tool, all XORed with a key, then "Rich" and the key. The key is also a checksum.
import type { Collector } from "../../records/collector.js";
import { describeTool } from "../coff/tools.js";
import { DOS_HEADER_SIZE, E_LFANEW, SIGNATURE_SIZE, type PeImage } from "./layout.js";

/** The `type` of the `compiler` records that come from the Rich header. */
export const RICH = "rich";
const CONTAINER = "Rich header";
const DANS = 0x536e6144;
const WORD_SIZE = 4;
const PREAMBLE_SIZE = 16;
const ENTRY_SIZE = 8;
const LONGEST_STUB = 1 << 16;
/** These products are no tools: they count unmarked objects, imports and resource files. */
const NO_TOOLS = [0, 1, 0x97];

interface Entry {
  offset: number;
  compId: number;
  count: number;
}

function rotateLeft(value: number, by: number): number {
  return (value << (by & 31)) | (value >>> (32 - (by & 31)));
}

/** The entries before the "Rich" at `end`, and where "DanS" is. Undefined if it is nowhere. */
function decode(stub: Buffer, end: number, key: number): { start: number; entries: Entry[] } | undefined {
  const word = (at: number): number => (stub.readUInt32LE(at) ^ key) >>> 0;
  let start = end - PREAMBLE_SIZE;
  while (start >= DOS_HEADER_SIZE && word(start) !== DANS) start -= ENTRY_SIZE;
  if (start < DOS_HEADER_SIZE) return undefined;
  const entries: Entry[] = [];
  for (let offset = start + PREAMBLE_SIZE; offset < end; offset += ENTRY_SIZE) {
    entries.push({ offset, compId: word(offset), count: word(offset + WORD_SIZE) });
  }
  return { start, entries };
}

/** It covers the bytes before the header, but for the PE header's offset, and the entries. */
function checksum(stub: Buffer, start: number, entries: Entry[]): number {
  let sum = start;
  for (let at = 0; at < start; at++) {
    if (at < E_LFANEW || at >= E_LFANEW + WORD_SIZE) sum = (sum + rotateLeft(stub.readUInt8(at), at)) >>> 0;
  }
  for (const { compId, count } of entries) sum = (sum + rotateLeft(compId, count)) >>> 0;
  return sum;
}

export function readRichHeader(found: Collector, image: PeImage): void {
  const stub = image.source.peek(0, Math.min(image.coff.headerOffset - SIGNATURE_SIZE, LONGEST_STUB));
  const end = stub.lastIndexOf("Rich");
  const keyOffset = end + WORD_SIZE;
  if (end < DOS_HEADER_SIZE || end % WORD_SIZE !== 0 || keyOffset + WORD_SIZE > stub.length) return;
  const key = stub.readUInt32LE(keyOffset);
  const header = decode(stub, end, key);
  for (const { offset, compId } of header?.entries ?? []) {
    if (NO_TOOLS.includes(compId >>> 16)) continue;
    const details = { type: RICH, binary: true, text: describeTool(compId), loaded: true };
    found.add("compiler", CONTAINER, offset, stub.subarray(offset, offset + ENTRY_SIZE), details);
  }
  if (header && checksum(stub, header.start, header.entries) === key) return;
  const text = "the checksum of the Rich header is wrong";
  const details = { type: "rich-checksum-mismatch", binary: true, text, loaded: true };
  found.add("other", CONTAINER, keyOffset, stub.subarray(keyOffset, keyOffset + WORD_SIZE), details);
}

// The Rich header lies between the DOS stub and the PE header: "DanS", three zero words, a pair of @comp.id
// and count for each tool, all XORed with a key, then "Rich" and the key. The key is also a checksum.
import type { Collector } from "../../records/collector.js";
import { describeTool } from "../coff/tools.js";
import { E_LFANEW, type PeImage } from "./layout.js";

/** The `type` of the `compiler` records that come from the Rich header. */
export const RICH = "rich";
const CONTAINER = "Rich header";
const DANS = 0x536e6144;
const DOS_HEADER_SIZE = 0x40;
const LONGEST_STUB = 1 << 16;

const rotate = (value: number, by: number): number => (value << (by & 31)) | (value >>> (32 - (by & 31)));

export function readRichHeader(found: Collector, image: PeImage): void {
  const stub = image.source.peek(0, Math.min(image.coff.headerOffset - 4, LONGEST_STUB));
  const end = stub.lastIndexOf("Rich");
  if (end < DOS_HEADER_SIZE || end % 4 !== 0 || end + 8 > stub.length) return;
  const key = stub.readUInt32LE(end + 4);
  const word = (at: number): number => (stub.readUInt32LE(at) ^ key) >>> 0;
  let start = end - 16;
  while (start >= DOS_HEADER_SIZE && word(start) !== DANS) start -= 8;

  let sum = start;
  if (start >= DOS_HEADER_SIZE) {
    for (let at = 0; at < start; at++) {
      if (at < E_LFANEW || at >= E_LFANEW + 4) sum = (sum + rotate(stub.readUInt8(at), at)) >>> 0;
    }
    for (let at = start + 16; at < end; at += 8) {
      sum = (sum + rotate(word(at), word(at + 4))) >>> 0;
      // Products 0, 1 and 0x97 are no tools: they count unmarked objects, imports and resource files.
      if ([0, 1, 0x97].includes(word(at) >>> 16)) continue;
      const details = { type: RICH, binary: true, text: describeTool(word(at)), loaded: true };
      found.add("compiler", CONTAINER, at, stub.subarray(at, at + 8), details);
    }
  }
  if (sum !== key) {
    const text = "the checksum of the Rich header is wrong";
    const details = { type: "rich-checksum-mismatch", binary: true, text, loaded: true };
    found.add("other", CONTAINER, end + 4, stub.subarray(end + 4, end + 8), details);
  }
}

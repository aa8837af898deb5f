// Go's linker leaves a 32-byte header in a program's data, with two strings: the toolchain's version and the list of
// modules. Since Go 1.18 they follow the header, each after its length. Before that, the header points at them.
import type { Source } from "../../bytes/source.js";
import type { Collector } from "../../records/collector.js";
import { GO_VERSION } from "../../records/origins.js";
import { addGoModules } from "./go-modules.js";

const MAGIC = Buffer.from("\xff Go buildinf:", "latin1");
const HEADER_SIZE = 32;
const HEADER_ALIGNMENT = 16;
const POINTER_SIZE_FIELD = 14;
const FLAGS_FIELD = 15;
const POINTERS_FIELD = 16;
const FLAG_BIG_ENDIAN = 1;
const FLAG_INLINE = 2;
/** Five bytes of a varint hold any length that a file of ours can have. */
const LONGEST_VARINT = 5;
/** A multiple of the header's alignment, so that no magic lies across two reads. */
const SEARCH_STEP = 1 << 16;

/** The part of a linked program in which to look. Offsets count from the start of the collector's source. */
export interface GoData {
  /** The `container` of the records. */
  container: string;
  offset: number;
  /** How many of its bytes are in the file. */
  size: number;
  /** Its virtual address. Only the low four bits matter, since the header is aligned in memory. */
  address: number | bigint;
  /** The offset of `length` bytes at a virtual address, if the file holds them. Only programs before Go 1.18 need it. */
  offsetOf(address: bigint, length: number): number | undefined;
}

interface Header {
  offset: number;
  pointerSize: 4 | 8;
  bigEndian: boolean;
  inline: boolean;
}

interface Range {
  offset: number;
  size: number;
}

interface Strings {
  version: Range | undefined;
  modules: Range | undefined;
}

/** Adds Go's version and modules, if `data` holds build information. Damage in it becomes a problem of `found`. */
export function readGoBuildInfo(found: Collector, data: GoData): void {
  if (!found.wants("compiler") && !found.wants("other")) return;
  found.attempt(() => {
    const header = findHeader(found.source, data);
    if (!header) return;
    const { version, modules } = header.inline
      ? inlineStrings(found.source, header)
      : pointedStrings(found.source, header, data);
    if (!version || version.size === 0) return;
    const text = found.read(version.offset, version.size, "Go's version");
    found.add("compiler", data.container, version.offset, text, { type: GO_VERSION, loaded: true });
    if (modules && found.wants("other")) {
      addGoModules(found, data.container, modules.offset, found.read(modules.offset, modules.size, "Go's modules"));
    }
  });
}

function findHeader(source: Source, data: GoData): Header | undefined {
  const misalignment = Number(BigInt(data.address) % BigInt(HEADER_ALIGNMENT));
  const first = data.offset + ((HEADER_ALIGNMENT - misalignment) % HEADER_ALIGNMENT);
  const end = data.offset + data.size;
  for (let start = first; start + HEADER_SIZE <= end; start += SEARCH_STEP) {
    const bytes = source.peek(start, Math.min(SEARCH_STEP, end - start));
    if (bytes.length === 0) break;
    for (let at = bytes.indexOf(MAGIC); at >= 0; at = bytes.indexOf(MAGIC, at + MAGIC.length)) {
      if (at % HEADER_ALIGNMENT !== 0 || at + POINTERS_FIELD > bytes.length) continue;
      const header = decodeHeader(bytes.subarray(at), start + at);
      if (header) return header;
    }
  }
  return undefined;
}

/** Undefined where the magic is followed by no header, as in a program that itself looks for Go's programs. */
function decodeHeader(bytes: Buffer, offset: number): Header | undefined {
  const pointerSize = bytes.readUInt8(POINTER_SIZE_FIELD);
  const flags = bytes.readUInt8(FLAGS_FIELD);
  if (pointerSize !== 4 && pointerSize !== 8) return undefined;
  return { offset, pointerSize, bigEndian: (flags & FLAG_BIG_ENDIAN) !== 0, inline: (flags & FLAG_INLINE) !== 0 };
}

function inlineStrings(source: Source, header: Header): Strings {
  const version = countedString(source, header.offset + HEADER_SIZE);
  return { version, modules: countedString(source, version.offset + version.size) };
}

/** A string after its length, which is a varint: seven bits a byte, the lowest first. */
function countedString(source: Source, offset: number): Range {
  let size = 0;
  // Not `2 ** n`: that gives a float, which would spread to the offsets of all later files and slow a scan.
  let weight = 1;
  for (const [index, byte] of source.peek(offset, LONGEST_VARINT).entries()) {
    size += (byte & 0x7f) * weight;
    weight *= 0x80;
    if (byte >= 0x80) continue;
    const start = offset + index + 1;
    source.check(start, size, "a string of Go's build information");
    return { offset: start, size };
  }
  throw source.damaged(offset, "a string of Go's build information has no valid length");
}

/**
 * Each pointer leads to a Go string: the address of its bytes, and their count. A pointer that leads nowhere is no
 * damage, since a position-independent program may leave its pointers for the loader to fill in.
 */
function pointedStrings(source: Source, header: Header, data: GoData): Strings {
  const { pointerSize, bigEndian } = header;
  const wordAt = (offset: number): bigint => {
    const bytes = source.read(offset, pointerSize, "a pointer of Go's build information");
    if (pointerSize === 8) return bigEndian ? bytes.readBigUInt64BE() : bytes.readBigUInt64LE();
    return BigInt(bigEndian ? bytes.readUInt32BE() : bytes.readUInt32LE());
  };
  const follow = (pointer: number, size: number): number | undefined => {
    const address = wordAt(pointer);
    return address === 0n ? undefined : data.offsetOf(address, size);
  };
  const stringAt = (pointer: number): Range | undefined => {
    const string = follow(pointer, 2 * pointerSize);
    if (string === undefined) return undefined;
    const size = Number(wordAt(string + pointerSize));
    const offset = follow(string, size);
    return offset === undefined ? undefined : { offset, size };
  };
  const pointers = header.offset + POINTERS_FIELD;
  return { version: stringAt(pointers), modules: stringAt(pointers + pointerSize) };
}

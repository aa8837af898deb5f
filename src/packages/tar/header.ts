// The 512-byte header of a tar entry, as V7, POSIX and GNU write it, and the pax records that may override it.
import { decodeText } from "../../bytes/text.js";
import { View } from "../../bytes/view.js";

export const BLOCK_SIZE = 512;

interface Field {
  start: number;
  end: number;
}

const NAME = { start: 0, end: 100 };
const SIZE = { start: 124, end: 136 };
const CHECKSUM = { start: 148, end: 156 };
const TYPEFLAG = 156;
const LINKNAME = { start: 157, end: 257 };
const MAGIC = 257;
/** Only with POSIX's magic. GNU keeps times here. */
const PREFIX = { start: 345, end: 500 };
const POSIX_MAGIC = "ustar\0";
const GNU_MAGIC = "ustar  \0";
/** In GNU's old sparse header, and in each block that extends it: whether another such block follows. */
export const SPARSE_IS_EXTENDED = { inHeader: 482, inExtension: 504 };

const SPACE = 0x20;
const DIGIT_ZERO = 0x30;
/** GNU writes a number that octal cannot hold in base 256, after this byte. */
const BASE_256 = 0x80;

export interface TarHeader {
  name: string;
  linkname: string;
  typeflag: string;
  size: number;
}

function text(block: View, { start, end }: Field): string {
  return block.text(start, block.nul(start, end));
}

/** NaN if the field holds no number. An empty one is zero. */
function number(block: View, { start, end }: Field): number {
  const byteAt = (at: number): number => block.byte(at) as number;
  let value = 0;
  if (byteAt(start) === BASE_256) {
    for (let at = start + 1; at < end; at++) value = value * 256 + byteAt(at);
    return value;
  }
  let at = start;
  while (at < end && byteAt(at) === SPACE) at++;
  for (; at < end && byteAt(at) !== 0 && byteAt(at) !== SPACE; at++) {
    const digit = byteAt(at) - DIGIT_ZERO;
    if (digit < 0 || digit > 7) return NaN;
    value = value * 8 + digit;
  }
  return value;
}

/** V7 has no magic, so the checksum decides. Some old programs summed the bytes as signed. */
function isTarHeader(block: View): boolean {
  if (block.length < BLOCK_SIZE) return false;
  const stated = number(block, CHECKSUM);
  if (!(stated > 0) || Number.isNaN(number(block, SIZE))) return false;
  let sum = 0;
  let highBytes = 0;
  for (let at = 0; at < BLOCK_SIZE; at++) {
    const byte = at >= CHECKSUM.start && at < CHECKSUM.end ? SPACE : (block.byte(at) as number);
    sum += byte;
    highBytes += byte >> 7;
  }
  return stated === sum || stated === sum - 256 * highBytes;
}

/** Whether a tar starts with this block. The magic is enough, so that a damaged first header is reported. */
export function startsTar(block: View): boolean {
  return block.spells(MAGIC, `${POSIX_MAGIC}00`) || block.spells(MAGIC, GNU_MAGIC) || isTarHeader(block);
}

/** Undefined if the block is no header. */
export function parseHeader(bytes: Buffer): TarHeader | undefined {
  const block = new View(bytes);
  if (!isTarHeader(block)) return undefined;
  const prefix = block.spells(MAGIC, POSIX_MAGIC) ? text(block, PREFIX) : "";
  const name = text(block, NAME);
  return {
    name: prefix === "" ? name : `${prefix}/${name}`,
    linkname: text(block, LINKNAME),
    typeflag: String.fromCharCode(block.byte(TYPEFLAG) as number),
    size: number(block, SIZE),
  };
}

/** What extended headers say of the entry that follows them. */
export interface Overrides {
  name?: string;
  linkname?: string;
  size?: number;
  sparse?: boolean;
}

const LONGEST_LENGTH = 12;

/** Each record is `LENGTH KEY=VALUE\n`, where the length counts all of that. Undefined if one is malformed. */
function paxRecords(bytes: Buffer): Map<string, string> | undefined {
  const records = new Map<string, string>();
  let start = 0;
  while (start < bytes.length && bytes[start] !== 0) {
    const digits = /^(\d+) /.exec(bytes.toString("latin1", start, start + LONGEST_LENGTH));
    if (!digits) return undefined;
    const key = start + digits[0].length;
    const end = start + Number(digits[1]);
    const equals = bytes.indexOf("=", key);
    if (end > bytes.length || equals < 0 || equals >= end - 1) return undefined;
    records.set(bytes.toString("latin1", key, equals), decodeText(bytes, equals + 1, end - 1));
    start = end;
  }
  return records;
}

/** Undefined if the records are malformed. */
export function parsePax(bytes: Buffer): Overrides | undefined {
  const records = paxRecords(bytes);
  if (!records) return undefined;
  const name = records.get("GNU.sparse.name") ?? records.get("path");
  const linkname = records.get("linkpath");
  const size = records.get("size");
  if (size && !/^\d+$/.test(size)) return undefined;

  const overrides: Overrides = {};
  if (name) overrides.name = name;
  if (linkname) overrides.linkname = linkname;
  if (size) overrides.size = Number(size);
  if ([...records.keys()].some((key) => key.startsWith("GNU.sparse."))) overrides.sparse = true;
  return overrides;
}

/** The contents of GNU's entry for a long name. */
export function parseLongName(bytes: Buffer): string {
  return text(new View(bytes), { start: 0, end: bytes.length });
}

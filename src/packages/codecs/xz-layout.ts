// The framing of an xz file, after "The .xz File Format". A file is a series of streams. A stream is a header, blocks,
// an index and a footer. A block is a header, LZMA2 chunks, padding to four bytes, and a check of its contents.
import type { ObjcommentError } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import { chunksOf } from "../chunks.js";
import type { Budget } from "../limits.js";
import { crc32, Crc32 } from "./crc.js";

export const HEADER_MAGIC = "\xfd7zXZ\0";
const FOOTER_MAGIC = "YZ";
export const INDEX_INDICATOR = 0;
export const LZMA2_FILTER = 0x21;
const STREAM_HEADER_SIZE = 12;
const STREAM_FOOTER_SIZE = 12;
const CRC_SIZE = 4;
const LONGEST_NUMBER = 9;
const BLOCK_FLAGS = { filterCount: 0x03, hasCompressedSize: 0x40, hasUncompressedSize: 0x80 };
/** The first byte of an LZMA2 chunk. From `compressed` on, its low five bits are the top of the chunk's size. */
const CONTROL = { end: 0, lastStored: 2, compressed: 0x80, withProperties: 0xc0 };

export interface Filter {
  id: number;
  properties: Buffer;
}

export interface Block {
  start: number;
  /** In the order in which they were applied, so LZMA2 is the last. */
  filters: Filter[];
  dataStart: number;
  dataEnd: number;
  uncompressedSize: number;
  checkId: number;
  /** The check as stored, or the error if the block breaks off at `dataEnd`. */
  check: Buffer | ObjcommentError;
}

export function isXz(head: View): boolean {
  return head.spells(0, HEADER_MAGIC);
}

export const paddingTo4 = (length: number): number => (4 - (length % 4)) % 4;

const checkSizeOf = (checkId: number): number => (checkId === 0 ? 0 : 4 << Math.floor((checkId - 1) / 3));

const cutShort = (source: Source): ObjcommentError => source.damaged(source.size, "the xz stream is cut short");

/** Reads fields one after another. */
class Fields {
  constructor(
    readonly source: Source,
    public position: number,
  ) {}

  bytes(length: number): Buffer {
    if (!this.source.has(this.position, length)) throw cutShort(this.source);
    this.position += length;
    return Buffer.from(this.source.read(this.position - length, length, "xz header"));
  }

  byte(): number {
    return this.bytes(1).readUInt8();
  }

  /** Seven bits a byte, the lowest first. The top bit says that more follow. */
  number(): number {
    let value = 0;
    for (let index = 0; index < LONGEST_NUMBER; index++) {
      const byte = this.byte();
      value += (byte & 0x7f) * 128 ** index;
      if (byte < 0x80) return value;
    }
    throw this.source.damaged(this.position, "a number in the xz stream has no end");
  }

  /** Reads a CRC, and checks it against the bytes from `start` up to it. */
  checkCrc(start: number, what: string): void {
    const end = this.position;
    const stated = this.bytes(CRC_SIZE);
    const actual = new Crc32();
    for (const chunk of chunksOf(this.source, start, end)) actual.update(chunk);
    if (!stated.equals(actual.digest())) throw this.source.damaged(start, `the xz ${what} has a wrong checksum`);
  }
}

/** Returns the stream flags, whose second byte names the check. */
function readStreamHeader(fields: Fields): Buffer {
  const { source, position: start } = fields;
  if (!isXz(source.peekView(start, STREAM_HEADER_SIZE))) throw source.damaged(start, "no xz stream starts here");
  fields.position += HEADER_MAGIC.length;
  const flags = fields.bytes(2);
  fields.checkCrc(start + HEADER_MAGIC.length, "stream header");
  return flags;
}

function readFilters(fields: Fields): Filter[] {
  const { source, position: start } = fields;
  const crcStart = start + fields.byte() * 4;
  new Fields(source, crcStart).checkCrc(start, "block header");

  // The sizes are optional here. The chunks give them too, and the index confirms them.
  const flags = fields.byte();
  if (flags & BLOCK_FLAGS.hasCompressedSize) fields.number();
  if (flags & BLOCK_FLAGS.hasUncompressedSize) fields.number();
  const filters: Filter[] = [];
  while (filters.length <= (flags & BLOCK_FLAGS.filterCount)) {
    const id = fields.number();
    const length = fields.number();
    if (fields.position + length > crcStart) throw source.damaged(start, "the filters overrun the xz block header");
    filters.push({ id, properties: fields.bytes(length) });
  }
  fields.position = crcStart + CRC_SIZE;
  return filters;
}

interface Chunks {
  end: number;
  uncompressedSize: number;
  fault?: ObjcommentError;
}

/** Each chunk states both of its sizes, so a block's are known without decoding it. */
function measureChunks(source: Source, start: number): Chunks {
  let position = start;
  let uncompressedSize = 0;
  for (;;) {
    const header = source.peek(position, 5);
    const control = header[0];
    if (control === CONTROL.end) return { end: position + 1, uncompressedSize };
    if (control === undefined || header.length < 5) {
      return { end: source.size, uncompressedSize, fault: cutShort(source) };
    }
    const size = header.readUInt16BE(1) + 1;
    if (control >= CONTROL.compressed) {
      const headerSize = control >= CONTROL.withProperties ? 6 : 5;
      uncompressedSize += ((control & 0x1f) << 16) + size;
      position += headerSize + header.readUInt16BE(3) + 1;
    } else if (control <= CONTROL.lastStored) {
      uncompressedSize += size;
      position += 3 + size;
    } else {
      return { end: position, uncompressedSize, fault: source.damaged(position, "no LZMA2 chunk starts here") };
    }
  }
}

function readBlock(fields: Fields, checkId: number): Block {
  const { source, position: start } = fields;
  const filters = readFilters(fields);
  const dataStart = fields.position;
  const { end: dataEnd, uncompressedSize, fault } = measureChunks(source, dataStart);
  const checkStart = dataEnd + paddingTo4(dataEnd - start);
  const checkSize = checkSizeOf(checkId);
  const block = { start, filters, dataStart, dataEnd, uncompressedSize, checkId };
  if (fault || !source.has(checkStart, checkSize)) return { ...block, check: fault ?? cutShort(source) };
  fields.position = checkStart;
  return { ...block, check: fields.bytes(checkSize) };
}

/** What the index says of a block. */
interface IndexRecord {
  unpaddedSize: number;
  uncompressedSize: number;
}

function checkIndex(fields: Fields, records: IndexRecord[]): void {
  const { source, position: start } = fields;
  fields.byte();
  const expected = [records.length, ...records.flatMap((record) => [record.unpaddedSize, record.uncompressedSize])];
  for (const value of expected) {
    if (fields.number() !== value) throw source.damaged(start, "the xz index does not agree with the blocks");
  }
  fields.position += paddingTo4(fields.position - start);
  fields.checkCrc(start, "index");
}

function checkFooter(fields: Fields, indexSize: number, streamFlags: Buffer): void {
  const footer = fields.bytes(STREAM_FOOTER_SIZE);
  if (!footer.equals(streamFooter(indexSize, streamFlags))) {
    throw fields.source.damaged(fields.position - STREAM_FOOTER_SIZE, "the xz footer is damaged");
  }
}

export function streamFooter(indexSize: number, streamFlags: Buffer): Buffer {
  const footer = Buffer.alloc(STREAM_FOOTER_SIZE);
  footer.writeUInt32LE(indexSize / 4 - 1, 4);
  streamFlags.copy(footer, 8);
  footer.writeUInt32LE(crc32(footer.subarray(4, 10)), 0);
  footer.write(FOOTER_MAGIC, 10, "latin1");
  return footer;
}

function* streamBlocks(fields: Fields, budget: Budget): Generator<Block> {
  const flags = readStreamHeader(fields);
  const checkId = flags.readUInt8(1) & 0x0f;
  const records: IndexRecord[] = [];
  while (fields.source.peek(fields.position, 1)[0] !== INDEX_INDICATOR) {
    budget.countEntry();
    const block = readBlock(fields, checkId);
    yield block;
    const { check, uncompressedSize } = block;
    if (!Buffer.isBuffer(check)) throw check;
    records.push({ unpaddedSize: block.dataEnd - block.start + check.length, uncompressedSize });
  }
  const indexStart = fields.position;
  checkIndex(fields, records);
  checkFooter(fields, fields.position - indexStart, flags);
}

/** The blocks of every stream. Throws where the framing is damaged, after giving what is left of that block. */
export function* xzBlocks(source: Source, budget: Budget): Generator<Block> {
  const fields = new Fields(source, 0);
  do {
    yield* streamBlocks(fields, budget);
    // Zeros may follow a stream, four at a time.
    while (source.peekView(fields.position, 4).spells(0, "\0\0\0\0")) fields.position += 4;
  } while (fields.position < source.size);
}

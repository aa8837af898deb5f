// Decodes xz. The library stops after one stream, and knows neither SHA-256 nor any filter but LZMA2. So it is given
// each block as a plain stream of its own, and the checks and the other filters are applied here.
import { hex, ObjcommentError } from "../../bytes/errors.js";
import { checkLimit } from "../../bytes/limits.js";
import { loadModule } from "../../bytes/on-demand.js";
import type { Source } from "../../bytes/source.js";
import { PACKAGE_LIMITS, type Budget } from "../limits.js";
import { branchFilter } from "./branch-filters.js";
import { Crc32, Crc64 } from "./crc.js";
import { decode, piecesOf } from "./decoder.js";
import {
  HEADER_MAGIC,
  INDEX_INDICATOR,
  LZMA2_FILTER,
  paddingTo4,
  streamFooter,
  xzBlocks,
  type Block,
} from "./xz-layout.js";

interface Check {
  update(bytes: Buffer): unknown;
  digest(): Buffer;
}

/** By the check's ID: none, CRC32, CRC64 and SHA-256. */
const CHECKS: Record<number, () => Check> = {
  0x00: () => ({ update: () => {}, digest: () => Buffer.alloc(0) }),
  0x01: () => new Crc32(),
  0x04: () => new Crc64(),
  0x0a: () => loadModule<typeof import("node:crypto")>("node:crypto").createHash("sha256"),
};

const FLAGS_WITHOUT_CHECK = Buffer.from([0, 0]);
const LARGEST_DICTIONARY_CODE = 40;

function unsupported(source: Source, block: Block, what: string): ObjcommentError {
  const reason = `the xz stream uses ${what}, which is not read; unpack it, and give the folder`;
  return new ObjcommentError("opaque", reason, { offset: source.base + block.start });
}

const dictionarySize = (code: number): number => (2 + (code % 2)) * 2 ** (Math.floor(code / 2) + 11);

/** The smallest dictionary that serves: none need be larger than the block. */
function dictionaryCode(source: Source, block: Block): number {
  const last = block.filters.at(-1);
  const stated = last?.properties[0];
  if (last?.id !== LZMA2_FILTER || stated === undefined || stated > LARGEST_DICTIONARY_CODE) {
    throw source.damaged(block.start, "the filters of an xz block do not end with LZMA2");
  }
  let code = 0;
  while (code < stated && dictionarySize(code) < block.uncompressedSize) code++;
  const offset = source.base + block.start;
  checkLimit("bytes of an xz dictionary", dictionarySize(code), PACKAGE_LIMITS.xzDictionaryBytes, offset);
  return code;
}

function withCrc(bytes: Buffer): Buffer {
  const crc = new Crc32();
  crc.update(bytes);
  return Buffer.concat([bytes, crc.digest()]);
}

function encodeNumber(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 + (value % 0x80), ...encodeNumber(Math.floor(value / 0x80))];
}

/** A stream with no check, whose only block has the LZMA2 chunks of `block` and no other filter. */
function* asPlainStream(source: Source, block: Block, dictionary: number): Generator<Buffer> {
  // Its length in words less one, no flags, the filter with one byte of properties, and padding.
  const blockHeader = withCrc(Buffer.from([2, 0, LZMA2_FILTER, 1, dictionary, 0, 0, 0]));
  yield Buffer.concat([Buffer.from(HEADER_MAGIC, "latin1"), withCrc(FLAGS_WITHOUT_CHECK), blockHeader]);
  yield* piecesOf(source, block.dataStart, block.dataEnd);
  if (!Buffer.isBuffer(block.check)) return;

  const unpaddedSize = blockHeader.length + block.dataEnd - block.dataStart;
  const records = [INDEX_INDICATOR, 1, ...encodeNumber(unpaddedSize), ...encodeNumber(block.uncompressedSize)];
  const index = withCrc(Buffer.concat([Buffer.from(records), Buffer.alloc(paddingTo4(records.length))]));
  yield Buffer.concat([Buffer.alloc(paddingTo4(unpaddedSize)), index, streamFooter(index.length, FLAGS_WITHOUT_CHECK)]);
}

function unfiltered(source: Source, block: Block): Iterable<Buffer> {
  const pieces = asPlainStream(source, block, dictionaryCode(source, block));
  let chunks: Iterable<Buffer> = decode("xz", pieces, () =>
    Buffer.isBuffer(block.check) ? source.damaged(block.start, "the data of an xz block is damaged") : block.check,
  );
  for (const filter of block.filters.slice(0, -1).reverse()) {
    const undo = branchFilter(filter);
    if (!undo) throw unsupported(source, block, `the filter ${hex(filter.id)}`);
    chunks = undo(chunks);
  }
  return chunks;
}

function* decodeBlock(source: Source, block: Block): Generator<Buffer> {
  const check = CHECKS[block.checkId]?.();
  if (!check) throw unsupported(source, block, `the check ${hex(block.checkId)}`);
  for (const chunk of unfiltered(source, block)) {
    check.update(chunk);
    yield chunk;
  }
  if (Buffer.isBuffer(block.check) && !block.check.equals(check.digest())) {
    throw source.damaged(block.start, "an xz block has a wrong checksum");
  }
}

export function* decodeXz(source: Source, budget: Budget): Generator<Buffer> {
  for (const block of xzBlocks(source, budget)) {
    budget.expectBytes(block.uncompressedSize);
    yield* decodeBlock(source, block);
  }
}

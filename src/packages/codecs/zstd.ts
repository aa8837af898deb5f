// A zstd file is a series of frames (RFC 8878). We find where each ends, and the library decodes it and checks its sum.
import { ObjcommentError } from "../../bytes/errors.js";
import { checkLimit } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import { PACKAGE_LIMITS, type Budget } from "../limits.js";
import type { Failure } from "./channel.js";
import { decode, piecesOf } from "./decoder.js";

const FRAME_MAGIC = 0xfd2fb528;
/** Any value in the low four bits makes a frame that is to be skipped. */
const SKIPPABLE_MAGIC = 0x184d2a50;
const SKIPPABLE_HEADER_SIZE = 8;
const BLOCK_HEADER_SIZE = 3;
const RLE_BLOCK = 1;
const CHECKSUM_SIZE = 4;
const DICTIONARY_ID_SIZES = [0, 1, 2, 4];

const isSkippable = (magic: number): boolean => magic >>> 4 === SKIPPABLE_MAGIC >>> 4;

export function isZstd(head: View): boolean {
  return head.length >= 4 && (head.u32(0) === FRAME_MAGIC || isSkippable(head.u32(0)));
}

interface FrameHeader {
  size: number;
  /** How much of its output a decoder must remember. */
  windowSize: number;
  needsDictionary: boolean;
  hasChecksum: boolean;
}

export interface Frame {
  start: number;
  /** Where its blocks end, and its checksum starts if it has one. Both ends lie past the file's if it is cut short. */
  blocksEnd: number;
  end: number;
}

function littleEndian(bytes: Buffer): number {
  return bytes.reduceRight((value, byte) => value * 256 + byte, 0);
}

function windowSizeOf(descriptor: number): number {
  const base = 2 ** (10 + (descriptor >> 3));
  return base + (base / 8) * (descriptor & 7);
}

function readFrameHeader(source: Source, start: number): FrameHeader {
  let position = start + 4;
  const field = (length: number): Buffer => {
    position += length;
    return source.read(position - length, length, "zstd frame header");
  };
  const descriptor = littleEndian(field(1));
  const contentSizeFlag = descriptor >> 6;
  const isSingleSegment = (descriptor & 0x20) !== 0;
  const windowDescriptor = littleEndian(field(isSingleSegment ? 0 : 1));
  const dictionaryId = littleEndian(field(DICTIONARY_ID_SIZES[descriptor & 3] as number));
  const contentSize = littleEndian(field(contentSizeFlag === 0 ? Number(isSingleSegment) : 2 ** contentSizeFlag));
  return {
    size: position - start,
    windowSize: isSingleSegment ? contentSize : windowSizeOf(windowDescriptor),
    needsDictionary: dictionaryId !== 0,
    hasChecksum: (descriptor & 4) !== 0,
  };
}

function endOfBlocks(source: Source, start: number): number {
  let position = start;
  while (source.has(position, BLOCK_HEADER_SIZE)) {
    const header = littleEndian(source.read(position, BLOCK_HEADER_SIZE, "zstd block header"));
    const isLast = (header & 1) !== 0;
    const type = (header >> 1) & 3;
    position += BLOCK_HEADER_SIZE + (type === RLE_BLOCK ? 1 : header >> 3);
    if (isLast) return position;
  }
  return position + BLOCK_HEADER_SIZE;
}

function readFrame(source: Source, start: number): Frame {
  const header = readFrameHeader(source, start);
  if (header.needsDictionary) {
    const reason = "the zstd stream needs a dictionary, and is not read";
    throw new ObjcommentError("opaque", reason, { offset: source.base + start });
  }
  checkLimit("bytes of a zstd window", header.windowSize, PACKAGE_LIMITS.zstdWindowBytes, source.base + start);
  const blocksEnd = endOfBlocks(source, start + header.size);
  return { start, blocksEnd, end: blocksEnd + (header.hasChecksum ? CHECKSUM_SIZE : 0) };
}

const cutShort = (source: Source): ObjcommentError => source.damaged(source.size, "the zstd stream is cut short");

export function* zstdFrames(source: Source, budget: Budget): Generator<Frame> {
  let position = 0;
  while (position < source.size) {
    budget.countEntry();
    const magic = source.view(position, 4, "zstd frame").u32(0);
    if (isSkippable(magic)) {
      position += SKIPPABLE_HEADER_SIZE + source.view(position, SKIPPABLE_HEADER_SIZE, "skippable frame").u32(4);
    } else if (magic === FRAME_MAGIC) {
      const frame = readFrame(source, position);
      yield frame;
      position = frame.end;
    } else {
      throw source.damaged(position, "no zstd frame starts here");
    }
  }
  if (position > source.size) throw cutShort(source);
}

/** The checksum is a piece of its own, so that all the contents are out before it is found wrong. */
function* framePieces(source: Source, { start, blocksEnd, end }: Frame): Generator<Buffer> {
  yield* piecesOf(source, start, Math.min(blocksEnd, source.size));
  yield* piecesOf(source, blocksEnd, Math.min(end, source.size));
}

function frameError(source: Source, frame: Frame, failure: Failure): ObjcommentError {
  const position = frame.start + failure.offset;
  if (frame.end > source.size) return cutShort(source);
  if (position === frame.blocksEnd) return source.damaged(position, "the zstd stream has a wrong checksum");
  return source.damaged(position, `the zstd stream is damaged: ${failure.reason}`);
}

export function* decodeZstd(source: Source, budget: Budget): Generator<Buffer> {
  for (const frame of zstdFrames(source, budget)) {
    yield* decode("zstd", framePieces(source, frame), (failure) => frameError(source, frame, failure));
  }
}

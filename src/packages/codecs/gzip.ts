// gzip, and the bare deflate stream of a zip entry. Node's zlib decodes both, and checks gzip's CRC.
import { loadModule } from "../../bytes/on-demand.js";
import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import type { Failure } from "./channel.js";
import { decode, piecesOf } from "./decoder.js";

type Zlib = typeof import("node:zlib");

const GZIP_MAGIC = "\x1f\x8b\x08";
/** The CRC and the size of the contents. */
const TRAILER_SIZE = 8;
/** A stream up to this size, packed and expanded, is decoded in one call, which spares most packages a thread. */
const MOST_AT_ONCE = 4 << 20;
const SMALLEST_ZLIB_CHUNK = 64;

export function isGzip(head: View): boolean {
  return head.spells(0, GZIP_MAGIC);
}

const isSmall = (source: Source, statedSize: number): boolean => Math.max(source.size, statedSize) <= MOST_AT_ONCE;

/** The contents, or zlib's reason why the stream does not decode to about `statedSize` bytes. */
function decodeAtOnce(method: "gunzipSync" | "inflateRawSync", source: Source, statedSize: number): Buffer | string {
  const bytes = source.read(0, source.size, "compressed data");
  const room = statedSize + SMALLEST_ZLIB_CHUNK;
  try {
    return loadModule<Zlib>("node:zlib")[method](bytes, { chunkSize: room, maxOutputLength: room });
  } catch (error) {
    return error instanceof RangeError ? "it expands to more than its header states" : (error as Error).message;
  }
}

/** The trailer is a piece of its own, so that all the contents are out before a wrong CRC is noticed. */
function* gzipPieces(source: Source, trailer: number): Generator<Buffer> {
  yield* piecesOf(source, 0, trailer);
  yield* piecesOf(source, trailer, source.size);
}

export function gunzip(source: Source): Iterable<Buffer> {
  const trailer = Math.max(0, source.size - TRAILER_SIZE);
  const statedSize = trailer === 0 ? 0 : source.view(trailer, TRAILER_SIZE, "gzip trailer").u32(4);
  const whole = isSmall(source, statedSize) ? decodeAtOnce("gunzipSync", source, statedSize) : undefined;
  if (Buffer.isBuffer(whole)) return [whole];
  // Streaming gives what comes before any damage, and serves a file of several streams, whose trailer is the last one's.
  return decode("gzip", gzipPieces(source, trailer), ({ reason, offset }) =>
    source.damaged(offset, `the gzip stream is damaged: ${reason}`),
  );
}

/** `statedSize` is what the contents should come to. The caller checks that they do. */
export function inflate(source: Source, statedSize: number): Iterable<Buffer> {
  const toError = ({ reason, offset }: Failure): Error =>
    source.damaged(offset, `the deflate stream is damaged: ${reason}`);
  if (!isSmall(source, statedSize)) return decode("deflate", piecesOf(source, 0, source.size), toError);
  const whole = decodeAtOnce("inflateRawSync", source, statedSize);
  if (Buffer.isBuffer(whole)) return [whole];
  throw toError({ reason: whole, offset: 0 });
}

// gzip, and the bare deflate stream of a zip entry. Node's zlib decodes both, and checks gzip's CRC.
import { loadModule } from "../../bytes/on-demand.js";
import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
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

/** Undefined if the stream is large, or does not decode to at most `size` bytes. Streaming then shows what is wrong. */
function decodeAtOnce(method: "gunzipSync" | "inflateRawSync", source: Source, size: number): Buffer | undefined {
  if (source.size > MOST_AT_ONCE || size > MOST_AT_ONCE) return undefined;
  const bytes = source.read(0, source.size, "compressed data");
  const room = size + SMALLEST_ZLIB_CHUNK;
  try {
    return loadModule<Zlib>("node:zlib")[method](bytes, { chunkSize: room, maxOutputLength: room });
  } catch {
    return undefined;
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
  const whole = decodeAtOnce("gunzipSync", source, statedSize);
  if (whole) return [whole];
  return decode("gzip", gzipPieces(source, trailer), ({ reason, offset }) =>
    source.damaged(offset, `the gzip stream is damaged: ${reason}`),
  );
}

/** `statedSize` is what the contents should come to. The caller checks that they do. */
export function inflate(source: Source, statedSize: number): Iterable<Buffer> {
  const whole = decodeAtOnce("inflateRawSync", source, statedSize);
  if (whole) return [whole];
  return decode("deflate", piecesOf(source, 0, source.size), ({ reason, offset }) =>
    source.damaged(offset, `the deflate stream is damaged: ${reason}`),
  );
}

// The contents of one zip entry, checked against the size and the CRC that its header states.
import { ObjcommentError } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";
import { chunksOf } from "../chunks.js";
import { crc32 } from "../codecs/crc.js";
import { inflate } from "../codecs/gzip.js";
import { decodeXz } from "../codecs/xz.js";
import { decodeZstd } from "../codecs/zstd.js";
import type { Budget } from "../limits.js";
import { FLAG, METHOD, readLocalHeader, type ZipEntry } from "./headers.js";

const UNREAD_METHODS: Record<number, string> = { 9: "Deflate64", 12: "bzip2", 14: "LZMA", 98: "PPMd" };

function unsupported(why: string): ObjcommentError {
  return new ObjcommentError("opaque", `${why}, and is not read; unpack it, and give the folder`);
}

function decoded(data: Source, { method, size }: ZipEntry, budget: Budget): Iterable<Buffer> {
  switch (method) {
    case METHOD.stored:
      return chunksOf(data);
    case METHOD.deflate:
      // Some programs write no stream at all for an empty file.
      return data.size === 0 ? [] : inflate(data, size);
    case METHOD.zstd:
      return decodeZstd(data, budget);
    case METHOD.xz:
      return decodeXz(data, budget);
    default:
      throw unsupported(`is compressed with ${UNREAD_METHODS[method] ?? `method ${method}`}`);
  }
}

export function* entryContents(source: Source, entry: ZipEntry, budget: Budget): Generator<Buffer> {
  if (entry.flags & FLAG.encrypted) throw unsupported("is encrypted");
  const { data: start } = readLocalHeader(source, entry.offset);
  const data = source.slice(start, entry.compressedSize, "the data of the entry", "entry");
  let size = 0;
  let crc = 0;
  for (const chunk of budget.metered(decoded(data, entry, budget))) {
    size += chunk.length;
    if (size > entry.size) break;
    crc = crc32(chunk, crc);
    yield chunk;
  }
  if (size !== entry.size) {
    throw data.damaged(0, `the entry does not have the ${entry.size} bytes that its header states`);
  }
  if (crc !== entry.crc32) throw data.damaged(0, "the entry has a wrong checksum");
}

import { ObjcommentError } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";
import { chunksOf, withReader } from "../chunks.js";
import { detectCodec } from "../codecs/table.js";
import { isLocalFault, type EntrySink, type PackageFormat } from "../descriptor.js";
import { BLOCK_SIZE, startsTar } from "./header.js";
import { readTar } from "./read.js";

function unpackPlainTar(source: Source, sink: EntrySink, folder = ""): void {
  const chunks = sink.budget.metered(chunksOf(source));
  withReader(chunks, (reader) => readTar(reader, sink, { compressed: false, folder }));
}

function unpackAnyTar(name: string, source: Source, sink: EntrySink, folder: string): void {
  const codec = detectCodec(source.peekView(0, BLOCK_SIZE));
  if (name.endsWith(".tar")) {
    unpackPlainTar(source, sink, folder);
  } else if (codec) {
    const chunks = sink.budget.metered(codec.decode(source, sink.budget));
    withReader(chunks, (reader) => readTar(reader, sink, { compressed: true, folder }));
  } else if (/\.(gz|xz|zst)$/.test(name)) {
    throw source.damaged(0, "it does not start as its name says");
  } else {
    throw new ObjcommentError("opaque", "its compression is not read; unpack the package, and give the folder");
  }
}

/** Unpacks a tar that is a part of another package, into `folder` of that. Its damage does not end the others. */
export function unpackInnerTar(name: string, source: Source, sink: EntrySink, folder: string): void {
  try {
    unpackAnyTar(name, source, sink, folder);
  } catch (error) {
    if (!isLocalFault(error)) throw error;
    sink.addProblem(new ObjcommentError(error.code, `${name}: ${error.reason}`, { offset: error.offset }));
  }
}

export const TAR: PackageFormat = {
  matches: startsTar,
  unpack: unpackPlainTar,
};

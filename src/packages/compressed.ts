// A compressed stream, which holds a tar or else one file.
import type { Source } from "../bytes/source.js";
import { View } from "../bytes/view.js";
import { withReader } from "./chunks.js";
import { detectCodec, type Codec } from "./codecs/table.js";
import type { EntrySink, PackageFormat } from "./descriptor.js";
import { BLOCK_SIZE, startsTar } from "./tar/header.js";
import { readTar } from "./tar/read.js";

function unpackCompressed(source: Source, sink: EntrySink): void {
  const codec = detectCodec(source.peekView(0, BLOCK_SIZE)) as Codec;
  withReader(sink.budget.metered(codec.decode(source, sink.budget)), (reader) => {
    if (startsTar(new View(reader.peek(BLOCK_SIZE)))) readTar(reader, sink, { compressed: true, folder: "" });
    else sink.addOnlyFile(reader.take());
  });
}

export const COMPRESSED: PackageFormat = {
  matches: (head) => detectCodec(head) !== undefined,
  unpack: unpackCompressed,
};

// Drives each decompression library. This runs in the decoder's thread.
import type { Transform } from "node:stream";
import type { StreamCodec } from "./channel.js";

export interface Job {
  /** The next piece of input, valid until the next call. Undefined at the end. */
  read(): Buffer | undefined;
  write(bytes: Uint8Array): void;
}

const ZLIB_OPTIONS = { chunkSize: 1 << 17 };

function* piecesOf(job: Job): Generator<Buffer> {
  for (let piece = job.read(); piece; piece = job.read()) yield piece;
}

function runZlib(stream: Transform, job: Job): Promise<void> {
  const feed = (error?: Error | null): void => {
    if (error || stream.readableEnded) return;
    const piece = job.read();
    if (piece) stream.write(piece, feed);
    else stream.end();
  };
  return new Promise((resolve, reject) => {
    stream.on("data", (chunk: Buffer) => job.write(chunk));
    stream.on("end", resolve);
    stream.on("error", reject);
    feed();
  });
}

async function gunzip(job: Job): Promise<void> {
  const { createGunzip } = await import("node:zlib");
  await runZlib(createGunzip(ZLIB_OPTIONS), job);
}

async function inflate(job: Job): Promise<void> {
  const { createInflateRaw } = await import("node:zlib");
  await runZlib(createInflateRaw(ZLIB_OPTIONS), job);
}

async function decodeXz(job: Job): Promise<void> {
  const { XzReadableStream } = await import("xz-decompress");
  const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
    const piece = job.read();
    if (piece) controller.enqueue(piece);
    else controller.close();
  };
  // No piece is read ahead, since that would end the life of the one in use.
  const input = new ReadableStream<Uint8Array>({ pull }, { highWaterMark: 0 });
  const output = new XzReadableStream(input).getReader();
  for (let next = await output.read(); !next.done; next = await output.read()) job.write(next.value);
}

/** The input must be one frame. */
async function decodeZstd(job: Job): Promise<void> {
  const { ZSTDDecoder } = await import("zstddec/stream");
  const decoder = new ZSTDDecoder();
  await decoder.init();
  // The library ignores zstd's errors and tries again for ever. Within a frame, a step that gives nothing has used up
  // its piece, so a second such step on one piece is an error.
  let emptySteps = 0;
  function* pieces(): Generator<Buffer> {
    for (const piece of piecesOf(job)) {
      emptySteps = 0;
      yield piece;
    }
  }
  for (const chunk of decoder.decodeStreaming(pieces())) {
    if (chunk.length === 0) emptySteps++;
    if (emptySteps > 1) throw new Error("the data cannot be decoded");
    job.write(chunk);
  }
}

export const DECODERS: Record<StreamCodec, (job: Job) => Promise<void>> = {
  gzip: gunzip,
  deflate: inflate,
  xz: decodeXz,
  zstd: decodeZstd,
};

// The streaming decoders are asynchronous, and our API is not. So they run in a thread of their own, for which this
// one waits. It also lets decoding go on while the chunks before are checked and stored.
import type { Worker } from "node:worker_threads";
import { ObjcommentError } from "../../bytes/errors.js";
import { loadLazy } from "../../bytes/on-demand.js";
import type { Source } from "../../bytes/source.js";
import { CHUNK_BYTES, chunksOf } from "../chunks.js";
import { Channel, TAG, type Failure, type StreamCodec } from "./channel.js";

/** The death of a thread is an event, which a blocked thread never gets. Silence for this long stands for it. */
const PATIENCE_SECONDS = 120;
/** A decoder keeps the memory of its window, which is no larger than its output. After more than this, it goes. */
const MOST_OUTPUT_OF_KEPT_THREAD = 32 << 20;
const SMALLEST_PIECE = 512;
const FEWEST_PIECES = 256;

interface DecoderThread {
  worker: Worker;
  channel: Channel;
}

/** The thread of the last job that ended well. It does not keep the process alive. */
let idle: DecoderThread | undefined;

function takeThread(): DecoderThread {
  const thread = idle;
  idle = undefined;
  if (thread) return thread;
  const channel = new Channel();
  return { worker: loadDecoders().startThread(channel.memory), channel };
}

/** A program that bundles the library has no such file. It must still be able to scan a folder that holds a package. */
function loadDecoders(): typeof import("./decoder-thread.lazy.js") {
  try {
    return loadLazy("decoder-thread");
  } catch {
    throw new ObjcommentError("opaque", "its decoder cannot be loaded; if objcomment is bundled, keep it external");
  }
}

function stopThread({ worker }: DecoderThread): void {
  worker.terminate().catch(() => {});
}

/** A range as input for `decode`. A decoder drops the output of the piece in which it fails, so pieces are small. */
export function piecesOf(source: Source, start: number, end: number): Generator<Buffer> {
  const pieceBytes = Math.max(SMALLEST_PIECE, Math.ceil((end - start) / FEWEST_PIECES));
  return chunksOf(source, start, end, Math.min(pieceBytes, CHUNK_BYTES));
}

/** Returns the length of the output, or the failure if the stream has one. */
function* exchange(channel: Channel, pieces: Iterator<Buffer>): Generator<Buffer, number | Failure> {
  const { input, output } = channel;
  let allSent = false;
  let length = 0;
  const canSend = (): boolean => !allSent && input.hasRoom;
  for (;;) {
    if (!channel.waitUntil(() => canSend() || output.hasMessage, PATIENCE_SECONDS)) {
      throw new ObjcommentError("io", "the thread that decompresses it has stopped answering");
    }
    if (canSend()) {
      const piece = pieces.next();
      allSent = piece.done === true;
      input.put(allSent ? TAG.end : TAG.data, piece.value);
      continue;
    }
    const { tag, bytes } = output.first();
    if (tag === TAG.failure) return JSON.parse(bytes.toString()) as Failure;
    length += bytes.length;
    if (tag === TAG.data) yield bytes;
    output.release();
    if (tag === TAG.end) return length;
  }
}

/** Decodes one stream, whose pieces must each fit in a chunk. `toError` words a failure. */
export function* decode(
  codec: StreamCodec,
  pieces: Iterable<Buffer>,
  toError: (failure: Failure) => Error,
): Generator<Buffer> {
  const thread = takeThread();
  let keep = false;
  try {
    thread.channel.input.put(TAG.start, Buffer.from(codec));
    const outcome = yield* exchange(thread.channel, pieces[Symbol.iterator]());
    if (typeof outcome !== "number") throw toError(outcome);
    keep = outcome <= MOST_OUTPUT_OF_KEPT_THREAD;
  } finally {
    // A decoder that failed, or was left midway, keeps its memory, which only the end of its thread frees.
    if (keep && !idle) idle = thread;
    else stopThread(thread);
  }
}

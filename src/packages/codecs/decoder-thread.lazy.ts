// The thread in which streams are decoded. This file is both its script and what starts it.
import { Worker, workerData } from "node:worker_threads";
import { CHUNK_BYTES } from "../chunks.js";
import { Channel, TAG, type Failure, type StreamCodec } from "./channel.js";
import { DECODERS, type Job } from "./libraries.js";

/** The decoders leave much garbage in small objects, and a small heap has it collected early. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 2 };

export function startThread(memory: SharedArrayBuffer): Worker {
  const worker = new Worker(new URL(import.meta.url), {
    workerData: { objcommentChannel: memory },
    // The flags of the program that uses us, such as --input-type, may not suit a script of ours.
    execArgv: [],
    resourceLimits: RESOURCE_LIMITS,
  });
  // The thread that waits has reported the silence by the time this event comes. Unheard, it would end the process.
  worker.on("error", () => {});
  worker.unref();
  return worker;
}

class ChannelJob implements Job {
  /** How many bytes came before the current piece. */
  offset = 0;
  private current: Buffer | undefined = undefined;
  private inputEnded = false;
  /** Output is gathered into whole chunks, because each message wakes the other thread. */
  private gatheredBytes = 0;

  constructor(
    private readonly channel: Channel,
    private readonly gathered: Buffer,
  ) {}

  read(): Buffer | undefined {
    const { input } = this.channel;
    if (this.inputEnded) return undefined;
    if (this.current) {
      this.offset += this.current.length;
      input.release();
    }
    this.channel.waitUntil(() => input.hasMessage);
    const { tag, bytes } = input.first();
    this.inputEnded = tag === TAG.end;
    this.current = this.inputEnded ? undefined : bytes;
    if (this.inputEnded) input.release();
    return this.current;
  }

  write(bytes: Uint8Array): void {
    let done = 0;
    while (done < bytes.length) {
      const part = bytes.subarray(done, done + CHUNK_BYTES - this.gatheredBytes);
      this.gathered.set(part, this.gatheredBytes);
      this.gatheredBytes += part.length;
      done += part.length;
      if (this.gatheredBytes === CHUNK_BYTES) this.flush();
    }
  }

  /** What follows the end of the stream is dropped, so that the queue is empty for the next job. */
  succeed(): void {
    while (!this.inputEnded) this.read();
    this.flush();
    this.send(TAG.end);
  }

  fail(error: unknown): void {
    const failure: Failure = { reason: error instanceof Error ? error.message : String(error), offset: this.offset };
    this.flush();
    this.send(TAG.failure, Buffer.from(JSON.stringify(failure)));
  }

  private flush(): void {
    if (this.gatheredBytes > 0) this.send(TAG.data, this.gathered.subarray(0, this.gatheredBytes));
    this.gatheredBytes = 0;
  }

  private send(tag: number, bytes?: Buffer): void {
    const { output } = this.channel;
    this.channel.waitUntil(() => output.hasRoom);
    output.put(tag, bytes);
  }
}

/** Takes one job after another, until one fails. */
async function serve(channel: Channel): Promise<void> {
  const { input } = channel;
  const gathered = Buffer.allocUnsafe(CHUNK_BYTES);
  for (;;) {
    channel.waitUntil(() => input.hasMessage);
    const codec = input.first().bytes.toString() as StreamCodec;
    input.release();
    const job = new ChannelJob(channel, gathered);
    try {
      await DECODERS[codec](job);
    } catch (error) {
      job.fail(error);
      return;
    }
    job.succeed();
  }
}

const memory = (workerData as { objcommentChannel?: SharedArrayBuffer } | null)?.objcommentChannel;
if (memory) serve(new Channel(memory));

// Two queues in shared memory, between the thread that reads a package and the one that decodes its streams.
// They are of fixed size, so a stream of any length takes the same memory.
import { CHUNK_BYTES } from "../chunks.js";

/**
 * A job is `start` with a codec's name, any number of `data`, and `end`. Its answer is any number of `data`, and then
 * `end`, or `failure` with a `Failure` as JSON.
 */
export const TAG = { start: 0, data: 1, end: 2, failure: 3 };

export type StreamCodec = "gzip" | "deflate" | "xz" | "zstd";

export interface Failure {
  reason: string;
  /** How many bytes of input came before the piece in which it was noticed. */
  offset: number;
}

export interface Message {
  tag: number;
  /** Valid until the message is released. */
  bytes: Buffer;
}

const SLOTS = 8;
const NO_BYTES = Buffer.alloc(0);

// The words of a queue: how many messages were put, how many were released, and a tag and a length for each slot.
const PUT = 0;
const RELEASED = 1;
const TAGS = 2;
const LENGTHS = TAGS + SLOTS;
const QUEUE_WORDS = LENGTHS + SLOTS;
const QUEUE_BYTES = 4 * QUEUE_WORDS + SLOTS * CHUNK_BYTES;

/** One thread puts, and the other takes. */
class Queue {
  private readonly words: Int32Array;
  private readonly slots: Buffer;

  constructor(
    memory: SharedArrayBuffer,
    start: number,
    private readonly announce: () => void,
  ) {
    this.words = new Int32Array(memory, start, QUEUE_WORDS);
    this.slots = Buffer.from(memory, start + 4 * QUEUE_WORDS, SLOTS * CHUNK_BYTES);
  }

  get hasRoom(): boolean {
    return this.length < SLOTS;
  }

  get hasMessage(): boolean {
    return this.length > 0;
  }

  /** There must be room, and `bytes` must fit in a chunk. */
  put(tag: number, bytes: Uint8Array = NO_BYTES): void {
    const slot = this.slotAt(PUT);
    this.slots.set(bytes, slot * CHUNK_BYTES);
    this.words[TAGS + slot] = tag;
    this.words[LENGTHS + slot] = bytes.length;
    Atomics.add(this.words, PUT, 1);
    this.announce();
  }

  /** The oldest message. There must be one. */
  first(): Message {
    const slot = this.slotAt(RELEASED);
    const start = slot * CHUNK_BYTES;
    const length = this.words[LENGTHS + slot] as number;
    return { tag: this.words[TAGS + slot] as number, bytes: this.slots.subarray(start, start + length) };
  }

  release(): void {
    Atomics.add(this.words, RELEASED, 1);
    this.announce();
  }

  /** The counters may wrap, which the arithmetic on 32 bits allows for. */
  private get length(): number {
    return (Atomics.load(this.words, PUT) - Atomics.load(this.words, RELEASED)) | 0;
  }

  private slotAt(counter: number): number {
    return (Atomics.load(this.words, counter) >>> 0) % SLOTS;
  }
}

const WAIT_MILLISECONDS = 1000;

export class Channel {
  readonly input: Queue;
  readonly output: Queue;
  /** Counts the changes to either queue, so that a thread can wait for both at once. */
  private readonly changes: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(2 * QUEUE_BYTES + 4)) {
    this.changes = new Int32Array(memory, 2 * QUEUE_BYTES, 1);
    const announce = (): void => {
      Atomics.add(this.changes, 0, 1);
      Atomics.notify(this.changes, 0);
    };
    this.input = new Queue(memory, 0, announce);
    this.output = new Queue(memory, QUEUE_BYTES, announce);
  }

  /** Blocks this thread. False if it gave up. Seconds are counted one by one, so a suspended process loses only one. */
  waitUntil(condition: () => boolean, seconds = Infinity): boolean {
    let waited = 0;
    while (waited < seconds) {
      const seen = Atomics.load(this.changes, 0);
      if (condition()) return true;
      if (Atomics.wait(this.changes, 0, seen, WAIT_MILLISECONDS) === "timed-out") waited++;
    }
    return false;
  }
}

// A stream is an iterable of chunks. A chunk is valid only until the next is asked for, so that memory is reused.
import type { Source } from "../bytes/source.js";

export const CHUNK_BYTES = 1 << 18;

const NOTHING: Buffer = Buffer.alloc(0);

export function* chunksOf(source: Source, start = 0, end = source.size, chunkBytes = CHUNK_BYTES): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(chunkBytes, end - start)));
  for (let offset = start; offset < end; offset += chunkBytes) {
    const chunk = buffer.subarray(0, Math.min(chunkBytes, end - offset));
    source.copy(chunk, 0, offset, chunk.length);
    yield chunk;
  }
}

/** A copy of a whole stream. */
export function joinChunks(chunks: Iterable<Buffer>): Buffer {
  const copies = Array.from(chunks, (chunk) => Buffer.from(chunk));
  return copies.length === 1 ? (copies[0] as Buffer) : Buffer.concat(copies);
}

/** Reads a stream for the sake of its checks. Returns its length. */
export function drain(chunks: Iterable<Buffer>): number {
  let length = 0;
  for (const chunk of chunks) length += chunk.length;
  return length;
}

/** Reads a stream in pieces of any length. */
export class ChunkReader {
  /** How many bytes have been taken. */
  position = 0;
  private readonly chunks: Iterator<Buffer>;
  private current = NOTHING;
  /** Bytes that were peeked at. They come before `current`. */
  private peeked = NOTHING;

  constructor(chunks: Iterable<Buffer>) {
    this.chunks = chunks[Symbol.iterator]();
  }

  /** The next `length` bytes as a stream: fewer at the end. */
  *take(length = Infinity): Generator<Buffer> {
    let left = length;
    while (left > 0) {
      const chunk = this.nextChunk(left);
      if (!chunk) return;
      left -= chunk.length;
      this.position += chunk.length;
      yield chunk;
    }
  }

  /** A copy of the next `length` bytes: fewer at the end. */
  read(length: number): Buffer {
    return joinChunks(this.take(length));
  }

  /** The same, but they stay to be taken. */
  peek(length: number): Buffer {
    const bytes = this.read(length);
    this.position -= bytes.length;
    this.peeked = this.peeked.length === 0 ? bytes : Buffer.concat([bytes, this.peeked]);
    return bytes;
  }

  skip(length: number): void {
    drain(this.take(length));
  }

  /** Lets the maker of the stream clean up, if it was not read to its end. */
  close(): void {
    this.chunks.return?.();
  }

  private nextChunk(most: number): Buffer | undefined {
    if (this.peeked.length > 0) {
      const chunk = this.peeked.subarray(0, most);
      this.peeked = this.peeked.subarray(chunk.length);
      return chunk;
    }
    while (this.current.length === 0) {
      const next = this.chunks.next();
      if (next.done) return undefined;
      this.current = next.value;
    }
    const chunk = this.current.subarray(0, most);
    this.current = this.current.subarray(chunk.length);
    return chunk;
  }
}

export function withReader(chunks: Iterable<Buffer>, job: (reader: ChunkReader) => void): void {
  const reader = new ChunkReader(chunks);
  try {
    job(reader);
  } finally {
    reader.close();
  }
}

// Holds the unpacked binaries of one package, end to end: in memory while they are few, then in one temporary file.
// No name from a package ever reaches the file system.
import { closeSync, openSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { locate, ObjcommentError } from "../bytes/errors.js";
import { FileStore } from "../bytes/file-store.js";
import { loadModule } from "../bytes/on-demand.js";
import type { Store } from "../bytes/store.js";
import { joined, memoryStore, shifted } from "./stores.js";

const FIRST_BUFFER_BYTES = 1 << 13;
const MOST_BUFFER_BYTES = 4 << 20;
const OWNER_ONLY = 0o600;

/** A new file that has no name, so that it goes with its descriptor, however this process ends. */
function openNameless(folder: string): number {
  const { randomUUID } = loadModule<typeof import("node:crypto")>("node:crypto");
  const path = join(folder, `objcomment-${randomUUID()}`);
  const fd = openSync(path, "wx+", OWNER_ONLY);
  try {
    // Windows allows this too, because Node opens every file with FILE_SHARE_DELETE.
    rmSync(path);
  } catch (error) {
    closeSync(fd);
    throw error;
  }
  return fd;
}

export class Spool {
  private buffer = Buffer.allocUnsafe(FIRST_BUFFER_BYTES);
  private buffered = 0;
  private fd: number | undefined = undefined;
  private written = 0;

  get size(): number {
    return this.written + this.buffered;
  }

  append(bytes: Buffer): void {
    let done = 0;
    while (done < bytes.length) {
      if (this.buffered === this.buffer.length) this.makeRoom();
      const copied = bytes.copy(this.buffer, this.buffered, done);
      this.buffered += copied;
      done += copied;
    }
  }

  /** A range of what was appended, with offsets that count from its start. Nothing more may be appended. */
  range(start: number, size: number): Store {
    const { buffer, written } = this;
    if (start >= written) return shifted(memoryStore(buffer), start - written);
    const file = new FileStore(this.fd as number, written);
    return shifted(start + size <= written ? file : joined(file, written, memoryStore(buffer)), start);
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }

  private makeRoom(): void {
    if (this.buffer.length < MOST_BUFFER_BYTES) {
      const larger = Buffer.allocUnsafe(Math.min(this.buffer.length * 8, MOST_BUFFER_BYTES));
      this.buffer.copy(larger);
      this.buffer = larger;
    } else {
      this.flush();
    }
  }

  private flush(): void {
    const folder = loadModule<typeof import("node:os")>("node:os").tmpdir();
    try {
      this.fd ??= openNameless(folder);
      let done = 0;
      while (done < this.buffered) {
        done += writeSync(this.fd, this.buffer, done, this.buffered - done, this.written + done);
      }
    } catch (error) {
      const { reason } = locate(error, {});
      throw new ObjcommentError("io", `cannot be unpacked to a temporary file in ${folder}: ${reason}`);
    }
    this.written += this.buffered;
    this.buffered = 0;
  }
}

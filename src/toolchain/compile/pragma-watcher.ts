// A first look at a preprocessor's output, taken while it is being written. Most sources have no pragma, and their
// megabytes then pass through one small buffer.
import { readSync } from "node:fs";
import { candidatesIn, LOOK_BEHIND } from "../../source/candidates.js";

const CHUNK = 1 << 17;
const OVERLAP = LOOK_BEHIND + "comment".length;

export class Glance {
  /** There may be a comment pragma. */
  pragma = false;
  /** One may be spelled `__pragma`. */
  foreign = false;
  clang = false;
  private readonly buffer = Buffer.allocUnsafe(CHUNK);
  private offset = 0;

  /** Looks at what the file has gained since the last call. */
  catchUp(fd: number): void {
    for (let count; (count = readSync(fd, this.buffer, 0, CHUNK, this.offset)) > 0;) {
      const chunk = this.buffer.subarray(0, count);
      const { last, foreign } = candidatesIn(chunk);
      this.pragma ||= last >= 0;
      this.foreign ||= foreign;
      // Predefined macros come first.
      if (this.offset < CHUNK) this.clang ||= chunk.includes("#define __clang__ ");
      if (count <= OVERLAP) return;
      this.offset += count - OVERLAP;
    }
  }
}

// Searches a preprocessor's output for comment pragmas while it is being written. Most sources have none, and their
// megabytes then pass through one small buffer.
import { readSync } from "node:fs";
import { candidatesIn, LOOK_BEHIND } from "../../source/candidates.js";
import type { Watcher } from "../driver.js";

const CHUNK = 1 << 17;
/** Each chunk repeats this much of the one before, so that no pragma is cut in two. */
const OVERLAP = LOOK_BEHIND + "comment".length;

export class PragmaWatcher implements Watcher {
  /** There may be a comment pragma. */
  sawPragma = false;
  /** One may be spelled `__pragma`. */
  sawMicrosoftSpelling = false;
  isClang = false;
  private readonly buffer = Buffer.allocUnsafe(CHUNK);
  private offset = 0;

  /** `wantsAll` keeps the output even if it has no pragma. */
  constructor(private readonly wantsAll = false) {}

  /** Looks at what the file has gained since the last call. */
  look(fd: number): void {
    for (;;) {
      const count = readSync(fd, this.buffer, 0, CHUNK, this.offset);
      this.search(this.buffer.subarray(0, count));
      if (count <= OVERLAP) return;
      this.offset += count - OVERLAP;
    }
  }

  isWanted(): boolean {
    return this.wantsAll || this.sawPragma;
  }

  private search(chunk: Buffer): void {
    const { last, hasMicrosoftSpelling } = candidatesIn(chunk);
    if (last >= 0) this.sawPragma = true;
    if (hasMicrosoftSpelling) this.sawMicrosoftSpelling = true;
    // Predefined macros come first.
    if (this.offset < CHUNK && chunk.includes("#define __clang__ ")) this.isClang = true;
  }
}

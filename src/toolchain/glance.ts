// A first look at a preprocessor's output. Most sources have no pragma, and their megabytes then pass through one
// small buffer.
import { readSync } from "node:fs";
import { candidatesIn, LOOK_BEHIND } from "../source/preprocessed.js";

const CHUNK = 1 << 17;
const OVERLAP = LOOK_BEHIND + "comment".length;

export interface Glance {
  /** There may be a comment pragma. */
  pragma: boolean;
  /** One may be spelled `__pragma`. */
  foreign: boolean;
  clang: boolean;
}

export function glanceAt(fd: number): Glance {
  const glance = { pragma: false, foreign: false, clang: false };
  const buffer = Buffer.allocUnsafe(CHUNK);
  for (let offset = 0, count = CHUNK; count > OVERLAP; offset += count - OVERLAP) {
    const chunk = buffer.subarray(0, (count = readSync(fd, buffer, 0, CHUNK, offset)));
    const { last, foreign } = candidatesIn(chunk);
    glance.pragma ||= last >= 0;
    glance.foreign ||= foreign;
    // Predefined macros come first.
    if (offset === 0) glance.clang = chunk.includes("#define __clang__ ");
  }
  return glance;
}

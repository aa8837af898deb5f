// A disk takes about as long to flush a large file as we take to write it, so it is started early, on Node's thread
// pool, and the flush that counts finds little left to do.
import { closeSync, fdatasync, fsyncSync, openSync, writeFileSync } from "node:fs";
import type { Plan } from "../bytes/plan.js";
import type { Turn } from "./lock.js";

const EARLY_FROM = 32 << 20;
/** The file is written in five steps, with a flush after each but the last. Four threads make up the pool. */
const STEPS = 5;

/** Linux reports a failed flush once to each open of a file. Early flushes get their own, so the last still fails. */
function openForEarlyFlushes(path: string, size: number): number | undefined {
  if (process.platform !== "linux" || size < EARLY_FROM) return undefined;
  try {
    return openSync(path, "r");
  } catch {
    // Its mode may not let us read it. The last flush then does all the work.
    return undefined;
  }
}

/** Writes a plan to the temporary file, runs `finish`, and returns once all of it is on the disk. */
export function writeAndFlush({ fd, path }: Turn, plan: Plan, finish: () => void): void {
  const earlyFd = openForEarlyFlushes(path, plan.size);
  try {
    let written = 0;
    let step = 1;
    for (const chunk of plan.chunks()) {
      writeFileSync(fd, chunk);
      written += chunk.length;
      const isStepDone = step < STEPS && written >= (plan.size * step) / STEPS;
      if (earlyFd !== undefined && isStepDone) {
        fdatasync(earlyFd, () => {});
        step++;
      }
    }
    finish();
    fsyncSync(fd);
  } finally {
    if (earlyFd !== undefined) closeSync(earlyFd);
  }
}

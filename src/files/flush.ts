// A disk takes about as long to flush a large file as we take to write it, so it is started early, on Node's thread
// pool, and the flush that counts finds little left to do.
import { closeSync, fdatasync, fsyncSync, openSync, writeFileSync } from "node:fs";
import type { Plan } from "../bytes/plan.js";
import type { Turn } from "./lock.js";

const EARLY_FROM = 32 << 20;
/** A flush follows each step but the last. Four is the size of the pool, so none waits in its queue. */
const STEPS = 5;

/** Linux reports a failed flush once to each open of a file. Early flushes get their own, so the last still fails. */
function openAgain(path: string): number | undefined {
  try {
    return openSync(path, "r");
  } catch {
    // Its mode may not let us read it. The last flush then does all the work.
    return undefined;
  }
}

/** Writes a plan to the temporary file, runs `check`, and returns once all of it is on the disk. */
export function writeAndFlush({ fd, path }: Turn, plan: Plan, check: () => void): void {
  const early = process.platform === "linux" && plan.size >= EARLY_FROM ? openAgain(path) : undefined;
  try {
    let [written, step] = [0, 1];
    for (const chunk of plan.chunks()) {
      writeFileSync(fd, chunk);
      written += chunk.length;
      if (early === undefined || step === STEPS || written < (plan.size * step) / STEPS) continue;
      step++;
      fdatasync(early, () => {});
    }
    check();
    fsyncSync(fd);
  } finally {
    if (early !== undefined) closeSync(early);
  }
}

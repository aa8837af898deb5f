// Windows refuses to replace or remove a file that some program has open, and a virus scanner or indexer opens every
// new file for a moment. So there, such a refusal is worth waiting out.
import { ObjcommentError, systemCode } from "../bytes/errors.js";
import { sleep } from "../bytes/sleep.js";
import { IS_WINDOWS } from "./paths.js";

export const HELD_PATIENCE_MS = 5000;

/** Whether a call may have failed only because the file is open elsewhere. A missing permission looks the same. */
export function mayBeHeld(error: unknown): boolean {
  return IS_WINDOWS && ["EBUSY", "EPERM", "EACCES"].includes(systemCode(error) ?? "");
}

/** Whether opening a file failed because another program has it open and does not share it. */
export function isUnshared(error: unknown): boolean {
  return IS_WINDOWS && systemCode(error) === "EBUSY";
}

/** A pause of random length, so that two who wait for each other fall out of step. */
export function pause(): void {
  sleep(2 + Math.random() * 30);
}

/** Runs `job`, and again for a short while as long as it fails with an error that `isHeld` accepts. */
export function retryWhileHeld<T>(isHeld: (error: unknown) => boolean, job: () => T): T {
  const deadline = Date.now() + HELD_PATIENCE_MS;
  while (Date.now() < deadline) {
    try {
      return job();
    } catch (error) {
      if (!isHeld(error)) throw error;
    }
    pause();
  }
  throw new ObjcommentError("io", "another program has it open, or its permissions forbid this; nothing was changed");
}

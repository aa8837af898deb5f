import { closeSync, openSync, writeSync } from "node:fs";
import { at } from "../../bytes/errors.js";
import type { Patch } from "../../bytes/patch.js";
import { isUnshared, retryWhileHeld } from "../../files/held.js";

/** Writes straight into a file. That is safe only for one which this launch has made, and discards if it fails. */
export function patchFile(path: string, patches: readonly Patch[]): void {
  at({ path }, () => {
    const fd = retryWhileHeld(isUnshared, () => openSync(path, "r+"));
    try {
      for (const { offset, bytes } of patches) {
        for (let done = 0; done < bytes.length;) done += writeSync(fd, bytes, done, bytes.length - done, offset + done);
      }
    } finally {
      closeSync(fd);
    }
  });
}

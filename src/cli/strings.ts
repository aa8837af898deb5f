// Node's start is much of this command's time, so it loads no argument parser, and format readers only on demand.
import { loadLazy } from "../bytes/on-demand.js";
import { VERSION } from "../records/product.js";
import { print, runToEnd } from "./output.js";
import { HELP, parseJob } from "./strings/arguments.js";
import { FAILED, scanFiles } from "./strings/files.js";
import { expandWords } from "./strings/words.js";

export function main(args: string[]): Promise<number> {
  return runToEnd(() => {
    const job = parseJob(expandWords(args));
    if (job.show) {
      print(job.show === "help" ? HELP : `objcomment strings ${VERSION}\n`);
      return 0;
    }
    const needsFormats = job.json || job.files.some((file) => file.dataOnly);
    if (!needsFormats) return scanFiles(job);
    return loadLazy<typeof import("./strings/strings-formats.lazy.js")>("strings-formats").run(job);
  }, FAILED);
}

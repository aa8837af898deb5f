// What the commands that write files share.
import type { Command } from "commander";
import { ObjcommentError, usage } from "../bytes/errors.js";
import type { EditOutcome } from "../files/apply.js";
import { DONE, report } from "./command.js";
import { flush, message } from "./output.js";
import { endBySignal } from "./signals.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export function defineEditFlags(command: Command): Command {
  return command
    .option("--member <name>", "in a library, only the members of this name")
    .option("--remove-signature", "remove a signature instead of refusing the file")
    .option("--keep-appended", "keep appended data last in the file instead of refusing it")
    .option("-o, --output <file>", "write here, and leave the input as it is");
}

export function checkOutput(output: string | undefined): void {
  if (output === "-") throw usage("-o takes a file, not standard output; for a file called -, write ./-");
}

/** Runs `job` so that an interrupt takes effect after it, when no temporary file is left. */
export async function uninterrupted<T>(job: () => T): Promise<T> {
  let caught: NodeJS.Signals | undefined;
  const remember = (signal: NodeJS.Signals): void => {
    caught = signal;
  };
  for (const signal of SIGNALS) process.on(signal, remember);
  try {
    return job();
  } finally {
    // Node delivers signals in the event loop's poll phase, which lies between two turns of setImmediate.
    await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
    for (const signal of SIGNALS) process.off(signal, remember);
    if (caught) {
      flush();
      process.exit(endBySignal(caught));
    }
  }
}

/** Edits each file, going on after a failure. `unchanged` is said of a single file that needed no edit. */
export async function editEach(
  paths: string[],
  output: string | undefined,
  edit: (path: string) => EditOutcome,
  unchanged?: string,
): Promise<number> {
  checkOutput(output);
  if (output !== undefined && paths.length > 1) throw usage("-o takes one input file");
  let status = DONE;
  for (const path of paths) {
    await uninterrupted(() => {
      try {
        const { changed, notes } = edit(path);
        for (const { severity, text } of notes) message(`${path}: ${severity}: ${text}`);
        if (paths.length > 1) message(`${path}: ${changed ? "changed" : "unchanged"}`);
        else if (!changed && unchanged) message(`${path}: ${unchanged}`);
      } catch (error) {
        // An error that names no file is in the request, and would only repeat.
        if (error instanceof ObjcommentError && error.path === undefined) throw error;
        status = Math.max(status, report(error));
      }
    });
  }
  return status;
}

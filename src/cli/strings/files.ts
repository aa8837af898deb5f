// Takes the files of a request in turn, with the messages and exit status of the tool that is stood in for.
import { closeSync, openSync, statSync } from "node:fs";
import { locate, ObjcommentError, systemCode } from "../../bytes/errors.js";
import { settle, type Settings } from "../../strings/options.js";
import { batchesOf, descriptorStretch, toolsFor, type Stretch } from "../../strings/batches.js";
import type { Batch } from "../../strings/window.js";
import { flush, isTerminal, lastWord, message } from "../output.js";
import type { Request } from "./arguments.js";
import { openOutput } from "./output.js";
import { bytesOf, textOf } from "./words.js";

const FAILED = 1;
const STANDARD_INPUT = "{standard input}";

export interface Opened {
  path: string;
  fd: number;
  /** Only a regular file that was named has one. */
  size?: number | undefined;
}

/** The parts of the job that need the format readers. */
export interface Formats {
  dataStretches(file: Opened, whole: Stretch): Iterable<Stretch>;
  printJson(file: Opened, batches: Iterable<Batch>, settings: Settings): void;
}

/** Returns the exit status of `job`. No error leaves as a stack trace. */
export async function guarded(job: () => Promise<number>): Promise<number> {
  try {
    const status = await job();
    flush();
    return status;
  } catch (error) {
    return lastWord(error, FAILED);
  }
}

/** Where the C library's words differ from Node's. */
const REASONS: Record<string, string> = {
  ELOOP: "Too many levels of symbolic links",
  ENAMETOOLONG: "File name too long",
  EISDIR: "Is a directory",
  EIO: "Input/output error",
};

function reasonOf(error: unknown): string {
  const { reason } = locate(error, {});
  const code = systemCode(error);
  return code === undefined ? reason : (REASONS[code] ?? reason.charAt(0).toUpperCase() + reason.slice(1));
}

/** Opens a file, or says why not. */
function open(name: string): Opened | undefined {
  const [path, bytes] = [textOf(name), bytesOf(name)];
  let located = false;
  try {
    const stats = statSync(bytes);
    located = true;
    if (!stats.isDirectory()) return { path, fd: openSync(bytes, "r"), size: stats.isFile() ? stats.size : undefined };
    message(`Warning: '${path}' is a directory`);
  } catch (error) {
    if (located) message(`${path}: ${reasonOf(error)}`);
    else if (systemCode(error) === "ENOENT") message(`'${path}': No such file`);
    else message(`Warning: could not locate '${path}'.  reason: ${reasonOf(error)}`);
  }
  return undefined;
}

/** `formats` must be given if the request has `-d` or `--json`. */
export function scanFiles({ options, files, printName, json, quiet }: Request, formats?: Formats): number {
  const settings = settle(options);
  if (settings.style === "highlight" && (process.env.NO_COLOR || !isTerminal(1))) settings.style = "escape";
  const { scanner, printer } = toolsFor(settings);
  const output = openOutput(settings);
  const { markers } = settings;
  const headings = markers !== undefined && !json && !printName && files.length > 0;
  let [failed, found] = [false, 0];

  function* counted(batches: Iterable<Batch>): Generator<Batch> {
    for (const batch of batches) {
      found++;
      yield batch;
    }
  }

  function scan(file: Opened, name: string, dataOnly: boolean): void {
    const whole = descriptorStretch(file.fd);
    const batches = counted(batchesOf(scanner, dataOnly && formats ? formats.dataStretches(file, whole) : [whole]));
    const before = found;
    try {
      if (json && formats) {
        formats.printJson(file, batches, settings);
      } else {
        if (headings) output.write(Buffer.concat([output.name(bytesOf(name)), bytesOf(":\n")]));
        if (printName) printer.setLabel(Buffer.concat([output.name(bytesOf(name)), bytesOf(": ")]));
        for (const batch of batches) for (const piece of printer.print(batch)) output.write(piece);
      }
    } catch (error) {
      // An error that has its place already is about our output, and ends everything.
      if (error instanceof ObjcommentError && error.path !== undefined) throw error;
      message(`${file.path}: ${reasonOf(error)}`);
      failed = true;
      return;
    }
    if (markers === "ident" && found === before && !quiet) {
      message(`warning: no id keywords in ${files.length > 0 ? file.path : "standard input"}`);
    }
  }

  if (files.length === 0) scan({ path: STANDARD_INPUT, fd: 0 }, STANDARD_INPUT, false);
  files.forEach(({ name, dataOnly }, index) => {
    const file = open(name);
    if (!file) return void (failed = true);
    scan(file, name, dataOnly);
    closeSync(file.fd);
    if (headings && markers === "ident" && index < files.length - 1) output.write(bytesOf("\n"));
  });
  output.finish();
  return failed || (markers === "what" && found === 0) ? FAILED : 0;
}

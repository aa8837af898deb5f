// Takes the files of a job in turn, with the messages and exit status of the tool that is stood in for.
import { closeSync, openSync, statSync, type Stats } from "node:fs";
import { locate, ObjcommentError, systemCode } from "../../bytes/errors.js";
import { settle, type Settings } from "../../strings/options.js";
import { batchesOf, descriptorStretch, toolsFor, type Stretch, type Tools } from "../../strings/batches.js";
import type { Batch } from "../../strings/window.js";
import { isTerminal, message } from "../output.js";
import type { NamedFile, StringsJob } from "./arguments.js";
import { openOutput, type Output } from "./output.js";
import { bytesOf, textOf } from "./words.js";

export const FAILED = 1;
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
  const path = textOf(name);
  const bytes = bytesOf(name);
  let stats: Stats;
  try {
    stats = statSync(bytes);
  } catch (error) {
    if (systemCode(error) === "ENOENT") message(`'${path}': No such file`);
    else message(`Warning: could not locate '${path}'.  reason: ${reasonOf(error)}`);
    return undefined;
  }
  if (stats.isDirectory()) {
    message(`Warning: '${path}' is a directory`);
    return undefined;
  }
  try {
    return { path, fd: openSync(bytes, "r"), size: stats.isFile() ? stats.size : undefined };
  } catch (error) {
    message(`${path}: ${reasonOf(error)}`);
    return undefined;
  }
}

class FileScans {
  private readonly settings: Settings;
  private readonly tools: Tools;
  private readonly output: Output;
  /** `what` and `ident` print each file's name on a line before its strings. */
  private readonly hasHeadings: boolean;
  private batchesFound = 0;
  private failed = false;

  constructor(
    private readonly job: StringsJob,
    private readonly formats: Formats | undefined,
  ) {
    const settings = settle(job.options);
    if (settings.style === "highlight" && (process.env.NO_COLOR || !isTerminal(1))) settings.style = "escape";
    this.settings = settings;
    this.tools = toolsFor(settings);
    this.output = openOutput(settings);
    this.hasHeadings = settings.markers !== undefined && !job.json && !job.printName && job.files.length > 0;
  }

  run(): number {
    const { files } = this.job;
    const { markers } = this.settings;
    if (files.length === 0) this.scan({ path: STANDARD_INPUT, fd: 0 }, { name: STANDARD_INPUT, dataOnly: false });
    for (const named of files) {
      const file = open(named.name);
      if (!file) {
        this.failed = true;
        continue;
      }
      this.scan(file, named);
      closeSync(file.fd);
      if (this.hasHeadings && markers === "ident" && named !== files.at(-1)) this.output.write(bytesOf("\n"));
    }
    this.output.finish();
    return this.failed || (markers === "what" && this.batchesFound === 0) ? FAILED : 0;
  }

  private scan(file: Opened, { name, dataOnly }: NamedFile): void {
    const { job, formats, settings } = this;
    const foundBefore = this.batchesFound;
    try {
      const batches = this.batchesIn(file, dataOnly);
      if (job.json && formats) formats.printJson(file, batches, settings);
      else this.printText(name, batches);
    } catch (error) {
      // An error that has its place already is about our output, and ends everything.
      if (error instanceof ObjcommentError && error.path !== undefined) throw error;
      message(`${file.path}: ${reasonOf(error)}`);
      this.failed = true;
      return;
    }
    if (settings.markers === "ident" && this.batchesFound === foundBefore && !job.quiet) {
      message(`warning: no id keywords in ${job.files.length > 0 ? file.path : "standard input"}`);
    }
  }

  private *batchesIn(file: Opened, dataOnly: boolean): Generator<Batch> {
    const whole = descriptorStretch(file.fd);
    const stretches = dataOnly && this.formats ? this.formats.dataStretches(file, whole) : [whole];
    for (const batch of batchesOf(this.tools.scanner, stretches)) {
      this.batchesFound++;
      yield batch;
    }
  }

  private printText(name: string, batches: Iterable<Batch>): void {
    const { output } = this;
    const { printer } = this.tools;
    const shownName = output.name(bytesOf(name));
    if (this.hasHeadings) output.write(Buffer.concat([shownName, bytesOf(":\n")]));
    if (this.job.printName) printer.setLabel(Buffer.concat([shownName, bytesOf(": ")]));
    for (const batch of batches) {
      for (const piece of printer.print(batch)) output.write(piece);
    }
  }
}

/** Returns the exit status. `formats` must be given if the job has `-d` or `--json`. */
export function scanFiles(job: StringsJob, formats?: Formats): number {
  return new FileScans(job, formats).run();
}

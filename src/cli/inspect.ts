import { existsSync } from "node:fs";
import { placeName, usage } from "../bytes/errors.js";
import { count, safeJson } from "../bytes/text.js";
import { inspectPaths, parseKinds, type InspectPathsOptions } from "../files/inspect.js";
import type { FilePath } from "../files/open.js";
import { isPackageReport } from "../files/package-reports.js";
import { ownProblem } from "../files/reports.js";
import { LEADS_OUT, showPath } from "../files/walk.js";
import { UNKNOWN } from "../formats/table.js";
import { RECORD_KINDS, type FileReport } from "../records/model.js";
import { FileListing } from "./inspect-text.js";
import { mistypedCommand } from "./mistyped.js";
import { message, print, runToEnd } from "./output.js";
import { listedPaths } from "./path-list.js";
import { DONE, FAILED } from "./status.js";
import { expandWildcards } from "./wildcards.js";

interface Flags {
  kind?: string[];
  member?: string;
  filesFrom?: string;
  packages: boolean;
  json?: boolean;
}

interface Printer {
  add(report: FileReport): void;
  end(): void;
}

const RECORDS_A_PIECE = 500;

/** A long line is printed in pieces, so that it is never in memory whole. */
function printJson(report: FileReport): void {
  const { records } = report;
  if (records.length <= RECORDS_A_PIECE) {
    print(`${safeJson(report)}\n`);
    return;
  }
  const [head, tail] = safeJson({ ...report, records: [] }).split('"records":[]');
  print(`${head}"records":[`);
  for (let start = 0; start < records.length; start += RECORDS_A_PIECE) {
    const list = safeJson(records.slice(start, start + RECORDS_A_PIECE));
    if (start > 0) print(",");
    print(list.slice(1, -1));
  }
  print(`]${tail}\n`);
}

const JSON_PRINTER: Printer = { add: printJson, end: () => {} };

/** Prints each file when the reports of its members have come. */
class TextPrinter implements Printer {
  private listing: FileListing | undefined = undefined;
  private files = 0;

  constructor(private readonly options: InspectPathsOptions) {}

  add(report: FileReport): void {
    if (report.member === null) this.startFile(report);
    this.listing?.add(report);
  }

  end(): void {
    this.listing?.print();
    this.listing = undefined;
  }

  private startFile(report: FileReport): void {
    this.end();
    if (report.format === UNKNOWN.name) return;
    if (this.files > 0) print("\n");
    this.files++;
    const { kinds, member } = this.options;
    this.listing = new FileListing(report, { unfolded: kinds?.includes("other") ?? false, member });
  }
}

/** A package, or a file in one, that is sound but closed to us. */
function isUnopened(report: FileReport): boolean {
  const isPackedFile = report.package !== undefined && report.member === null && report.format === UNKNOWN.name;
  return report.fault?.cause === "opaque" && (isPackageReport(report) || isPackedFile);
}

function run(paths: string[], flags: Flags): number {
  const { kind, member, filesFrom, packages, json } = flags;
  /** The path that is being read, as the user gave it. */
  let given: FilePath = "";
  function* allPaths(): Generator<FilePath> {
    for (given of paths) yield given;
    for (given of filesFrom === undefined ? [] : listedPaths(filesFrom)) yield given;
  }

  let skipped = 0;
  const options: InspectPathsOptions = {
    kinds: kind && parseKinds(kind),
    member,
    packages,
    onSkip: () => {
      skipped++;
    },
    onFolderLink: (path) => message(`${path}: ${LEADS_OUT}`),
  };
  const printer = json ? JSON_PRINTER : new TextPrinter(options);
  let status = DONE;
  let sawMember = false;
  for (const report of inspectPaths(allPaths(), options)) {
    printer.add(report);
    if (report.member !== null) sawMember = true;
    if (report.complete) continue;
    // A package that cannot be opened fails the job only if it was asked for by name.
    if (!isUnopened(report) || report.path === showPath(given)) status = FAILED;
    const problem = ownProblem(report);
    if (problem !== undefined) message(`${placeName(report.path, report.member)}: ${problem}`);
  }
  printer.end();

  if (skipped > 0) {
    message(`passed over ${count(skipped, "file that is not a binary", "files that are not binaries")}`);
  }
  if (member !== undefined && !sawMember) {
    message(`no library that was read has a member called '${member}'`);
    return FAILED;
  }
  return status;
}

function runAndAdvise(paths: string[], flags: Flags): number {
  const status = run(paths, flags);
  const [word = ""] = paths;
  if (status === FAILED && paths.length > 1 && /^[a-z]+$/.test(word) && !existsSync(word)) {
    message(`if '${word}' is meant as a command: it must come first, and 'objcomment --help' lists them`);
  }
  return status;
}

async function parseAndRun(args: string[]): Promise<number> {
  const { commaList, defineCommand, runCommand } = await import("./command.js");
  const command = defineCommand("inspect", "List the comment records of files, libraries, packages and folders.", [
    "inspect app.exe vendor/z.lib",
    "inspect --kind lib,linker --json sdk/",
    "inspect vendor/z.lib --member crc32.obj",
  ])
    .argument("[path...]", "files and folders")
    .option("--kind <kinds>", `only these kinds: ${RECORD_KINDS.join(", ")}`, commaList)
    .option("--member <name>", "only the members of libraries that have this name")
    .option("--files-from <list>", "also the paths in this file, one a line; - is standard input")
    .option("--no-packages", "do not read inside zip files, tarballs and other packages")
    .option("--json", "print JSON Lines: a line a file, and a line a member with records or problems");

  return runCommand(command, args, () => {
    const flags = command.opts<Flags>();
    if (command.args.length === 0 && flags.filesFrom === undefined) {
      throw usage("inspect needs a path, or --files-from");
    }
    return runAndAdvise(command.args, flags);
  });
}

/** `commands` has a key for each of the program's commands. */
export function main(args: string[], commands: Record<string, string> = {}): Promise<number> {
  // The arguments of a mistyped command are not ours, so this comes before they are parsed.
  const namedCommand = process.argv[2] === "inspect";
  const mistake = namedCommand ? undefined : mistypedCommand(args[0] ?? "", Object.keys(commands));
  if (mistake !== undefined) {
    message(mistake);
    return Promise.resolve(FAILED);
  }
  // Paths alone need no parser, which takes about a sixth of a short run to load.
  const hasOnlyPaths = args.length > 0 && !args.some((arg) => arg.startsWith("-"));
  if (!hasOnlyPaths) return parseAndRun(args);
  return runToEnd(() => runAndAdvise(args.flatMap(expandWildcards), { packages: true }), FAILED);
}

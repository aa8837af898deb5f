import { existsSync, readFileSync } from "node:fs";
import { at, placeName, usage } from "../bytes/errors.js";
import { count, decodeTextFile, hasUtf8Bom, safeJson, utf16Order } from "../bytes/text.js";
import { inspectPaths, parseKinds, type InspectPathsOptions } from "../files/inspect.js";
import { ownProblem } from "../files/reports.js";
import type { FilePath } from "../files/open.js";
import { LEADS_OUT, narrowPath } from "../files/walk.js";
import { RECORD_KINDS, type FileReport } from "../records/model.js";
import { commaList, defineCommand, DONE, FAILED, runCommand } from "./command.js";
import { FileListing } from "./inspect-text.js";
import { message, print } from "./output.js";
import { LONG_SCAN, tuneForLongScan } from "./tuning.js";

/** A path a line. A list with NULs, from `find -print0`, is split at those instead. */
function listedPaths(list: string): Iterable<FilePath> {
  let bytes = at({ path: list }, () => readFileSync(list === "-" ? 0 : list));
  if (utf16Order(bytes) || hasUtf8Bom(bytes)) bytes = Buffer.from(decodeTextFile(bytes));
  return pathsIn(bytes.toString("latin1"), bytes.includes(0) ? "\0" : "\n");
}

/** `text` has a character a byte, so that a name that is not UTF-8 stays as it is. */
function* pathsIn(text: string, separator: string): Generator<FilePath> {
  for (let start = 0; start < text.length;) {
    const found = text.indexOf(separator, start);
    const next = found < 0 ? text.length : found;
    const path = text.slice(start, separator === "\n" && text[next - 1] === "\r" ? next - 1 : next);
    if (path !== "") yield /[\x80-\xff]/.test(path) ? narrowPath(Buffer.from(path, "latin1")) : path;
    start = next + 1;
  }
}

const RECORDS_A_PIECE = 500;

/** A long line is printed in pieces, so that it is never in memory whole. */
function printJson(report: FileReport): void {
  const { records } = report;
  if (records.length <= RECORDS_A_PIECE) return print(`${safeJson(report)}\n`);
  const [head, tail] = safeJson({ ...report, records: [] }).split('"records":[]');
  for (let start = 0; start < records.length; start += RECORDS_A_PIECE) {
    print(
      (start === 0 ? `${head}"records":[` : ",") + safeJson(records.slice(start, start + RECORDS_A_PIECE)).slice(1, -1),
    );
  }
  print(`]${tail}\n`);
}

export function main(args: string[]): Promise<number> {
  const command = defineCommand("inspect", "List the comment records of files, libraries and directory trees.", [
    "inspect app.exe vendor/z.lib",
    "inspect --kind lib,linker --json sdk/",
  ])
    .argument("[path...]", "files and folders")
    .option("--kind <kinds>", `only these kinds: ${RECORD_KINDS.join(", ")}`, commaList)
    .option("--files-from <list>", "also the paths in this file, one a line; - is standard input")
    .option("--json", "print JSON Lines: a line a file, and a line a member with records or problems");

  return runCommand(command, args, () => {
    const { kind, filesFrom, json } = command.opts<{ kind?: string[]; filesFrom?: string; json?: boolean }>();
    if (command.args.length === 0 && filesFrom === undefined) throw usage("inspect needs a path, or --files-from");
    function* paths(): Generator<FilePath> {
      yield* command.args;
      if (filesFrom !== undefined) yield* listedPaths(filesFrom);
    }

    let [status, skipped, files, reports] = [DONE, 0, 0, 0];
    let listing: FileListing | undefined;
    const options: InspectPathsOptions = {
      kinds: kind && parseKinds(kind),
      onSkip: () => skipped++,
      onFolderLink: (path) => message(`${path}: ${LEADS_OUT}`),
    };
    for (const report of inspectPaths(paths(), options)) {
      if (++reports === LONG_SCAN) tuneForLongScan();
      if (json) {
        printJson(report);
      } else {
        if (report.member === null) {
          listing?.print();
          listing = report.format === "unknown" ? undefined : new FileListing(report);
          if (listing && files++ > 0) print("\n");
        }
        listing?.add(report);
      }
      if (report.complete) continue;
      status = FAILED;
      const problem = ownProblem(report);
      if (problem !== undefined) message(`${placeName(report.path, report.member)}: ${problem}`);
    }
    listing?.print();
    const [word = ""] = command.args;
    if (status === FAILED && command.args.length > 1 && /^[a-z]+$/.test(word) && !existsSync(word)) {
      message(`if '${word}' is meant as a command: it must come first, and 'objcomment --help' lists them`);
    }
    if (skipped > 0) {
      message(`passed over ${count(skipped, "file that is not a binary", "files that are not binaries")}`);
    }
    return status;
  });
}

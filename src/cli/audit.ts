import { statSync, writeFileSync, type BigIntStats } from "node:fs";
import { audit } from "../audit/audit.js";
import type { AuditReport } from "../audit/model.js";
import { readPolicy } from "../audit/policy.js";
import { describeSummary } from "../audit/reports/common.js";
import { formatAudit, parseFormat, REPORT_FORMATS, type ReportFormat } from "../audit/reports/format.js";
import { textReport } from "../audit/reports/text.js";
import { at, usage } from "../bytes/errors.js";
import { count, printable } from "../bytes/text.js";
import { withSource } from "../files/open.js";
import { writeFileAtomically } from "../files/replace.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import { detectPackage } from "../packages/table.js";
import { defineCommand, DONE, NO, repeatable, runCommand } from "./command.js";
import { isTerminal, message, paint, print, printError } from "./output.js";

interface Flags {
  L?: string[];
  sysroot?: string;
  together?: boolean;
  policy?: string;
  format?: string;
  output?: string;
  hash: boolean;
  packages: boolean;
  verbose?: boolean;
}

const BY_EXTENSION: [RegExp, ReportFormat][] = [
  [/\.html?$/i, "html"],
  [/\.sarif(\.json)?$/i, "sarif"],
  [/\.cdx\.json$/i, "cyclonedx"],
  [/\.json$/i, "json"],
];

const QUIET_MS = 400;
const REDRAW_MS = 100;

const CLEAR_LINE = "\r\x1b[K";

/** One line that is redrawn, on a terminal only, and only once the scan has taken a while. */
function progressLine(): { show(path: string, done: number): void; clear(): void } | undefined {
  if (process.env.TERM === "dumb" || !isTerminal(2)) return undefined;
  let nextDraw = performance.now() + QUIET_MS;
  let drawn = false;
  return {
    show(path, done) {
      if (performance.now() < nextDraw) return;
      nextDraw = performance.now() + REDRAW_MS;
      drawn = true;
      const lead = `audit: ${count(done, "file")}, `;
      const room = Math.max(1, (process.stderr.columns || 80) - lead.length - 1);
      printError(`${CLEAR_LINE}${lead}${printable(path).slice(-room)}`);
    },
    clear() {
      if (drawn) printError(CLEAR_LINE);
    },
  };
}

/** An inode number may be too large for a double. */
function statsOf(path: string): BigIntStats | undefined {
  return at({ path }, () => statSync(path, { bigint: true, throwIfNoEntry: false }));
}

function isBinaryOrPackage(path: string): boolean {
  return withSource(path, (source) => {
    const format = detectFormat(source);
    return format !== UNKNOWN || detectPackage(source, format, path) !== undefined;
  });
}

/** `audit -o *.lib` is an easy slip, and a report must never take the place of a binary or the policy. */
function checkOutput(output: string, policy: string | undefined): void {
  const stats = statsOf(output);
  if (!stats?.isFile()) return;
  const policyStats = policy === undefined ? undefined : statsOf(policy);
  const isPolicy = stats.dev === policyStats?.dev && stats.ino === policyStats.ino;
  if (!isPolicy && !isBinaryOrPackage(output)) return;
  const what = isPolicy ? "the policy" : "a binary or a package";
  throw usage(`${output} is ${what}, which the report would replace; give -o another name`);
}

/** A pipe or a device, such as /dev/null, is written to and not replaced. */
function writeReport(path: string, text: string): void {
  at({ path }, () => {
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) writeFileSync(path, text);
    else writeFileAtomically(path, Buffer.from(text));
  });
}

function formatFor(output = ""): ReportFormat {
  return BY_EXTENSION.find(([extension]) => extension.test(output))?.[1] ?? "text";
}

/** What standard error says, so that the report on standard output stays whole. */
function printRemarks(report: AuditReport, policyPath: string | undefined): void {
  const { files, skipped } = report.summary;
  for (const index of report.unusedWaivers) message(`${policyPath}: waivers[${index}] matched no finding`);
  if (skipped > 0) {
    message(`passed over ${count(skipped, "file that is not a binary", "files that are not binaries")}`);
  }
  if (files === 0) message("found no binary to audit");
}

function run(paths: string[], flags: Flags): number {
  const { L: libraryPaths = [], sysroot, together, hash, packages, verbose } = flags;
  const output = flags.output === "-" ? undefined : flags.output;
  const format = parseFormat(flags.format ?? formatFor(output));
  const policy = flags.policy === undefined ? undefined : readPolicy(flags.policy);
  if (output !== undefined) checkOutput(output, flags.policy);
  for (const path of libraryPaths) {
    if (!statsOf(path)?.isDirectory()) message(`-L ${path}: no such folder`);
  }

  const progress = progressLine();
  const report = audit(paths, { libraryPaths, sysroot, together, policy, hash, packages, onProgress: progress?.show });
  progress?.clear();
  if (output !== undefined) writeReport(output, formatAudit(report, format, { verbose }));
  else if (format === "text") print(textReport(report, { paint, verbose }));
  else print(formatAudit(report, format));

  printRemarks(report, flags.policy);
  if (output !== undefined) message(`${describeSummary(report)}; wrote ${output}`);
  return report.summary.errors > 0 ? NO : DONE;
}

export function main(args: string[]): Promise<number> {
  const command = defineCommand(
    "audit",
    "Report what files pull in, what built them and what they ask of the linker. Exits 1 if a finding is an error.",
    [
      "audit sdk/ -o report.html",
      "audit app.tar.gz --sysroot /",
      "audit --together main.obj -L vendor/lib",
      "audit --policy policy.json --format sarif dist/",
    ],
  )
    .argument("<path...>", "files, folders and packages")
    .option("-L <dir>", "also look for libraries here, before the folders in LIB; repeatable", repeatable)
    .option("--sysroot <dir>", "the system that the files run on, such as /; its libraries are named, not audited")
    .option("--together", "the inputs form one link, so a conflict between two of them is an error")
    .option("--policy <file>", "what to forbid, require and waive, as JSON")
    .option("--format <format>", `${REPORT_FORMATS.join(", ")} (default: by the extension of -o, else text)`)
    .option("-o, --output <file>", "write the report to this file")
    .option("--verbose", "in the text report, describe each file")
    .option("--no-packages", "do not look inside zip, tar and other packages")
    .option("--no-hash", "leave out SHA-256, and the search for built-in libraries unless the policy needs it");

  return runCommand(command, args, () => run(command.args, command.opts<Flags>()));
}

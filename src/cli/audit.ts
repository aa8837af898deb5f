import { statSync, writeFileSync } from "node:fs";
import { audit } from "../audit/audit.js";
import { readPolicy } from "../audit/policy.js";
import { describeSummary } from "../audit/reports/common.js";
import { formatAudit, parseFormat, REPORT_FORMATS, type ReportFormat } from "../audit/reports/format.js";
import { textReport } from "../audit/reports/text.js";
import { at, usage } from "../bytes/errors.js";
import { count, printable } from "../bytes/text.js";
import { withSource } from "../files/open.js";
import { writeFileAtomically } from "../files/replace.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import { defineCommand, DONE, NO, repeatable, runCommand } from "./command.js";
import { isTerminal, message, paint, print, printError } from "./output.js";

interface Flags {
  L?: string[];
  together?: boolean;
  policy?: string;
  format?: string;
  output?: string;
  hash: boolean;
}

const BY_EXTENSION: [RegExp, ReportFormat][] = [
  [/\.html?$/i, "html"],
  [/\.sarif(\.json)?$/i, "sarif"],
  [/\.cdx\.json$/i, "cyclonedx"],
  [/\.json$/i, "json"],
];

const QUIET_MS = 400;
const REDRAW_MS = 100;

/** One line that is redrawn, on a terminal only, and only once the scan has taken a while. */
function progressLine(): { show(path: string, done: number): void; clear(): void } | undefined {
  if (process.env.TERM === "dumb" || !isTerminal(2)) return undefined;
  let [next, drawn] = [performance.now() + QUIET_MS, false];
  return {
    show(path, done) {
      if (performance.now() < next) return;
      [next, drawn] = [performance.now() + REDRAW_MS, true];
      const lead = `audit: ${count(done, "file")}, `;
      const room = Math.max(1, (process.stderr.columns || 80) - lead.length - 1);
      printError(`\r\x1b[K${lead}${printable(path).slice(-room)}`);
    },
    clear: () => void (drawn && printError("\r\x1b[K")),
  };
}

/** `audit -o *.lib` is an easy slip, and a report must never take the place of a binary or the policy. */
function checkOutput(output: string, policy: string | undefined): void {
  const [stats, policyStats] = [output, policy].map((path) =>
    path === undefined ? undefined : at({ path }, () => statSync(path, { bigint: true, throwIfNoEntry: false })),
  );
  if (!stats?.isFile()) return;
  const isPolicy = stats.dev === policyStats?.dev && stats.ino === policyStats.ino;
  if (!isPolicy && withSource(output, detectFormat) === UNKNOWN) return;
  throw usage(
    `${output} is ${isPolicy ? "the policy" : "a binary"}, which the report would replace; give -o another name`,
  );
}

/** A pipe or a device, such as /dev/null, is written to and not replaced. */
function writeReport(path: string, text: string): void {
  at({ path }, () => {
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) writeFileSync(path, text);
    else writeFileAtomically(path, Buffer.from(text));
  });
}

export function main(args: string[]): Promise<number> {
  const command = defineCommand(
    "audit",
    "Report what files pull in, what built them and what they ask of the linker. Exits 1 if a finding is an error.",
    [
      "audit sdk/ -o report.html",
      "audit --together main.obj -L vendor/lib",
      "audit --policy policy.json --format sarif dist/",
    ],
  )
    .argument("<path...>", "files and folders")
    .option("-L <dir>", "also look for libraries here, before the folders in LIB; repeatable", repeatable)
    .option("--together", "the inputs form one link, so a conflict between two of them is an error")
    .option("--policy <file>", "what to forbid, require and waive, as JSON")
    .option("--format <format>", `${REPORT_FORMATS.join(", ")} (default: by the extension of -o, else text)`)
    .option("-o, --output <file>", "write the report to this file")
    .option("--no-hash", "leave out SHA-256, and read only the headers and records");

  return runCommand(command, args, () => {
    const { L: libraryPaths = [], together, hash, ...flags } = command.opts<Flags>();
    const output = flags.output === "-" ? undefined : flags.output;
    const format = parseFormat(flags.format ?? BY_EXTENSION.find(([end]) => end.test(output ?? ""))?.[1] ?? "text");
    const policy = flags.policy === undefined ? undefined : readPolicy(flags.policy);
    if (output !== undefined) checkOutput(output, flags.policy);
    for (const path of libraryPaths) {
      if (!at({ path }, () => statSync(path, { throwIfNoEntry: false }))?.isDirectory()) {
        message(`-L ${path}: no such folder`);
      }
    }

    const progress = progressLine();
    const report = audit(command.args, { libraryPaths, together, policy, hash, onProgress: progress?.show });
    progress?.clear();
    if (output === undefined) print(format === "text" ? textReport(report, paint) : formatAudit(report, format));
    else writeReport(output, formatAudit(report, format));

    const { files, skipped, errors } = report.summary;
    for (const index of report.unusedWaivers) message(`${flags.policy}: waivers[${index}] matched no finding`);
    if (skipped > 0) {
      message(`passed over ${count(skipped, "file that is not a binary", "files that are not binaries")}`);
    }
    if (files === 0) message("found no binary to audit");
    if (output !== undefined) message(`${describeSummary(report)}; wrote ${output}`);
    return errors > 0 ? NO : DONE;
  });
}

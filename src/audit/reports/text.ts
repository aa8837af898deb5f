// The inventory, then the findings from the mildest to the gravest: on a terminal, the end is what is seen.
import { count, printable } from "../../bytes/text.js";
import type { AuditedFile, AuditReport, Finding } from "../model.js";
import { describePlace, describeSummary, describeTarget, describeType, describeVersion } from "./common.js";

export type Paint = (style: "bold" | "dim" | "red" | "green" | "yellow" | "cyan", text: string) => string;

const COLOURS = { error: "red", warning: "yellow", note: "cyan" } as const;
const MOST_OPTIONS = 12;

function* fileLines(file: AuditedFile, paint: Paint): Generator<string> {
  const facts = [describeType(file), file.machine, !file.complete && "incomplete", !file.input && "not an input"];
  yield `${paint("bold", printable(file.path))}: ${printable(facts.filter(Boolean).join(", "))}`;
  const line = (label: string, text: string): string => `  ${paint("cyan", label.padEnd(10))} ${printable(text)}`;
  if (file.sha256 !== null) yield line("sha256", file.sha256);
  if (file.chain.length > 0) yield line("pulled by", file.chain.join(" -> "));
  for (const version of file.versions) yield line("version", describeVersion(version));
  for (const compiler of file.compilers) yield line("compiler", compiler);
  for (const each of file.dependencies) yield line(each.kind, `${each.name}  (${describeTarget(each)})`);

  // A library may export thousands of names, which would bury the options that matter.
  const routine = (option: string): boolean => /^.(export|aligncomm|exclude-symbols):/i.test(option);
  const many = file.linkerOptions.length > MOST_OPTIONS;
  const folded = new Map<string, number>();
  for (const option of file.linkerOptions) {
    const name = option.split(":", 1)[0] as string;
    if (many && routine(option)) folded.set(name, (folded.get(name) ?? 0) + 1);
    else yield line("linker", option);
  }
  for (const [name, times] of folded) yield line("linker", `${name}  (${count(times, "option")})`);
}

function* findingLines(finding: Finding, chain: string[], paint: Paint): Generator<string> {
  const { severity, rule, count: times, waiver } = finding;
  const label = waiver === undefined ? paint(COLOURS[severity], severity) : paint("dim", "waived");
  yield `${label} ${paint("bold", rule)}: ${printable(describePlace(finding))}`;
  yield `  ${printable(finding.message)}${times > 1 ? paint("dim", `  (${times} times)`) : ""}`;
  if (chain.length > 0) yield `  pulled in by ${printable(chain.join(" -> "))}`;
  yield `  ${paint("dim", waiver === undefined ? finding.advice : `Reason: ${printable(waiver)}`)}`;
}

export function textReport(report: AuditReport, paint: Paint = (_, text) => text): string {
  const blocks = report.files.map((file) => [...fileLines(file, paint)].join("\n"));
  const chains = new Map(report.files.map((file) => [file.path, file.chain]));
  const { findings, waived } = report;
  const bySeverity = ["note", "warning", "error"].flatMap((level) =>
    findings.filter((each) => each.severity === level),
  );
  for (const finding of [...waived, ...bySeverity]) {
    blocks.push([...findingLines(finding, chains.get(finding.path) ?? [], paint)].join("\n"));
  }
  blocks.push(paint(report.summary.errors > 0 ? "red" : "green", describeSummary(report)));
  return `${blocks.join("\n\n")}\n`;
}

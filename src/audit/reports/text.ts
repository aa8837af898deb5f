// The report for a terminal: the summary, the libraries in use and the findings, and on request each file.
import { count, printable } from "../../bytes/text.js";
import type { AuditedFile, AuditReport, Finding } from "../model.js";
import {
  alikeNotes,
  describeComponent,
  describePlace,
  describeSummary,
  describeTarget,
  describeType,
  describeVersion,
  hasUnreadParts,
} from "./common.js";
import { builtInLibraries, linkedLibraries, type LinkedLibrary } from "./libraries.js";

export type Paint = (style: "bold" | "dim" | "red" | "green" | "yellow" | "cyan", text: string) => string;

export interface TextOptions {
  paint?: Paint | undefined;
  verbose?: boolean | undefined;
}

const COLOURS = { error: "red", warning: "yellow", note: "cyan" } as const;
const MOST_OPTIONS = 12;
/** Without `verbose`, a list of libraries has at most this many lines, so that the findings are in reach. */
const MOST_LINES = 25;
const WIDEST_NAME = 44;

function* fileLines(file: AuditedFile, paint: Paint): Generator<string> {
  const facts = [describeType(file), file.machine, !file.complete && "incomplete", !file.input && "not an input"];
  yield `${paint("bold", printable(file.path))}: ${printable(facts.filter(Boolean).join(", "))}`;
  const line = (label: string, text: string): string => `  ${paint("cyan", label.padEnd(10))} ${printable(text)}`;
  if (file.sha256 !== null) yield line("sha256", file.sha256);
  if (file.chain.length > 0) yield line("pulled by", file.chain.join(" -> "));
  for (const version of file.versions) yield line("version", describeVersion(version));
  for (const compiler of file.compilers) yield line("compiler", compiler);
  for (const each of file.components ?? []) yield line("built in", `${describeComponent(each)}  (${each.evidence})`);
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

/** The first of some paths, and how many more there are. */
function someOf(paths: readonly string[]): string {
  return paths.length > 1 ? `${paths[0]} and ${paths.length - 1} more` : (paths[0] ?? "");
}

const pathsOf = (files: readonly AuditedFile[]): string[] => files.map(({ path }) => path);

/** A heading and two columns. */
function listLines(title: string, rows: [string, string][], paint: Paint, verbose: boolean): string[] {
  if (rows.length === 0) return [];
  const shown = verbose || rows.length <= MOST_LINES + 1 ? rows : rows.slice(0, MOST_LINES);
  const width = shown.reduce((widest, [name]) => Math.max(widest, Math.min(name.length, WIDEST_NAME)), 0);
  const lines = shown.map(([name, rest]) => `  ${printable(name).padEnd(width)}  ${paint("dim", printable(rest))}`);
  if (shown !== rows) lines.push(paint("dim", `  and ${rows.length - shown.length} more; --verbose lists them`));
  return [paint("bold", title), ...lines];
}

function linkedRow({ name, version, status, optional, users }: LinkedLibrary): [string, string] {
  const absence = optional ? "not found, and optional; " : "not found; ";
  return [describeComponent({ name, version }), `${status === "missing" ? absence : ""}for ${someOf(pathsOf(users))}`];
}

function systemLines(libraries: LinkedLibrary[], paint: Paint, verbose: boolean): string[] {
  if (libraries.length === 0) return [];
  const names = [...new Set(libraries.map(({ name }) => name))];
  const shown = verbose ? names : names.slice(0, MOST_LINES);
  const more = shown.length < names.length ? ` and ${names.length - shown.length} more` : "";
  return [paint("bold", "The system's libraries"), `  ${printable(shown.join(", "))}${more}`];
}

function libraryBlocks(report: AuditReport, paint: Paint, verbose: boolean): string[][] {
  const builtIn = builtInLibraries(report).map(({ component, holders }): [string, string] => [
    describeComponent(component),
    `in ${verbose ? pathsOf(holders).join(", ") : someOf(pathsOf(holders))}`,
  ]);
  const linked = [...linkedLibraries(report).values()];
  const system = linked.filter(({ status }) => status === "system");
  const others = linked.filter(({ status }) => status !== "system");
  return [
    listLines("Libraries built in", builtIn, paint, verbose),
    listLines("Libraries asked for or imported", others.map(linkedRow), paint, verbose),
    systemLines(system, paint, verbose),
  ];
}

/** Each note gets one line for all its files, and each piece of advice is given once. */
function noteLines(notes: Finding[], paint: Paint): string[] {
  const lines = alikeNotes(notes).map((group) => {
    const [{ rule, message }] = group;
    const where = paint("dim", printable(`(${someOf(group.map(({ path }) => path))})`));
    return `${paint(COLOURS.note, "note")} ${paint("bold", rule)}: ${printable(message)}  ${where}`;
  });
  const advice = new Set(notes.map((finding) => `  ${paint("dim", finding.advice)}`));
  return [...lines, ...advice];
}

function summaryLine(report: AuditReport, paint: Paint): string {
  if (report.summary.errors > 0) return paint("red", describeSummary(report));
  return paint(hasUnreadParts(report) ? "yellow" : "green", describeSummary(report));
}

export function textReport(report: AuditReport, options: TextOptions = {}): string {
  const { paint = (_style, text) => text, verbose = false } = options;
  const { files, findings, waived } = report;
  const chains = new Map(files.map((file) => [file.path, file.chain]));
  const inFull = (finding: Finding): string[] => [...findingLines(finding, chains.get(finding.path) ?? [], paint)];
  const isFolded = ({ severity }: Finding): boolean => severity === "note" && !verbose;
  const body = [
    ...libraryBlocks(report, paint, verbose),
    ...findings.filter((finding) => !isFolded(finding)).map(inFull),
    noteLines(findings.filter(isFolded), paint),
    ...waived.map(inFull),
    ...(verbose ? files.map((file) => [...fileLines(file, paint)]) : []),
  ].filter((lines) => lines.length > 0);

  // A file is read from its start, and a terminal shows the end, so the summary stands in both places.
  const summary = [summaryLine(report, paint)];
  const blocks = body.length > 0 ? [summary, ...body, summary] : [summary];
  return `${blocks.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}

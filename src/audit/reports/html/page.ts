// One page with nothing to fetch. All of it is written here, so it can be read and printed with scripts off.
import { createHash } from "node:crypto";
import { count, safeJson } from "../../../bytes/text.js";
import { VERSION } from "../../../records/product.js";
import type { AuditReport } from "../../model.js";
import { describeSummary, hasUnreadParts } from "../common.js";
import { drawGraph } from "../graph/draw.js";
import { builtInLibraries, linkedLibraries, type LinkedLibrary } from "../libraries.js";
import { badge, list, markup, Markup, type Content } from "./markup.js";
import { Nodes } from "./nodes.js";
import { SCRIPT } from "./script.js";
import { STYLE } from "./style.js";
import { builtInTable, filesTable, findingsTable, linkedTable } from "./tables.js";

/** The commonest values with their counts. Each is a search of one table. */
function tally(title: string, target: string, values: string[]): Content {
  const counts = new Map<string, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  const sorted = [...counts].sort((a, b) => b[1] - a[1]);
  const line = ([value, times]: [string, number]): Markup =>
    markup`<a href="#${target}" data-search="${value}" title="${value}">${value}</a><b>${times}</b>`;
  return sorted.length > 0 && markup`<div class="tally"><h3>${title}</h3>${list(sorted.map(line), 5)}</div>`;
}

function card(amount: number, label: string, target: string, search: string, style = ""): Markup {
  return markup`<a class="card ${amount > 0 && style}" href="#${target}" data-search="${search}"><b>${amount}</b>${label}</a>`;
}

function summary({ summary: counts, files, findings }: AuditReport, builtIn: number, linked: LinkedLibrary[]): Markup {
  const missing = linked.filter(({ status, optional }) => status === "missing" && !optional);
  const unread = new Set([
    ...files.filter(({ complete }) => !complete).map(({ path }) => path),
    ...findings.filter(({ rule }) => rule === "incomplete").map(({ path }) => path),
  ]);
  const cards = [
    card(counts.files, "Files", "files", ""),
    card(counts.errors, "Errors", "findings", "error", "error"),
    card(counts.warnings, "Warnings", "findings", "warning", "warning"),
    card(counts.notes, "Notes", "findings", "note"),
    counts.waived > 0 && card(counts.waived, "Waived", "findings", "waived"),
    card(builtIn, "Libraries built in", "built-in", ""),
    card(missing.length, "Libraries not found", "libraries", "not found"),
    card(unread.size, "Not read in full", "findings", "incomplete", "warning"),
  ];
  const rules = findings.map(({ rule }) => rule);
  const machines = files.flatMap(({ machine }) => machine ?? []);
  const compilers = files.flatMap((file) => file.compilers);
  const tallies = [
    tally("Findings by rule", "findings", rules),
    tally("Files by machine", "files", machines),
    tally("Files by compiler", "files", compilers),
  ];
  return markup`<section id="summary"><div class="cards">${cards}</div><div class="tallies">${tallies}</div></section>`;
}

/** Green says that everything was read and passed, so nothing less gets it. */
function verdict(report: AuditReport): Markup {
  if (report.summary.errors > 0) return badge("error", "failed");
  if (report.files.length === 0) return badge("warning", "no binary was read");
  return hasUnreadParts(report) ? badge("warning", "no errors, but not all was read") : badge("passed", "no errors");
}

/** The folder or package that holds every input, or the one input. */
function subject({ files }: AuditReport): string {
  const [first = "", ...rest] = files.filter((file) => file.input).map((file) => file.package ?? file.path);
  let common = first;
  for (const path of rest) {
    while (!path.startsWith(common)) common = common.replace(/[^\\/]*[\\/]?$/, "");
  }
  return common;
}

function graphSection(nodes: Nodes): Markup {
  const { svg, caption } = drawGraph(nodes.list);
  const kinds = [badge("input"), badge("pulled", "found"), badge("system"), badge("missing", "not found")];
  return markup`<section id="graph"><header><h2>Dependency graph</h2><button id="overview" hidden>Back to the overview</button>
<span class="legend">${kinds}${badge("warning", "has a warning")}${badge("error", "has an error")}</span></header>
<p id="caption" class="dim">${caption}</p><div id="picture">${new Markup(svg)}</div></section>`;
}

/** The page may run its own style and script, and nothing else. */
function securityPolicy(): string {
  const allow = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  return `default-src 'none'; base-uri 'none'; style-src ${allow(STYLE)}; script-src ${allow(SCRIPT)}`;
}

export function htmlReport(report: AuditReport): string {
  const builtIn = builtInLibraries(report);
  const linked = linkedLibraries(report);
  const nodes = new Nodes(report, linked);
  const where = subject(report);
  const skipped = count(report.summary.skipped, "file that is not a binary", "files that are not binaries");

  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${securityPolicy()}">
<title>Audit${where && ` of ${where}`}: ${describeSummary(report)}</title><style>${new Markup(STYLE)}</style></head>
<body><header id="top"><h1>Audit${where && markup` of <code>${where}</code>`}</h1>
${verdict(report)}
<nav><a href="#findings">Findings</a><a href="#built-in">Built in</a><a href="#graph">Graph</a><a href="#libraries">Libraries</a><a href="#files">Files</a></nav></header>
<main>${summary(report, builtIn.length, [...linked.values()])}
${findingsTable(report, nodes)}
${builtInTable(builtIn, nodes)}
${graphSection(nodes)}
${linkedTable(linked, nodes)}
${filesTable(report, nodes)}
</main><footer class="dim">objcomment ${VERSION}. Passed over ${skipped}.</footer>
<script type="application/json" id="nodes">${new Markup(safeJson(nodes.list).replaceAll("<", "\\u003c"))}</script>
<script>${new Markup(SCRIPT)}</script></body></html>
`.text;
}

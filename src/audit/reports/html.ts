// One page with nothing to fetch. All of it is written here, so it can be read and printed with scripts off.
import { createHash } from "node:crypto";
import { hex } from "../../bytes/errors.js";
import { count, printable, safeJson } from "../../bytes/text.js";
import { VERSION } from "../../records/product.js";
import { RULES, type AuditedFile, type AuditReport, type Dependency, type Finding } from "../model.js";
import { baseName } from "../names.js";
import { absentKey, describeSummary, describeTarget, describeType, describeVersion } from "./common.js";
import { drawGraph, type GraphNode } from "./graph.js";
import { PAGE, SCRIPT, STYLE } from "./page.js";

/** Markup that is safe as it stands. */
class Markup {
  constructor(readonly text: string) {}
}
type Content = Markup | string | number | false | null | undefined | Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join("");
  if (content === false || content === null || content === undefined) return "";
  return printable(String(content)).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** A template that escapes every value, unless it came from another such template. */
function markup(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.map((part, index) => part + render(values[index])).join(""));
}

/** The files, then the libraries that were not found. */
class Graph {
  readonly nodes: GraphNode[];
  readonly users: string[][];
  private readonly ids = new Map<string, number>();

  constructor({ files, findings }: AuditReport) {
    this.nodes = files.map(({ path, input }, id) => {
      this.ids.set(path, id);
      const status = input ? "input" : "pulled";
      return { label: printable(baseName(path)), title: printable(path), status, alarm: 0, uses: [] };
    });
    this.users = files.map(() => []);
    for (const { path, severity } of findings) {
      const node = this.nodes[this.ofPath(path)];
      if (node) node.alarm = Math.max(node.alarm, ["note", "warning", "error"].indexOf(severity));
    }
    files.forEach(({ path, dependencies }, id) => {
      const uses = [...new Set(dependencies.map((each) => this.of(each)))].filter((used) => used !== id);
      (this.nodes[id] as GraphNode).uses = uses;
      for (const used of uses) this.users[used]?.push(path);
    });
  }

  ofPath(path: string): number {
    return this.ids.get(path) ?? -1;
  }

  of(dependency: Dependency): number {
    const { path, name, status } = dependency;
    if (path !== null) return this.ofPath(path);
    const key = `\0${status}\0${absentKey(dependency)}`;
    if (!this.ids.has(key)) {
      this.ids.set(key, this.nodes.length);
      this.nodes.push({ label: printable(baseName(name)), title: printable(name), status, alarm: 0, uses: [] });
      this.users.push([]);
    }
    return this.ids.get(key) as number;
  }
}

const link = (id: number, text: string): Markup => markup`<a href="#graph" data-node="${id}">${text}</a>`;
const badge = (style: string, text = style): Markup => markup`<span class="badge ${style}">${text}</span>`;

function pathCell(id: number, path: string): Markup {
  const name = baseName(path);
  return markup`<span class="dim">${path.slice(0, path.length - name.length)}</span>${link(id, name)}`;
}

/** The first few in sight, and the rest behind a click. */
function list(items: Content[], visible = 3): Markup {
  const lines = (some: Content[]): Markup[] => some.map((item) => markup`<div>${item}</div> `);
  if (items.length <= visible + 1) return markup`${lines(items)}`;
  const rest = markup`<details><summary>${items.length - visible} more</summary> ${lines(items.slice(visible))}</details>`;
  return markup`${lines(items.slice(0, visible))}${rest}`;
}

function table(id: string, title: string, headings: string[], rows: Content[][], empty: string): Markup {
  if (rows.length === 0) return markup`<section id="${id}"><h2>${title}</h2><p class="dim">${empty}</p></section>`;
  return markup`<section id="${id}" class="table"><header><h2>${title}</h2><output>${rows.length}</output>
<input type="search" placeholder="Search ${id}" aria-label="Search ${id}"></header>
<div class="scroll"><table><thead><tr>${headings.map((heading) => markup`<th>${heading}</th>`)}</tr></thead><tbody>
${rows.map((cells, row) => markup`<tr${row >= PAGE && " hidden"}>${cells.map((cell) => markup`<td>${cell} </td>`)}</tr>\n`)}</tbody></table></div>
<button class="more" hidden></button></section>`;
}

function findingRow(finding: Finding, graph: Graph, files: AuditedFile[]): Content[] {
  const { severity, rule, path, member, offset, message, advice, waiver } = finding;
  const id = graph.ofPath(path);
  const chain = files[id]?.chain ?? [];
  const note = (text: Content): Markup => markup` <div class="dim">${text}</div>`;
  const within = [member, offset !== null && `at ${hex(offset)}`].filter(Boolean).join(" ");
  return [
    waiver === undefined ? badge(severity) : badge("waived"),
    markup`<code title="${RULES[rule].summary}">${rule}</code>`,
    [pathCell(id, path), note(within), chain.length > 0 && note(`pulled in by ${chain.map(baseName).join(" → ")}`)],
    [message, note(waiver === undefined ? advice : `Reason: ${waiver}`)],
    finding.count,
  ];
}

function fileRow(file: AuditedFile, id: number, graph: Graph): Content[] {
  const { path, sha256, chain, machine, complete, input, linkerOptions } = file;
  const dependency = (each: Dependency): Markup =>
    markup`<span title="${each.kind}: ${describeTarget(each)}">${link(graph.of(each), each.name)}</span>${
      each.status === "missing" && [" ", badge("missing", "not found")]
    }`;
  const options = markup`<details><summary>${count(linkerOptions.length, "linker option")}</summary> ${list(linkerOptions, Infinity)}</details>`;
  return [
    [
      pathCell(id, path),
      sha256 && markup` <div class="hash" title="SHA-256">${sha256}</div>`,
      chain.length > 0 && markup` <div class="dim">pulled in by ${chain.map(baseName).join(" → ")}</div>`,
    ],
    [
      describeType(file),
      markup` <div class="dim">${machine}</div> `,
      !complete && badge("warning", "incomplete"),
      !input && badge("pulled", "not an input"),
    ],
    [list(file.versions.map((each) => markup`<b>${describeVersion(each)}</b>`)), list(file.compilers, 2)],
    [list(file.dependencies.map(dependency)), linkerOptions.length > 0 && options],
  ];
}

function libraryRows({ nodes, users }: Graph, files: AuditedFile[]): Content[][] {
  const words: Record<string, string> = { input: "input", pulled: "found", system: "system", missing: "not found" };
  const used = [...users.entries()].filter(([, paths]) => paths.length > 0).sort((a, b) => b[1].length - a[1].length);
  return used.map(([id, paths]) => {
    const { status, title } = nodes[id] as GraphNode;
    const name = pathCell(id, files[id]?.path ?? title);
    return [name, badge(status, words[status]), paths.length, list(paths, 1)];
  });
}

/** The commonest values with their counts. Each is a search of one table. */
function tally(title: string, target: string, values: string[]): Content {
  const counts = new Map<string, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  const sorted = [...counts].sort((a, b) => b[1] - a[1]);
  const line = ([value, times]: [string, number]): Markup =>
    markup`<a href="#${target}" data-search="${value}" title="${value}">${value}</a><b>${times}</b>`;
  return sorted.length > 0 && markup`<div class="tally"><h3>${title}</h3>${list(sorted.map(line), 5)}</div>`;
}

function summary({ summary: counts, files, findings }: AuditReport, graph: Graph): Markup {
  const missing = graph.nodes.filter((node) => node.status === "missing").length;
  const card = (amount: number, label: string, target: string, search: string, style = ""): Markup =>
    markup`<a class="card ${amount > 0 && style}" href="#${target}" data-search="${search}"><b>${amount}</b>${label}</a>`;
  const cards = [
    card(counts.files, "Files", "files", ""),
    card(counts.errors, "Errors", "findings", "error", "error"),
    card(counts.warnings, "Warnings", "findings", "warning", "warning"),
    card(counts.notes, "Notes", "findings", "note"),
    counts.waived > 0 && card(counts.waived, "Waived", "findings", "waived"),
    card(missing, "Libraries not found", "libraries", "not found"),
    card(files.filter((file) => !file.complete).length, "Not read in full", "files", "incomplete", "warning"),
  ];
  const tallies = [
    tally(
      "Findings by rule",
      "findings",
      findings.map((finding) => finding.rule),
    ),
    tally(
      "Files by machine",
      "files",
      files.flatMap((file) => file.machine ?? []),
    ),
    tally(
      "Files by compiler",
      "files",
      files.flatMap((file) => file.compilers),
    ),
  ];
  return markup`<section id="summary"><div class="cards">${cards}</div><div class="tallies">${tallies}</div></section>`;
}

/** The folder that holds every input, or the one input. */
function subject(files: AuditedFile[]): string {
  const [first = "", ...rest] = files.filter((file) => file.input).map((file) => file.path);
  let common = first;
  for (const path of rest) while (!path.startsWith(common)) common = common.replace(/[^\\/]*[\\/]?$/, "");
  return common;
}

export function htmlReport(report: AuditReport): string {
  const { files, findings, waived } = report;
  const graph = new Graph(report);
  const picture = drawGraph(graph.nodes);
  const script = `const drawGraph = ${drawGraph.toString()};\n${SCRIPT}`;
  const allow = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  const policy = `default-src 'none'; base-uri 'none'; style-src ${allow(STYLE)}; script-src ${allow(script)}`;
  const failed = report.summary.errors > 0;
  const where = subject(files);
  const legend = [badge("input"), badge("pulled", "found"), badge("system"), badge("missing", "not found")];
  const findingRows = [...findings, ...waived].map((finding) => findingRow(finding, graph, files));
  const fileRows = files.map((file, id) => fileRow(file, id, graph));

  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>Audit${where && ` of ${where}`}: ${describeSummary(report)}</title><style>${new Markup(STYLE)}</style></head>
<body><header id="top"><h1>Audit${where && markup` of <code>${where}</code>`}</h1>
${badge(failed ? "error" : "passed", failed ? "failed" : "no errors")}
<nav><a href="#findings">Findings</a><a href="#graph">Graph</a><a href="#libraries">Libraries</a><a href="#files">Files</a></nav></header>
<main>${summary(report, graph)}
${table("findings", "Findings", ["Severity", "Rule", "Where", "What, and what to do", "Times"], findingRows, "None.")}
<section id="graph"><header><h2>Dependency graph</h2><button id="overview" hidden>Back to the overview</button>
<span class="legend">${legend}${badge("warning", "has a warning")}${badge("error", "has an error")}</span></header>
<p id="caption" class="dim">${picture.caption}</p><div id="picture" class="scroll">${new Markup(picture.svg)}</div></section>
${table("libraries", "Libraries in use", ["Library", "Where", "Users", "Used by"], libraryRows(graph, files), "None.")}
${table("files", "Files", ["File", "Type", "Version and compilers", "Asks for"], fileRows, "No binary was found.")}
</main><footer class="dim">objcomment ${VERSION}. Passed over ${count(report.summary.skipped, "file that is not a binary", "files that are not binaries")}.</footer>
<script type="application/json" id="nodes">${new Markup(safeJson(graph.nodes).replaceAll("<", "\\u003c"))}</script>
<script>${new Markup(script)}</script></body></html>
`.text;
}

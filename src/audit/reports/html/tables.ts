import { hex } from "../../../bytes/errors.js";
import { count } from "../../../bytes/text.js";
import { baseName } from "../../../formats/library-names.js";
import { RULES, type AuditedFile, type AuditReport, type Dependency, type Finding } from "../../model.js";
import { alikeNotes, describeComponent, describeTarget, describeType, describeVersion } from "../common.js";
import type { BuiltInLibrary, LinkedLibrary } from "../libraries.js";
import { aside, badge, link, list, markup, pathCell, table, type Content, type Markup } from "./markup.js";
import type { Nodes } from "./nodes.js";

const SOURCES = { go: "Go's build information", cargo: "cargo-auditable" };

const pulledBy = (chain: string[]): Content =>
  chain.length > 0 && aside(`pulled in by ${chain.map(baseName).join(" → ")}`);

function fileList(files: AuditedFile[], nodes: Nodes): Markup {
  return list(
    files.map(({ path }) => pathCell(nodes.ofPath(path), path)),
    1,
  );
}

export function findingsTable({ files, findings, waived }: AuditReport, nodes: Nodes): Markup {
  const chains = new Map(files.map(({ path, chain }) => [path, chain]));
  const place = ({ path, member, offset }: Finding): Content => {
    const within = [member, offset !== null && `at ${hex(offset)}`].filter(Boolean).join(" ");
    return [pathCell(nodes.ofPath(path), path), aside(within), pulledBy(chains.get(path) ?? [])];
  };
  const row = (group: [Finding, ...Finding[]]): Content[] => {
    const [{ severity, rule, message, advice, waiver }] = group;
    return [
      waiver === undefined ? badge(severity) : badge("waived"),
      markup`<code title="${RULES[rule].summary}">${rule}</code>`,
      list(group.map(place), 1),
      [message, aside(waiver === undefined ? advice : `Reason: ${waiver}`)],
      group.reduce((total, finding) => total + finding.count, 0),
    ];
  };
  const graver = findings.filter(({ severity }) => severity !== "note");
  const rows = [
    ...graver.map((each) => row([each])),
    ...alikeNotes(findings).map(row),
    ...waived.map((each) => row([each])),
  ];
  const headings = ["Severity", "Rule", "Where", "What, and what to do", "Times"];
  return table("findings", "Findings", headings, rows, "None.");
}

export function builtInTable(libraries: BuiltInLibrary[], nodes: Nodes): Markup {
  const rows = libraries.map(({ component: { name, version, source, evidence }, holders }): Content[] => [
    markup`<b>${name}</b>`,
    version ?? markup`<span class="dim">not stated</span>`,
    source === "text" ? markup`<code>${evidence}</code>` : SOURCES[source],
    holders.length,
    fileList(holders, nodes),
  ]);
  const none = "None was recognised. That does not show that there is none.";
  return table("built-in", "Libraries built in", ["Library", "Version", "Evidence", "Files", "Built into"], rows, none);
}

function whereBadge({ status, file, optional }: LinkedLibrary): Markup {
  if (file) return file.input ? badge("input") : badge("pulled", "found");
  if (status === "system") return badge("system");
  return optional ? badge("system", "optional") : badge("missing", "not found");
}

export function linkedTable(libraries: Map<string, LinkedLibrary>, nodes: Nodes): Markup {
  const rows = Array.from(libraries, ([key, library]): Content[] => [
    pathCell(nodes.ofKey(key), library.file?.path ?? library.name),
    library.version,
    whereBadge(library),
    library.users.length,
    fileList(library.users, nodes),
  ]);
  const headings = ["Library", "Version", "Where", "Users", "Used by"];
  return table("libraries", "Libraries asked for or imported", headings, rows, "None.");
}

function dependencyItem(dependency: Dependency, nodes: Nodes): Markup {
  const { kind, name, status, optional } = dependency;
  const absence = status === "missing" && !optional && [" ", badge("missing", "not found")];
  return markup`<span title="${kind}: ${describeTarget(dependency)}">${link(nodes.of(dependency), name)}</span>${absence}`;
}

function fileRow(file: AuditedFile, nodes: Nodes): Content[] {
  const { path, sha256, chain, machine, complete, input, linkerOptions, components = [] } = file;
  const options = markup`<details><summary>${count(linkerOptions.length, "linker option")}</summary> ${list(linkerOptions, Infinity)}</details>`;
  return [
    [
      pathCell(nodes.ofPath(path), path),
      sha256 && markup` <div class="hash" title="SHA-256">${sha256}</div>`,
      pulledBy(chain),
    ],
    [
      describeType(file),
      aside(machine),
      " ",
      !complete && badge("warning", "incomplete"),
      !input && badge("pulled", "not an input"),
    ],
    [
      list(file.versions.map((each) => markup`<b>${describeVersion(each)}</b>`)),
      list(components.map((each) => markup`<span class="dim">holds</span> ${describeComponent(each)}`)),
      list(file.compilers, 2),
    ],
    [list(file.dependencies.map((each) => dependencyItem(each, nodes))), linkerOptions.length > 0 && options],
  ];
}

export function filesTable({ files }: AuditReport, nodes: Nodes): Markup {
  const headings = ["File", "Type", "Versions and compilers", "Asks for"];
  return table(
    "files",
    "Files",
    headings,
    files.map((file) => fileRow(file, nodes)),
    "No binary was found.",
  );
}

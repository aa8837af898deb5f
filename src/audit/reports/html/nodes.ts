// The nodes of the graph: the files, the libraries that are none of them, and whatever else has a finding.
import { printable } from "../../../bytes/text.js";
import { baseName } from "../../../formats/library-names.js";
import type { AuditReport, Dependency } from "../../model.js";
import type { GraphNode } from "../graph/model.js";
import { linkedKey, ownVersion, type LinkedLibrary } from "../libraries.js";

const ALARMS = { note: 1, warning: 2, error: 3 };

/** The folders of a path, the innermost first. A package counts as one. */
const foldersOf = (path: string): string[] =>
  path
    .split(/!?[\\/]/)
    .slice(0, -1)
    .reverse();

/** For paths that end in one name: the folders of each that the others do not all share. */
function distinctFolders(paths: string[]): string[] {
  const lists = paths.map(foldersOf);
  const isShared = (folder: string, depth: number): boolean => lists.every((list) => list[depth] === folder);
  const isSharedFromTop = (folder: string, height: number): boolean =>
    lists.every((list) => list.at(-1 - height) === folder);
  return lists.map((list) => {
    const first = list.findIndex((folder, depth) => !isShared(folder, depth));
    const last = list.findLastIndex((folder, depth) => !isSharedFromTop(folder, list.length - 1 - depth));
    const own = first < 0 || last < first ? list.slice(0, 1) : list.slice(first, last + 1);
    return `${own.reverse().join("/") || "."}/`;
  });
}

export class Nodes {
  readonly list: GraphNode[] = [];
  private readonly ids = new Map<string, number>();

  constructor({ files, findings, waived }: AuditReport, linked: Map<string, LinkedLibrary>) {
    for (const file of files) {
      this.add(`file:${file.path}`, file.path, file.input ? "input" : "pulled", ownVersion(file));
    }
    for (const [key, { name, status }] of linked) {
      if (status !== "found") this.add(key, name, status, null);
    }
    // A package that could not be opened has a finding, but is none of the files.
    for (const { path } of [...findings, ...waived]) this.add(`file:${path}`, path, "input", null);
    for (const { path, severity } of findings) {
      const node = this.list[this.ofPath(path)] as GraphNode;
      node.alarm = Math.max(node.alarm, ALARMS[severity]);
    }
    for (const { path, dependencies } of files) {
      const id = this.ofPath(path);
      const uses = new Set(dependencies.map((dependency) => this.of(dependency)));
      (this.list[id] as GraphNode).uses = [...uses].filter((used) => used !== id && used >= 0);
    }
    this.tellNamesApart();
  }

  ofKey(key: string): number {
    return this.ids.get(key) ?? -1;
  }

  ofPath(path: string): number {
    return this.ofKey(`file:${path}`);
  }

  of(dependency: Dependency): number {
    return this.ofKey(linkedKey(dependency));
  }

  private add(key: string, path: string, status: GraphNode["status"], version: string | null): void {
    if (this.ids.has(key)) return;
    this.ids.set(key, this.list.length);
    const label = printable(baseName(path) || path);
    this.list.push({ label, title: printable(path), detail: printable(version ?? ""), status, alarm: 0, uses: [] });
  }

  private tellNamesApart(): void {
    const byLabel = new Map<string, GraphNode[]>();
    for (const node of this.list) {
      const group = byLabel.get(node.label) ?? [];
      group.push(node);
      byLabel.set(node.label, group);
    }
    for (const group of byLabel.values()) {
      if (group.length === 1) continue;
      const files = group.filter(({ status }) => status === "input" || status === "pulled");
      const folders = distinctFolders(files.map(({ title }) => title));
      for (const node of group) node.detail = node.status === "system" ? "the system's" : "not found";
      files.forEach((node, index) => {
        node.detail = folders[index] ?? "";
      });
    }
  }
}

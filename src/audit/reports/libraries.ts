// The libraries of a whole audit, each once: what an auditor asks first.
import type { Component } from "../../components/model.js";
import { libraryNames } from "../../components/names.js";
import { stem, withoutHash } from "../../formats/library-names.js";
import type { AuditedFile, AuditReport, Dependency } from "../model.js";
import { absentKey } from "./common.js";

/** One version of a library that is built into files. */
export interface BuiltInLibrary {
  /** As the first holder has it. */
  component: Component;
  holders: AuditedFile[];
}

/** A library that files ask for or import. */
export interface LinkedLibrary {
  /** As its first user spells it. */
  name: string;
  status: Dependency["status"];
  /** The file of the report, if it is one. */
  file: AuditedFile | undefined;
  version: string | null;
  /** Every user can do without it. */
  optional: boolean;
  users: AuditedFile[];
}

/** The version that a file states of itself, and not of a member or of a library that is built into it. */
export function ownVersion({ path, versions, components = [] }: AuditedFile): string | null {
  const stated = versions.find(({ container }) => /^(VERSIONINFO|\.note|PT_NOTE)/.test(container));
  const only = versions.length === 1 ? versions[0] : undefined;
  const name = stem(withoutHash(path)).toLowerCase();
  const itself = components.filter((each) => each.source === "text" && libraryNames(each).includes(name));
  return (stated ?? only)?.version ?? (itself.length === 1 ? itself[0]?.version : null) ?? null;
}

/** The same for every locale. */
const byText = (a: string, b: string): number => Number(a > b) - Number(a < b);

/** C and C++ libraries by name, then Go's modules and Rust's crates. */
export function builtInLibraries({ files }: AuditReport): BuiltInLibrary[] {
  const libraries = new Map<string, BuiltInLibrary>();
  for (const file of files) {
    for (const component of file.components ?? []) {
      const library = libraries.get(component.purl) ?? { component, holders: [] };
      library.holders.push(file);
      libraries.set(component.purl, library);
    }
  }
  const order = ({ component: { source, name, version } }: BuiltInLibrary): string =>
    `${source === "text" ? 0 : 1} ${name} ${version ?? ""}`;
  return [...libraries.values()].sort((a, b) => byText(order(a), order(b)));
}

/** Equal for two dependencies that lead to one library. */
export function linkedKey(dependency: Dependency): string {
  const { status, path } = dependency;
  return status === "found" ? `file:${path}` : `${status}:${absentKey(dependency)}`;
}

const STATUS_ORDER = ["missing", "found", "system"];

/** By `linkedKey`. Those that were not found come first and the system's last, each with the most used ahead. */
export function linkedLibraries({ files }: AuditReport): Map<string, LinkedLibrary> {
  const byPath = new Map(files.map((file) => [file.path, file]));
  const libraries = new Map<string, LinkedLibrary>();
  for (const user of files) {
    for (const dependency of user.dependencies) {
      const { name, status, path, optional } = dependency;
      const file = status === "found" ? byPath.get(path ?? "") : undefined;
      if (file === user) continue;
      const key = linkedKey(dependency);
      const library = libraries.get(key) ?? {
        name,
        status,
        file,
        version: file ? ownVersion(file) : null,
        optional: true,
        users: [],
      };
      if (!optional) library.optional = false;
      if (library.users.at(-1) !== user) library.users.push(user);
      libraries.set(key, library);
    }
  }
  const rank = ({ status }: LinkedLibrary): number => STATUS_ORDER.indexOf(status);
  return new Map([...libraries].sort(([, a], [, b]) => rank(a) - rank(b) || b.users.length - a.users.length));
}

// Wording that several reports share.
import { hex, placeName } from "../../bytes/errors.js";
import { count } from "../../bytes/text.js";
import type { Component } from "../../components/model.js";
import { formatNamed, UNKNOWN } from "../../formats/table.js";
import type { AuditedFile, AuditReport, Dependency, Evidence, Finding } from "../model.js";

export function describePlace({ path, member, offset }: Evidence): string {
  return placeName(path, member) + (offset === null ? "" : ` at ${hex(offset)}`);
}

export function describeType({ format, type }: AuditedFile): string {
  if (format === UNKNOWN.name) return "not read";
  const { label, platform } = formatNamed(format);
  // An ar archive may hold objects of any format, so its own says little.
  if (type === "library") return platform ? `${label} library` : "library";
  const noun = {
    object: "object",
    executable: "executable",
    shared: "shared library",
    import: "import",
    other: "file",
  };
  return `${label} ${noun[type]}`;
}

export function describeVersion({ name, version }: AuditedFile["versions"][number]): string {
  return [name, version].filter(Boolean).join(" ");
}

export function describeTarget({ status, path, delay, optional }: Dependency): string {
  const words = [status === "system" && "system", status === "missing" && "not found", path];
  return [...words, delay && "delay-loaded", optional && "optional"].filter(Boolean).join(", ");
}

export function describeSummary({ summary }: AuditReport): string {
  const { files, errors, warnings, notes, waived } = summary;
  const counts = [count(errors, "error"), count(warnings, "warning"), count(notes, "note")];
  return `${count(files, "file")}: ${counts.join(", ")}${waived > 0 ? `, ${waived} waived` : ""}`;
}

export function describeComponent({ name, version }: Pick<Component, "name" | "version">): string {
  return version === null ? name : `${name} ${version}`;
}

/** Whether some part of the inputs went unread, so that the lack of findings proves nothing about it. */
export function hasUnreadParts({ files, findings, waived }: AuditReport): boolean {
  const isUnread = ({ rule }: Finding): boolean => rule === "incomplete";
  return files.length === 0 || files.some(({ complete }) => !complete) || [...findings, ...waived].some(isUnread);
}

/** Equal for two requests of one library that is none of the report's files. */
export function absentKey({ name, kind }: Dependency): string {
  return /\.so\b/.test(name) ? name : name.toLowerCase().replace(/\.lib$/, "") + (kind === "lib" ? "\0lib" : "");
}

/** Nearly every object has the same few notes. This groups those that differ only in their file. */
export function alikeNotes(findings: readonly Finding[]): [Finding, ...Finding[]][] {
  const groups = new Map<string, [Finding, ...Finding[]]>();
  for (const finding of findings) {
    if (finding.severity !== "note") continue;
    const key = `${finding.rule}\0${finding.message}`;
    const group = groups.get(key);
    if (group) group.push(finding);
    else groups.set(key, [finding]);
  }
  return [...groups.values()];
}

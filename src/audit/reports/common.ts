// Wording that several reports share.
import { hex, placeName } from "../../bytes/errors.js";
import { count } from "../../bytes/text.js";
import { formatNamed } from "../../formats/table.js";
import type { AuditedFile, AuditReport, Dependency, Evidence } from "../model.js";

export function describePlace({ path, member, offset }: Evidence): string {
  return placeName(path, member) + (offset === null ? "" : ` at ${hex(offset)}`);
}

export function describeType({ format, type }: AuditedFile): string {
  if (format === "unknown") return "not read";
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

export function describeTarget({ status, path, delay }: Dependency): string {
  return (path ?? (status === "system" ? "system" : "not found")) + (delay ? ", delay-loaded" : "");
}

export function describeSummary({ summary }: AuditReport): string {
  const { files, errors, warnings, notes, waived } = summary;
  const counts = [count(errors, "error"), count(warnings, "warning"), count(notes, "note")];
  return `${count(files, "file")}: ${counts.join(", ")}${waived > 0 ? `, ${waived} waived` : ""}`;
}

/** Equal for two requests of one library that was not found. */
export function absentKey({ name, kind }: Dependency): string {
  return /\.so\b/.test(name) ? name : name.toLowerCase().replace(/\.lib$/, "") + (kind === "lib" ? "\0lib" : "");
}

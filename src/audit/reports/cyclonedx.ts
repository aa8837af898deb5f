// A CycloneDX 1.6 bill of materials. It has no time or serial number, so equal inputs give an equal file.
import { VERSION } from "../../records/product.js";
import type { AuditedFile, AuditReport, Dependency } from "../model.js";
import { baseName } from "../names.js";
import { absentKey, describeVersion } from "./common.js";

/** The schema's bound on a version. */
const LONGEST_VERSION = 1024;

function properties(values: Record<string, (string | null)[]>): { name: string; value: string }[] {
  return Object.entries(values).flatMap(([name, list]) =>
    list.flatMap((value) => (value === null ? [] : { name: `objcomment:${name}`, value })),
  );
}

function fileComponent(file: AuditedFile, findings: string[]): object {
  const { path, type, sha256, versions } = file;
  // A library's members, and the libraries linked into a program, have versions that are not the file's own.
  const own = versions.find(({ container }) => /^(VERSIONINFO|\.note|PT_NOTE)/.test(container));
  const version = (own ?? (versions.length === 1 ? versions[0] : undefined))?.version;
  return {
    "bom-ref": `file:${path}`,
    type: type === "executable" ? "application" : type === "library" || type === "shared" ? "library" : "file",
    name: baseName(path),
    version: version?.slice(0, LONGEST_VERSION),
    hashes: sha256 === null ? undefined : [{ alg: "SHA-256", content: sha256 }],
    evidence: { occurrences: [{ location: path }] },
    properties: properties({
      format: [file.format],
      machine: [file.machine],
      complete: [String(file.complete)],
      compiler: file.compilers,
      version: versions.map(describeVersion),
      finding: findings,
    }),
  };
}

export function cycloneDxReport(report: AuditReport): object {
  const findings = new Map<string, string[]>(report.files.map((file) => [file.path, []]));
  for (const { path, severity, rule, message } of report.findings) {
    findings.get(path)?.push(`${severity} ${rule}: ${message}`);
  }
  const absent = new Map<string, { "bom-ref": string; type: string; name: string; properties: object }>();
  const reference = (dependency: Dependency): string => {
    const { path, name, status } = dependency;
    if (path !== null) return `file:${path}`;
    const key = absentKey(dependency);
    const ref = `${status}:${key.replace("\0", ".")}`;
    if (!absent.has(ref)) {
      absent.set(ref, { "bom-ref": ref, type: "library", name, properties: properties({ status: [status] }) });
    }
    return ref;
  };
  const dependencies = report.files.map((file) => ({
    ref: `file:${file.path}`,
    dependsOn: [...new Set(file.dependencies.filter(({ path }) => path !== file.path).map(reference))],
  }));
  // An empty dependsOn says that there are none, which is not known of a file that was not read in full.
  const unsure = report.files.filter((file) => !file.complete).map((file) => `file:${file.path}`);
  return {
    $schema: "http://cyclonedx.org/schema/bom-1.6.schema.json",
    bomFormat: "CycloneDX",
    specVersion: "1.6",
    version: 1,
    metadata: { tools: { components: [{ type: "application", name: "objcomment", version: VERSION }] } },
    components: [...report.files.map((file) => fileComponent(file, findings.get(file.path) ?? [])), ...absent.values()],
    dependencies,
    compositions: unsure.length === 0 ? undefined : [{ aggregate: "unknown", dependencies: unsure }],
  };
}

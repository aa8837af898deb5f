// A CycloneDX 1.6 bill of materials. It has no time or serial number, so equal inputs give an equal file.
import { baseName } from "../../formats/library-names.js";
import { VERSION } from "../../records/product.js";
import type { AuditedFile, AuditReport } from "../model.js";
import { describeVersion } from "./common.js";
import { builtInLibraries, linkedKey, linkedLibraries, ownVersion, type BuiltInLibrary } from "./libraries.js";

/** The schema's bound on a version. */
const LONGEST_VERSION = 1024;

const COMPONENT_TYPES: Partial<Record<AuditedFile["type"], string>> = {
  executable: "application",
  library: "library",
  shared: "library",
};

function properties(values: Record<string, (string | null)[]>): { name: string; value: string }[] {
  return Object.entries(values).flatMap(([name, list]) =>
    list.flatMap((value) => (value === null ? [] : { name: `objcomment:${name}`, value })),
  );
}

function fileComponent(file: AuditedFile, findings: string[]): object {
  const { path, type, sha256, versions } = file;
  return {
    "bom-ref": `file:${path}`,
    type: COMPONENT_TYPES[type] ?? "file",
    name: baseName(path),
    version: ownVersion(file)?.slice(0, LONGEST_VERSION),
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

function builtInComponent({ component, holders }: BuiltInLibrary): object {
  const { name, version, purl, source, evidence } = component;
  const occurrences = holders.map(({ path, components = [] }) => {
    const own = components.find((each) => each.purl === purl) ?? component;
    return { location: path, offset: own.offset, additionalContext: own.evidence };
  });
  // The schema demands a confidence for a method. A list that the build wrote is certain, and text is only evidence.
  const method = { technique: "binary-analysis", confidence: source === "text" ? 0.8 : 1, value: evidence };
  return {
    "bom-ref": purl,
    type: "library",
    name,
    version: version?.slice(0, LONGEST_VERSION),
    purl,
    evidence: { identity: [{ field: "purl", concludedValue: purl, methods: [method] }], occurrences },
    properties: properties({ source: [source] }),
  };
}

const referenceTo = (key: string): string => key.replace("\0", ".");

/** A component for each library that is asked for, but is none of the files. */
function absentComponents(report: AuditReport): object[] {
  const absent = new Map<string, object>();
  for (const [key, { name, status }] of linkedLibraries(report)) {
    const ref = referenceTo(key);
    if (status === "found" || absent.has(ref)) continue;
    absent.set(ref, { "bom-ref": ref, type: "library", name, properties: properties({ status: [status] }) });
  }
  return [...absent.values()];
}

function dependenciesOf({ path, dependencies, components = [] }: AuditedFile): object {
  const ref = `file:${path}`;
  const linked = dependencies.map((dependency) => referenceTo(linkedKey(dependency))).filter((each) => each !== ref);
  return { ref, dependsOn: [...new Set([...linked, ...components.map(({ purl }) => purl)])] };
}

export function cycloneDxReport(report: AuditReport): object {
  const findings = new Map<string, string[]>(report.files.map((file) => [file.path, []]));
  for (const { path, severity, rule, message } of report.findings) {
    findings.get(path)?.push(`${severity} ${rule}: ${message}`);
  }
  // An empty dependsOn says that there are none, which is not known of a file that was not read in full.
  const unsure = report.files.filter((file) => !file.complete).map((file) => `file:${file.path}`);
  const compositions: object[] = unsure.length === 0 ? [] : [{ aggregate: "unknown", dependencies: unsure }];
  // What was never opened, such as an rpm, is no component, so the list of components is itself short of something.
  if (report.findings.some(({ rule, path }) => rule === "incomplete" && !findings.has(path))) {
    compositions.push({ aggregate: "incomplete" });
  }
  return {
    $schema: "http://cyclonedx.org/schema/bom-1.6.schema.json",
    bomFormat: "CycloneDX",
    specVersion: "1.6",
    version: 1,
    metadata: { tools: { components: [{ type: "application", name: "objcomment", version: VERSION }] } },
    components: [
      ...report.files.map((file) => fileComponent(file, findings.get(file.path) ?? [])),
      ...builtInLibraries(report).map(builtInComponent),
      ...absentComponents(report),
    ],
    dependencies: report.files.map(dependenciesOf),
    compositions: compositions.length === 0 ? undefined : compositions,
  };
}

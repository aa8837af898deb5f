// SARIF 2.1.0, for code scanning services. Section numbers are those of the OASIS standard.
import { createHash } from "node:crypto";
import { isAbsolute, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { placeName } from "../../bytes/errors.js";
import { printable } from "../../bytes/text.js";
import { VERSION } from "../../records/product.js";
import { RULE_IDS, RULES, type AuditReport, type Evidence, type Finding } from "../model.js";
import { RULE_HELP } from "./rule-help.js";

function uri(path: string): string {
  return isAbsolute(path)
    ? pathToFileURL(path).href
    : path.split(sep).join("/").split("/").map(encodeSegment).join("/");
}

/** By way of UTF-8, because encodeURIComponent throws on half a surrogate pair. */
const encodeSegment = (segment: string): string => encodeURIComponent(Buffer.from(segment).toString());

/** In a message, braces are placeholders (3.11.5) and brackets start links (3.11.6). */
const plain = (text: string): string => printable(text).replace(/[{}]/g, "$&$&").replace(/[[\]]/g, "\\$&");

/**
 * A binary has no lines, but GitHub requires them, so each result is put at the start of the first. The true place is
 * the offset.
 */
function region(offset: number | null): object {
  return { startLine: 1, startColumn: 1, endLine: 1, endColumn: 1, byteOffset: offset ?? undefined };
}

export function sarifReport(report: AuditReport): object {
  const indices = new Map(report.files.map((file, index) => [file.path, index]));
  const location = ({ path, member, offset }: Evidence): object => ({
    physicalLocation: {
      artifactLocation: { uri: uri(path), index: indices.get(path) },
      region: region(offset),
    },
    logicalLocations: member === null ? undefined : [{ name: member, kind: "module" }],
  });
  const hashes = new Map<string, number>();
  const result = (finding: Finding): object => {
    const { rule, path, member, message, advice, related, waiver } = finding;
    // Without the offset, which moves with every build. GitHub tells alerts apart by the second key alone.
    const hash = createHash("sha256").update(`${rule}\0${path}\0${message}`).digest("hex");
    const occurrence = (hashes.get(hash) ?? 0) + 1;
    hashes.set(hash, occurrence);
    return {
      ruleId: rule,
      ruleIndex: RULE_IDS.indexOf(rule),
      level: finding.severity,
      message: { text: plain(`${placeName(path, member)}: ${message}. ${advice}`) },
      locations: [location(finding)],
      relatedLocations: related && [location(related)],
      occurrenceCount: finding.count,
      partialFingerprints: { "finding/v1": hash, primaryLocationLineHash: `${hash.slice(0, 16)}:${occurrence}` },
      suppressions: waiver === undefined ? [] : [{ kind: "external", justification: waiver }],
    };
  };
  const rules = RULE_IDS.map((id) => ({
    id,
    shortDescription: { text: RULES[id].summary },
    fullDescription: { text: RULE_HELP[id].why },
    help: { text: RULE_HELP[id].help },
    defaultConfiguration: { level: RULES[id].severity },
  }));
  return {
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [
      {
        tool: { driver: { name: "objcomment", version: VERSION, rules } },
        artifacts: report.files.map(({ path, sha256, input }, index) => ({
          location: { uri: uri(path), index },
          roles: input ? ["analysisTarget"] : undefined,
          hashes: sha256 === null ? undefined : { "sha-256": sha256 },
        })),
        results: [...report.findings, ...report.waived].map(result),
      },
    ],
  };
}

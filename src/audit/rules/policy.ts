// The rules that fire only under a policy.
import type { CommentRecord } from "../../records/model.js";
import { identifyCompiler, isOlder } from "../compilers.js";
import { excerpt, type Findings } from "../findings.js";
import type { AuditedFile, Evidence } from "../model.js";
import { baseName, spellings, type Platform } from "../names.js";
import { matches, matchesPath } from "../patterns.js";
import type { Policy, RequiredRecord } from "../policy.js";
import { isSystemLibrary } from "../system-libraries.js";

function listed(patterns: string[] | undefined, name: string, platform: Platform): string | undefined {
  return patterns?.find((pattern) => spellings(name, platform).some((spelling) => matches(pattern, spelling)));
}

const DENIED_ADVICE = "Use a build without this library, or waive the finding in the policy with a reason.";

/** For a `lib` or `import` record. */
export function checkLibrary(
  { kind, text }: CommentRecord,
  platform: Platform,
  at: Evidence,
  policy: Policy,
  findings: Findings,
): void {
  const { allowedLibraries: allowed, deniedLibraries: denied } = policy;
  const pattern = listed(denied, text, platform);
  if (pattern === undefined && (!allowed || isSystemLibrary(text, platform) || listed(allowed, text, platform))) return;
  const why = pattern === undefined ? "is not among the allowed libraries" : `the policy denies as "${pattern}"`;
  const message = `${kind === "lib" ? "asks for" : "imports"} ${excerpt(text)}, which ${why}`;
  findings.add({ rule: "denied-library", at, message, advice: DENIED_ADVICE });
}

/** A release may hold a denied library that no record names. */
export function checkShipped(file: AuditedFile, platform: Platform, policy: Policy, findings: Findings): void {
  if (!file.input || (file.type !== "library" && file.type !== "shared")) return;
  const pattern = listed(policy.deniedLibraries, baseName(file.path), platform);
  if (pattern === undefined) return;
  const at = { path: file.path, member: null, offset: null };
  const message = `is a library that the policy denies as "${pattern}"`;
  findings.add({ rule: "denied-library", at, message, advice: DENIED_ADVICE });
}

export function checkCompiler({ text }: CommentRecord, at: Evidence, policy: Policy, findings: Findings): void {
  const compiler = policy.minimumCompilers && identifyCompiler(text);
  const minimum = compiler && policy.minimumCompilers?.[compiler.tool];
  if (!compiler || minimum === undefined) return;
  const older = isOlder(compiler.version, minimum);
  if (older === false) return;
  findings.add({
    rule: "old-compiler",
    severity: older ? "error" : "warning",
    at,
    message: `holds code from ${excerpt(text)}, which ${older ? "is" : "may be"} older than ${compiler.tool} ${minimum}`,
    advice: older
      ? "Rebuild it, and the static libraries linked into it, with a newer compiler."
      : "The record leaves out part of the version. For msvc, give the minimum with its build, as in 19.29.30133.",
  });
}

/** The records that the policy requires, and that one file has not shown yet. */
export class RequiredRecords {
  private missing: RequiredRecord[];

  constructor(policy: Policy) {
    this.missing = policy.requiredRecords ?? [];
  }

  see(record: CommentRecord): void {
    if (this.missing.length === 0) return;
    this.missing = this.missing.filter(({ kind, match = "*" }) => kind !== record.kind || !matches(match, record.text));
  }

  report(file: AuditedFile, findings: Findings): void {
    if (!file.input || file.format === "unknown") return;
    for (const { kind, match, types, path } of this.missing) {
      if (types?.every((type) => type !== file.type) || !matchesPath(path, file.path)) continue;
      const versions = kind === "version" ? file.versions : [];
      if (versions.some(({ version }) => version !== null && matches(match ?? "*", version))) continue;
      const what = `${kind} record${match === undefined ? "" : ` that matches "${match}"`}`;
      const flag = kind === "version" ? "--app-version" : `--${kind}`;
      const readOnly = kind === "import" || kind === "other";
      findings.add({
        rule: "missing-record",
        at: { path: file.path, member: null, offset: null },
        message: `has no ${what}${file.complete ? "" : " in the part that could be read"}`,
        advice: readOnly ? "Rebuild it with the record." : `Add it: objcomment add ${flag}.`,
      });
    }
  }
}

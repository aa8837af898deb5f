import type { CommentRecord } from "../../records/model.js";
import { wholeFile, type Findings } from "../findings.js";
import type { AuditedFile } from "../model.js";
import { matches, matchesPath } from "../patterns.js";
import type { Policy, RequiredRecord } from "../policy.js";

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
    for (const { kind, match, types, path } of this.missing) {
      if (types?.every((type) => type !== file.type) || !matchesPath(path, file.path)) continue;
      const versions = kind === "version" ? file.versions : [];
      if (versions.some(({ version }) => version !== null && matches(match ?? "*", version))) continue;
      const what = `${kind} record${match === undefined ? "" : ` that matches "${match}"`}`;
      const flag = kind === "version" ? "--app-version" : `--${kind}`;
      const readOnly = kind === "import" || kind === "other";
      findings.add({
        rule: "missing-record",
        at: wholeFile(file.path),
        message: `has no ${what}${file.complete ? "" : " in the part that could be read"}`,
        advice: readOnly ? "Rebuild it with the record." : `Add it: objcomment add ${flag}.`,
      });
    }
  }
}

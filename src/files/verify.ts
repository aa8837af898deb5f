import { sameRecord, toAdditions, toAppVersion } from "../editing/additions.js";
import { formatNamed } from "../formats/table.js";
import type { Input, NewRecord, WritableKind } from "../records/model.js";
import { appVersions } from "../records/versions.js";
import { visitReports } from "./visit-reports.js";

export interface VerifyOptions {
  /** Must be what the VERSIONINFO resource says in every language, or what the package note says. */
  appName?: string | undefined;
  appVersion?: string | undefined;
  /** Text records count only where the running program has them in memory. */
  loaded?: boolean | undefined;
  /** Names of linker options to accept besides the six. */
  allow?: readonly string[] | undefined;
  /** In a library, look only in the members of this name. Otherwise any member will do. */
  member?: string | undefined;
}

/** The outcome for one thing that was asked for. */
export interface VerifyCheck {
  kind: WritableKind | "app-name" | "app-version";
  /** Null for `date` and `timestamp`, of which only the presence is checked. */
  text: string | null;
  present: boolean;
  /** The distinct texts of that kind that the file has, up to 20. */
  found: string[];
}

export interface VerifyResult {
  ok: boolean;
  checks: VerifyCheck[];
}

const MOST_FOUND = 20;

/** Checks that a file holds records. Throws if it is damaged, or if a missing record may be where we cannot read. */
export function verify(input: Input, records: readonly NewRecord[], options: VerifyOptions = {}): VerifyResult {
  const app = toAppVersion(options.appName, options.appVersion) ?? {};
  const wanted = toAdditions(records, { loaded: false, allow: options.allow, timestamp: () => new Date(0) }).map(
    (addition) => {
      const { kind, text } = addition;
      const check: VerifyCheck = {
        kind,
        text: kind === "date" || kind === "timestamp" ? null : text,
        present: false,
        found: [],
      };
      return { addition, check };
    },
  );
  const seen = { name: new Set<string | undefined>(), version: new Set<string | undefined>() };

  const problems = visitReports(input, undefined, options.member, ({ format, records: held }) => {
    for (const { addition, check } of wanted) {
      for (const record of held) {
        if (record.kind !== check.kind) continue;
        const misplaced = options.loaded && "loaded" in addition && !record.loaded;
        check.present ||= !misplaced && (check.text === null || sameRecord(formatNamed(format), record, addition));
        const text = misplaced ? `${record.text} (not loaded)` : record.text;
        if (check.found.length < MOST_FOUND && !check.found.includes(text)) check.found.push(text);
      }
    }
    for (const { name, version } of appVersions(held)) {
      seen.name.add(name);
      seen.version.add(version);
    }
  });

  const checks = wanted.map(({ check }) => check);
  for (const field of ["name", "version"] as const) {
    const text = app[field];
    if (text === undefined) continue;
    const found = [...seen[field]].filter((each) => each !== undefined).slice(0, MOST_FOUND);
    checks.push({ kind: `app-${field}`, text, present: seen[field].size === 1 && found[0] === text, found });
  }
  const ok = checks.every(({ present }) => present);
  const problem = problems.find(({ code }) => !ok || code !== "opaque");
  if (problem) throw problem;
  return { ok, checks };
}

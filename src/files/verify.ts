import type { Source } from "../bytes/source.js";
import { sameRecord, toAdditions, toAppVersion, type AppOptions } from "../editing/additions.js";
import { isOption, type Addition, type NewOption } from "../formats/change.js";
import { isContainer } from "../formats/descriptor.js";
import { sliceOf } from "../formats/member.js";
import { readRecords } from "../formats/read.js";
import { detectFormat, formatNamed, UNKNOWN } from "../formats/table.js";
import { wanted } from "../records/collector.js";
import type { FileReport, Input, NewRecord, WritableKind } from "../records/model.js";
import { appVersions, fieldValues, type AppVersion } from "../records/versions.js";
import { withSource } from "./open.js";
import { visitReports } from "./visit-reports.js";

/** A name, version or field must be what every language of the version resource, and every package note, says. */
export interface VerifyOptions extends AppOptions {
  /** Do not look for a record that has no meaning in the file, which `add` would have skipped. */
  skipUnsupported?: boolean | undefined;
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
  /** Set for one of `appFields`, whose kind is `app-version`: its key. */
  field?: string;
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

/** Looks for one thing in the reports of a file. */
interface Search {
  see(report: FileReport): void;
  result(): VerifyCheck;
}

function recordSearch(addition: Addition, mustBeLoaded: boolean): Search {
  const { kind } = addition;
  const text = kind === "date" || kind === "timestamp" ? null : addition.text;
  const found = new Set<string>();
  let present = false;
  return {
    see({ format, records }) {
      for (const record of records) {
        if (record.kind !== kind) continue;
        const isMisplaced = mustBeLoaded && !isOption(addition) && !record.loaded;
        if (!isMisplaced && (text === null || sameRecord(formatNamed(format), record, addition))) present = true;
        if (found.size < MOST_FOUND) found.add(isMisplaced ? `${record.text} (not loaded)` : record.text);
      }
    },
    result: () => ({ kind, text, present, found: [...found] }),
  };
}

/** `valuesIn` gives the value in each place that should have one, or undefined where it is lacking. */
function valueSearch(
  asked: Pick<VerifyCheck, "kind" | "field" | "text">,
  valuesIn: (report: FileReport) => (string | undefined)[],
): Search {
  const values = new Set<string | undefined>();
  return {
    see(report) {
      for (const value of valuesIn(report)) values.add(value);
    },
    result() {
      const found = [...values].filter((value) => value !== undefined).slice(0, MOST_FOUND);
      return { ...asked, present: values.size === 1 && found[0] === asked.text, found };
    },
  };
}

function versionSearches(app: AppVersion): Search[] {
  const searches: Search[] = [];
  for (const part of ["name", "version"] as const) {
    const text = app[part];
    const valuesIn = ({ records }: FileReport): (string | undefined)[] =>
      appVersions(records).map((each) => each[part]);
    if (text !== undefined) searches.push(valueSearch({ kind: `app-${part}`, text }, valuesIn));
  }
  for (const [field, text] of Object.entries(app.fields ?? {})) {
    searches.push(valueSearch({ kind: "app-version", field, text }, ({ records }) => fieldValues(records, field)));
  }
  return searches;
}

/** Whether an option has a meaning in the file, or in any object of a library. */
function supports(source: Source, option: NewOption): boolean {
  const format = detectFormat(source);
  if (isContainer(format)) {
    for (const member of format.members(source)) {
      if (!member.source) return true;
      const inner = detectFormat(member.source);
      if (inner !== UNKNOWN && !isContainer(inner) && supports(member.source, option)) return true;
    }
    return false;
  }
  const found = readRecords(source, format, wanted([]));
  if (found.type === "executable" || found.type === "shared") return false;
  const writer = format.writer?.(found);
  return typeof writer !== "object" || writer.unsupported(option) === undefined;
}

/** The names of the slices of a file that is built for several machines. Any other file has none. */
function sliceNames(source: Source): string[] {
  const format = detectFormat(source);
  if (!isContainer(format) || format.holds !== "slices") return [];
  return [...new Set(Array.from(format.members(source), ({ name }) => sliceOf(name)))];
}

/** Checks that a file holds records. Throws if it is damaged, or if a missing record may be where we cannot read. */
export function verify(input: Input, records: readonly NewRecord[], options: VerifyOptions = {}): VerifyResult {
  // A machine runs only its own slice, so each must hold the records.
  const slices = options.member === undefined ? withSource(input, sliceNames) : [];
  const results = slices.map((member) => verifyPart(input, records, { ...options, member }));
  return results.find(({ ok }) => !ok) ?? results[0] ?? verifyPart(input, records, options);
}

function verifyPart(input: Input, records: readonly NewRecord[], options: VerifyOptions): VerifyResult {
  const { allow, loaded = false, member, skipUnsupported } = options;
  const app = toAppVersion(options) ?? {};
  let additions = toAdditions(records, { loaded: false, allow, timestamp: () => new Date(0) });
  if (skipUnsupported) {
    additions = withSource(input, (source) => additions.filter((each) => !isOption(each) || supports(source, each)));
  }
  const searches = [...additions.map((addition) => recordSearch(addition, loaded)), ...versionSearches(app)];

  const problems = visitReports(input, undefined, member, (report) => {
    for (const search of searches) search.see(report);
  });
  const checks = searches.map((search) => search.result());
  const ok = checks.every(({ present }) => present);
  const problem = problems.find(({ code }) => !ok || code !== "opaque");
  if (problem) throw problem;
  return { ok, checks };
}

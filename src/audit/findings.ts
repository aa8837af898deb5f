import { RULE_IDS, RULES, SEVERITIES, type Evidence, type Finding, type RuleId, type Severity } from "./model.js";
import { matches, matchesPath } from "./patterns.js";
import type { Policy, Waiver } from "./policy.js";

/** One sighting of what a rule looks for. */
export interface Occurrence {
  rule: RuleId;
  at: Evidence;
  message: string;
  advice: string;
  /** If it is not the rule's usual one. */
  severity?: Severity | undefined;
  /** Occurrences of a rule with equal `fold` are one finding. If left out, those with one file and message are. */
  fold?: string;
  related?: Evidence;
  count?: number;
}

/** Past this, one more finding stands for the rest, so that one file cannot flood a report. */
const MOST_OF_A_SORT = 100;

/** Applies the policy to each occurrence, and folds repeats. Waivers come first, so a fold never hides behind one. */
export class Findings {
  private readonly folded = new Map<string, Finding>();
  /** How many findings each file has of each rule and severity. */
  private readonly sorts = new Map<string, number>();
  private readonly usedWaivers = new Set<number>();

  constructor(private readonly policy: Policy) {}

  add(occurrence: Occurrence): void {
    const severity =
      this.policy.severities?.[occurrence.rule] ?? occurrence.severity ?? RULES[occurrence.rule].severity;
    if (severity !== "off") this.addWithSeverity(occurrence, severity);
  }

  /** Passes over the policy's `severities`. A waiver still applies. */
  addWithSeverity(occurrence: Occurrence, severity: Severity): void {
    const { rule, at, advice, related, count = 1 } = occurrence;
    const waivers = this.policy.waivers ?? [];
    const waiverIndex = waivers.findIndex((waiver) => covers(waiver, occurrence));
    const sort = `${rule}\0${severity}\0${waiverIndex}`;
    let { message } = occurrence;
    let key = `${sort}\0${occurrence.fold ?? `${at.path}\0${message}`}`;
    if (!this.folded.has(key) && this.countInFile(at.path, sort) > MOST_OF_A_SORT) {
      key = `\0${at.path}\0${sort}`;
      message += "; the file's further findings of this rule are counted here";
    }
    const earlier = this.folded.get(key);
    if (earlier) {
      earlier.count += count;
      return;
    }
    const finding: Finding = { rule, severity, ...at, message, advice, count };
    if (related) finding.related = related;
    const waiver = waivers[waiverIndex];
    if (waiver) {
      finding.waiver = waiver.reason;
      this.usedWaivers.add(waiverIndex);
    }
    this.folded.set(key, finding);
  }

  /** Counts one more finding of this sort in the file, and returns the total. */
  private countInFile(path: string, sort: string): number {
    const key = `${path}\0${sort}`;
    const total = (this.sorts.get(key) ?? 0) + 1;
    this.sorts.set(key, total);
    return total;
  }

  result(): { findings: Finding[]; waived: Finding[]; unusedWaivers: number[] } {
    const rank = ({ severity, rule }: Finding): number =>
      SEVERITIES.indexOf(severity) * RULE_IDS.length + RULE_IDS.indexOf(rule);
    const all = [...this.folded.values()].sort((a, b) => rank(a) - rank(b));
    return {
      findings: all.filter((finding) => finding.waiver === undefined),
      waived: all.filter((finding) => finding.waiver !== undefined),
      unusedWaivers: [...(this.policy.waivers ?? []).keys()].filter((index) => !this.usedWaivers.has(index)),
    };
  }
}

function covers(waiver: Waiver, { rule, at, related, message }: Occurrence): boolean {
  if (waiver.rule !== rule) return false;
  const names = (place?: Evidence): boolean =>
    place !== undefined && matchesPath(waiver.path, place.path) && matchesPath(waiver.member, place.member);
  return (names(at) || names(related)) && (waiver.match === undefined || matches(`*${waiver.match}*`, message));
}

/** The evidence for a finding about a file as a whole. */
export function wholeFile(path: string): Evidence {
  return { path, member: null, offset: null };
}

/** Text from a binary, short enough for a message. */
export function excerpt(text: string): string {
  return text.length > 300 ? `${text.slice(0, 300).replace(/[\ud800-\udbff]$/, "")}…` : text;
}

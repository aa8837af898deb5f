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
    const { rule, at, message, advice, related, count = 1 } = occurrence;
    const severity = this.policy.severities?.[rule] ?? occurrence.severity ?? RULES[rule].severity;
    if (severity === "off") return;
    const waivers = this.policy.waivers ?? [];
    const index = waivers.findIndex((waiver) => covers(waiver, occurrence));
    const sort = `${rule}\0${severity}\0${index}`;
    let key = `${sort}\0${occurrence.fold ?? `${at.path}\0${message}`}`;
    let suffix = "";
    if (!this.folded.has(key)) {
      const inFile = `${at.path}\0${sort}`;
      const before = this.sorts.get(inFile) ?? 0;
      this.sorts.set(inFile, before + 1);
      if (before >= MOST_OF_A_SORT) {
        [key, suffix] = [`\0${inFile}`, "; the file's further findings of this rule are counted here"];
      }
    }
    const earlier = this.folded.get(key);
    if (earlier) {
      earlier.count += count;
      return;
    }
    const finding: Finding = { rule, severity, ...at, message: message + suffix, advice, count };
    if (related) finding.related = related;
    const waiver = waivers[index];
    if (waiver) {
      finding.waiver = waiver.reason;
      this.usedWaivers.add(index);
    }
    this.folded.set(key, finding);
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

/** Text from a binary, short enough for a message. */
export function excerpt(text: string): string {
  return text.length > 300 ? `${text.slice(0, 300).replace(/[\ud800-\udbff]$/, "")}…` : text;
}

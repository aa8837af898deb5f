// Settings on which every object of a link must agree: the C runtime, and each /FAILIFMISMATCH key.
import { placeName } from "../../bytes/errors.js";
import { optionName } from "../../directives/grammar.js";
import type { Platform } from "../../formats/platform.js";
import type { CommentRecord } from "../../records/model.js";
import { excerpt, type Findings } from "../findings.js";
import type { Evidence } from "../model.js";
import { remember } from "../remember.js";

const MISMATCH = "FAILIFMISMATCH";

/** The records of one file that choose one value. */
interface Choice {
  value: string;
  label: string;
  at: Evidence;
  count: number;
}

interface Setting {
  machine: string | null;
  /** Null for the C runtime. */
  key: string | null;
  /** By path, then by value. */
  files: Map<string, Map<string, Choice>>;
}

export class Conflicts {
  private readonly settings = new Map<string, Setting>();

  /** Takes a `lib` or `linker` record. */
  see({ kind, text }: CommentRecord, platform: Platform, machine: string | null, at: Evidence): void {
    if (kind === "lib") {
      const value = platform.runtimeOf?.(text);
      if (value) this.choose(machine, null, { value, label: `${excerpt(text)} (${value})`, at, count: 1 });
      return;
    }
    const equals = text.indexOf("=");
    if (optionName(text) !== MISMATCH || equals < 0) return;
    const key = text.slice(`/${MISMATCH}:`.length, equals);
    const value = text.slice(equals + 1);
    this.choose(machine, key, { value, label: `'${excerpt(value)}'`, at, count: 1 });
  }

  private choose(machine: string | null, key: string | null, choice: Choice): void {
    const id = key === null ? `${machine}` : `${machine}\0${key}`;
    const setting = remember(this.settings, id, () => ({ machine, key, files: new Map() }));
    const choices = remember(setting.files, choice.at.path, () => new Map());
    const earlier = choices.get(choice.value);
    if (earlier) earlier.count++;
    else choices.set(choice.value, choice);
  }

  /** Blames the minority: first the members of each file, then the files. */
  report(findings: Findings, together: boolean): void {
    for (const [id, setting] of this.settings) {
      reportWithinFiles(setting, findings);
      reportBetweenFiles(id, setting, together, findings);
    }
  }
}

function reportWithinFiles(setting: Setting, findings: Findings): void {
  for (const choices of setting.files.values()) {
    const usual = commonest(choices);
    for (const choice of choices.values()) {
      if (choice !== usual) findings.add({ ...describe(setting, choice, usual), advice: REBUILD, count: choice.count });
    }
  }
}

function reportBetweenFiles(id: string, setting: Setting, together: boolean, findings: Findings): void {
  const filesByValue = new Map<string, Choice>();
  for (const choices of setting.files.values()) {
    for (const choice of choices.values()) {
      const total = remember(filesByValue, choice.value, () => ({ ...choice, count: 0 }));
      total.count++;
    }
  }
  const usual = commonest(filesByValue);
  for (const choices of setting.files.values()) {
    if (choices.has(usual.value)) continue;
    const choice = commonest(choices);
    findings.add({
      ...describe(setting, choice, usual),
      severity: together ? "error" : "warning",
      advice: together ? REBUILD : CHOOSE,
      // In one link, each file has to be mended, so each is named.
      fold: `${id}\0${choice.value}\0${together ? choice.at.path : ""}`,
    });
  }
}

const REBUILD = "Rebuild with one setting throughout, or use the variant that matches the rest of the link.";
const CHOOSE =
  "This is normal for variants shipped side by side: link only one. Audit one link with --together to check it.";

function commonest(choices: Map<string, Choice>): Choice {
  return [...choices.values()].reduce((best, choice) => (choice.count > best.count ? choice : best));
}

function describe(
  { machine, key }: Setting,
  { label, at }: Choice,
  usual: Choice,
): { rule: "runtime-conflict" | "mismatch-conflict"; at: Evidence; related: Evidence; message: string } {
  const related = usual.at;
  const other = related.path !== at.path ? placeName(related.path, related.member) : related.member;
  const there = other === null || other === at.member ? "the same object" : other;
  const on = machine === null ? "" : ` on ${machine}`;
  if (key === null) {
    const message = `asks for the C runtime ${label}, but ${there} asks for ${usual.label} (LNK4098${on})`;
    return { rule: "runtime-conflict", at, related, message };
  }
  const message = `sets ${excerpt(key)} to ${label}, but ${there} sets it to ${usual.label} (LNK2038${on})`;
  return { rule: "mismatch-conflict", at, related, message };
}

// Settings on which every object of a link must agree: the C runtime, and each /FAILIFMISMATCH key.
import { placeName } from "../../bytes/errors.js";
import { upperAscii } from "../../directives/grammar.js";
import type { CommentRecord, FileReport } from "../../records/model.js";
import { excerpt, type Findings } from "../findings.js";
import type { Evidence } from "../model.js";
import { recordPlatform, stem } from "../names.js";

/** The Universal CRT is left out: linking its DLL beside a static runtime is a supported mix. */
const RUNTIMES: [RegExp, string][] = [
  [/^(libcmt|libcpmt1?|libvcruntime)$/, "static release"],
  [/^(libcmtd|libcpmtd[01]?|libvcruntimed)$/, "static debug"],
  [/^(msvcrt|msvcprt|vcruntime)$/, "DLL release"],
  [/^(msvcrtd|msvcprtd|vcruntimed)$/, "DLL debug"],
  [/^(libc|libcp)$/, "single-threaded release"],
  [/^(libcd|libcpd)$/, "single-threaded debug"],
];

const MISMATCH = "/FAILIFMISMATCH:";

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

  /** Takes a record of an object or library. Programs are never linked with anything, and stay out. */
  see(report: FileReport, record: CommentRecord, at: Evidence): void {
    const { kind, text } = record;
    if (report.format === "omf" || report.format === "elf") return;
    if (kind === "lib" && recordPlatform(report.format, record) === "windows" && !/\.a$/i.test(text)) {
      const name = stem(text).toLowerCase();
      const value = RUNTIMES.find(([pattern]) => pattern.test(name))?.[1];
      if (value) this.choose(report.machine, null, { value, label: `${excerpt(text)} (${value})`, at, count: 1 });
    } else if (kind === "linker" && upperAscii(text.slice(1, MISMATCH.length)) === MISMATCH.slice(1)) {
      const equals = text.indexOf("=");
      if (equals < 0) return;
      const [key, value] = [text.slice(MISMATCH.length, equals), text.slice(equals + 1)];
      this.choose(report.machine, key, { value, label: `'${excerpt(value)}'`, at, count: 1 });
    }
  }

  private choose(machine: string | null, key: string | null, choice: Choice): void {
    const id = key === null ? `${machine}` : `${machine}\0${key}`;
    const setting = this.settings.get(id) ?? { machine, key, files: new Map<string, Map<string, Choice>>() };
    const choices = setting.files.get(choice.at.path) ?? new Map<string, Choice>();
    const earlier = choices.get(choice.value);
    if (earlier) earlier.count++;
    else choices.set(choice.value, choice);
    setting.files.set(choice.at.path, choices);
    this.settings.set(id, setting);
  }

  /** Blames the minority: first the members of each file, then the files. */
  report(findings: Findings, together: boolean): void {
    for (const [id, setting] of this.settings) {
      const totals = new Map<string, Choice>();
      for (const choices of setting.files.values()) {
        const usual = commonest(choices);
        for (const choice of choices.values()) {
          const total = totals.get(choice.value) ?? { ...choice, count: 0 };
          totals.set(choice.value, total);
          total.count++;
          if (choice === usual) continue;
          findings.add({ ...describe(setting, choice, usual), advice: REBUILD, count: choice.count });
        }
      }
      const usual = commonest(totals);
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

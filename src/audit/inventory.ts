// The files of an audit. Each is read once, when it is added.
import { locate, ObjcommentError, unlessDamaged } from "../bytes/errors.js";
import { BYTES_PATH } from "../files/open.js";
import { reportsOf } from "../files/reports.js";
import { LEADS_OUT } from "../files/walk.js";
import { isContainer } from "../formats/descriptor.js";
import { isPlainData } from "../formats/plain-data.js";
import type { Platform } from "../formats/platform.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import { readContents, type Contents } from "./contents.js";
import { isInMemory, newEntry, type Entry } from "./entry.js";
import { Examination, type Rules } from "./examine.js";
import type { Findings } from "./findings.js";
import { whySuspect, withListed, type Listed, type Opened } from "./inputs.js";
import type { Severity } from "./model.js";
import type { Policy } from "./policy.js";
import { Conflicts } from "./rules/conflicts.js";
import { reportUnopened, reportUnread } from "./rules/incomplete.js";
import { SectionLayouts } from "./rules/writable-code.js";

export class Inventory {
  readonly entries: Entry[] = [];
  /** How many files in folders and packages were passed over because they are no binaries. */
  skipped = 0;
  /** The first entry for each file, which may have several paths. */
  private readonly byIdentity = new Map<string, { entry: Entry; contents: Contents }>();
  private readonly rules: Rules;

  constructor(
    findings: Findings,
    policy: Policy,
    private readonly settings: { hash: boolean; together: boolean; packages: boolean },
  ) {
    this.rules = { policy, findings, conflicts: new Conflicts(), layouts: new SectionLayouts(settings.together) };
  }

  /** Undefined for a package, and for what is no binary and was not named itself. */
  addInput(listed: Listed): Entry | undefined {
    if (listed.container && listed.error) {
      reportUnopened(listed.path, listed.error, this.rules.findings);
      return undefined;
    }
    if (listed.leadsOut) return this.addUnread(listed, true, new ObjcommentError("opaque", LEADS_OUT), "warning");
    const entry = listed.special ? undefined : this.open(listed, true, (opened) => this.readInput(listed, opened));
    if (!entry) this.skipped++;
    return entry;
  }

  /** Adds a file that a record names, unless it is here already under any path. */
  addFound(listed: Listed): Entry {
    return this.open(listed, false, (opened) => this.entryOf(opened.identity) ?? this.readFound(listed, opened));
  }

  entryOf(identity: string | undefined): Entry | undefined {
    return identity === undefined ? undefined : this.byIdentity.get(identity)?.entry;
  }

  /** Reports what only all the files together decide. */
  finish(): void {
    const { findings, conflicts, layouts } = this.rules;
    conflicts.report(findings, this.settings.together);
    layouts.report(findings);
  }

  private open<T>(listed: Listed, input: boolean, job: (opened: Opened) => T): T | Entry {
    try {
      return withListed(listed, job);
    } catch (error) {
      return this.addUnread(listed, input, locate(error, {}), "error");
    }
  }

  private readInput(listed: Listed, opened: Opened): Entry | undefined {
    if (opened.format !== UNKNOWN || listed.root === undefined) return this.read(listed, opened, true);
    const doubt = whySuspect(listed.path, opened.source, this.settings.packages);
    if (doubt === undefined) return undefined;
    return this.addUnread(listed, true, new ObjcommentError("unknown-format", doubt), "warning");
  }

  /** A record can name any file on this machine, so one that is no binary is not even hashed. */
  private readFound(listed: Listed, opened: Opened): Entry {
    const { source, format } = opened;
    if (format !== UNKNOWN) return this.read(listed, opened, false);
    const isText = source.size > 0 && isPlainData(source);
    const reason = isText ? "is text, and no linker script that can be followed" : "is no library";
    return this.addUnread(listed, false, new ObjcommentError("unknown-format", reason), isText ? "warning" : "error");
  }

  private addUnread(listed: Listed, input: boolean, error: ObjcommentError, severity: Severity): Entry {
    reportUnread(listed.path, error, severity, this.rules.findings);
    const entry = newEntry(listed, input);
    this.entries.push(entry);
    return entry;
  }

  private read(listed: Listed, opened: Opened, input: boolean): Entry {
    const { source, format, identity } = opened;
    const twin = identity === undefined ? undefined : this.byIdentity.get(identity);
    const contents = twin?.contents ?? readContents(source, this.settings.hash, this.rules.policy);
    const entry = newEntry(listed, input);
    entry.file.sha256 = contents.sha256;
    entry.platform = platformOf(opened);

    const examination = new Examination(entry, format, this.rules);
    // A thin archive finds its members beside its path, which bytes in memory do not have.
    const readAs = isInMemory(listed) ? BYTES_PATH : listed.path;
    for (const report of reportsOf(readAs, source, undefined, format)) examination.takeReport(report);
    for (const component of contents.components) examination.takeComponent(component);
    this.rules.layouts.endFile(opened);
    examination.finish();

    this.entries.push(entry);
    if (identity !== undefined && !twin) this.byIdentity.set(identity, { entry, contents });
    return entry;
  }
}

const MEMBERS_ASKED = 4;

/** MinGW's libraries are named as ELF's are, and have the same machines. Only their members tell them apart. */
export function platformOf({ source, format }: Opened): Platform | undefined {
  if (format.platform || !isContainer(format)) return format.platform;
  // The library's own report says what is wrong with it.
  return unlessDamaged(() => {
    let asked = 0;
    for (const member of format.members(source)) {
      const platform = member.source && detectFormat(member.source).platform;
      asked++;
      if (platform || asked === MEMBERS_ASKED) return platform;
    }
    return undefined;
  });
}

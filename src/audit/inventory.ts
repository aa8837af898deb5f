// Reads each file once: its entry in the inventory, and the findings that it alone decides.
import { createHash } from "node:crypto";
import { locate, ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { reportsOf } from "../files/reports.js";
import { BYTES_PATH } from "../files/open.js";
import { LEADS_OUT } from "../files/walk.js";
import { isContainer } from "../formats/descriptor.js";
import { isPlainData } from "../formats/plain-data.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import { wanted } from "../records/collector.js";
import type { CommentRecord, FileReport } from "../records/model.js";
import { appVersions, stampText, VERSIONINFO } from "../records/versions.js";
import type { Findings } from "./findings.js";
import type { AuditedFile, Dependency, Evidence } from "./model.js";
import { baseName, formatPlatform, libraryKey, recordPlatform, type Platform } from "./names.js";
import type { Policy } from "./policy.js";
import { Conflicts } from "./rules/conflicts.js";
import { checkCompiler, checkLibrary, checkShipped, RequiredRecords } from "./rules/policy.js";
import { checkComplete, checkDirective, checkLibraryPath, checkRecord, reportUnread } from "./rules/records.js";
import { SectionLayouts } from "./rules/writable-code.js";
import { whySuspect, withListed, type Listed, type Opened } from "./inputs.js";
import { isSystemLibrary } from "./system-libraries.js";

/** A dependency, with what it takes to look for it. */
export interface Request {
  dependency: Dependency;
  platform: Platform;
  /** Null if any will do. */
  machine: string | null;
}

export interface Entry {
  file: AuditedFile;
  /** Undefined for bitcode, and where nothing tells. */
  platform: Platform | undefined;
  requests: Request[];
}

export class Inventory {
  readonly entries: Entry[] = [];
  private readonly byIdentity = new Map<string, Entry>();
  private readonly conflicts = new Conflicts();
  private readonly layouts: SectionLayouts;

  constructor(
    private readonly findings: Findings,
    private readonly policy: Policy,
    private readonly settings: { hash: boolean; together: boolean },
  ) {
    this.layouts = new SectionLayouts(settings.together);
  }

  /** Undefined for a file in a folder that is no binary. */
  addInput(listed: Listed): Entry | undefined {
    if (listed.leadsOut) return this.unread(listed, true, new ObjcommentError("opaque", LEADS_OUT), true);
    if (listed.special) return undefined;
    return this.guarded(listed, true, (opened) => {
      if (opened.format !== UNKNOWN || listed.root === undefined) return this.read(listed, opened, true);
      const doubt = whySuspect(listed.path, opened.source);
      return doubt === undefined
        ? undefined
        : this.unread(listed, true, new ObjcommentError("unknown-format", doubt), true);
    });
  }

  /** Adds a library that a record names, unless it is here already or `fits` turns it down. */
  addFound(listed: Listed, fits: (platform?: Platform, machine?: string | null) => boolean): Entry | undefined {
    return this.guarded(listed, false, (opened) => {
      const { source, format, identity } = opened;
      const known = identity === undefined ? undefined : this.byIdentity.get(identity);
      if (known) return fits(known.platform, known.file.machine) ? known : undefined;
      // A record can name any file on this machine, so one that is no binary is not even hashed.
      if (format === UNKNOWN) {
        const script = source.size > 0 && isPlainData(source);
        const reason = script ? "is text, such as a linker script, which is not followed" : "is no library";
        return this.unread(listed, false, new ObjcommentError("unknown-format", reason), script);
      }
      const [own] = reportsOf(listed.path, source, wanted([]), format);
      return fits(platformOf(opened), own?.machine) ? this.read(listed, opened, false) : undefined;
    });
  }

  /** Reports what only all the files together decide. */
  finish(): void {
    this.conflicts.report(this.findings, this.settings.together);
    this.layouts.report(this.findings);
  }

  private guarded(listed: Listed, input: boolean, job: (opened: Opened) => Entry | undefined): Entry | undefined {
    try {
      return withListed(listed, job);
    } catch (error) {
      return this.unread(listed, input, locate(error, {}), false);
    }
  }

  private unread({ path }: Listed, input: boolean, error: ObjcommentError, mild: boolean): Entry {
    reportUnread(path, error, mild, this.findings);
    const entry = { file: emptyFile(path, input), platform: undefined, requests: [] };
    this.entries.push(entry);
    return entry;
  }

  private read(listed: Listed, opened: Opened, input: boolean): Entry {
    const { findings, policy } = this;
    const { source, format, identity } = opened;
    const { path } = listed;
    const file = emptyFile(path, input);
    const platform = platformOf(opened);
    const twin = identity === undefined ? undefined : this.byIdentity.get(identity);
    if (this.settings.hash) file.sha256 = twin?.file.sha256 ?? sha256(source);

    // The platform's own libraries are made to be linked beside each other, and ask for every runtime in turn.
    const linked = input || !isSystemLibrary(baseName(path), platform ?? "windows");
    const [compilers, options] = [new Set<string>(), new Set<string>()];
    const requests = new Map<string, Request>();
    const versions = new Map<string, AuditedFile["versions"][number]>();
    const required = new RequiredRecords(policy);

    const take = (report: FileReport, record: CommentRecord): void => {
      const at: Evidence = { path, member: report.member, offset: record.offset };
      checkRecord(record, at, findings);
      required.see(record);
      if (record.kind === "compiler") {
        compilers.add(record.text);
        checkCompiler(record, at, policy, findings);
      }
      if (record.kind === "lib" || record.kind === "import") {
        checkLibrary(record, noteRequest(requests, report, record), at, policy, findings);
      }
      if (record.kind === "lib") checkLibraryPath(record, at, findings);
      if (record.kind === "linker") options.add(record.text);
      if (record.kind === "lib" || record.kind === "linker") {
        const option = checkDirective(report.format, record, policy.allowedOptions, at, findings);
        if (option) this.layouts.see(option, report.machine, at);
        if (linked) this.conflicts.see(report, record, at);
      }
    };
    const readAs = typeof listed.from !== "string" && "bytes" in listed.from ? BYTES_PATH : path;
    for (const report of reportsOf(readAs, source, undefined, format)) {
      if (report.member === null) {
        Object.assign(file, {
          format: format.name,
          type: report.type,
          machine: report.machine,
          complete: report.complete,
        });
      }
      checkComplete(path, report, findings);
      for (const record of report.records) take(report, record);
      for (const version of versionsIn(report.records)) versions.set(`${version.name}\0${version.version}`, version);
    }
    this.layouts.endFile(opened);

    const entry = { file, platform, requests: [...requests.values()] };
    file.compilers = [...compilers];
    file.linkerOptions = [...options];
    file.versions = [...versions.values()];
    file.dependencies = entry.requests.map((request) => request.dependency);
    checkShipped(file, platform ?? "windows", policy, findings);
    required.report(file, findings);
    this.entries.push(entry);
    if (identity !== undefined && !twin) this.byIdentity.set(identity, entry);
    return entry;
  }
}

function emptyFile(path: string, input: boolean): AuditedFile {
  return {
    path,
    sha256: null,
    format: "unknown",
    type: "other",
    machine: null,
    complete: false,
    input,
    chain: [],
    compilers: [],
    dependencies: [],
    linkerOptions: [],
    versions: [],
  };
}

function noteRequest(requests: Map<string, Request>, report: FileReport, record: CommentRecord): Platform {
  const { text: name, offset } = record;
  const kind = record.kind === "lib" ? "lib" : "import";
  const platform = recordPlatform(report.format, record);
  // OMF has no machine field: 16 and 32 bits are told apart by what a module happens to hold.
  const machine = report.format === "omf" ? null : report.machine;
  const key = `${kind}\0${platform}\0${machine}\0${libraryKey(name, platform)}`;
  const delay = record.type === "delay";
  const earlier = requests.get(key)?.dependency;
  if (earlier) {
    earlier.count++;
    earlier.delay &&= delay;
  } else {
    const { member } = report;
    const dependency: Dependency = { name, kind, delay, status: "missing", path: null, member, offset, count: 1 };
    requests.set(key, { dependency, platform, machine });
  }
  return platform;
}

const MEMBERS_ASKED = 4;

/** MinGW's libraries are named as ELF's are, and have the same machines. Only their members tell them apart. */
function platformOf({ source, format }: Opened): Platform | undefined {
  if (!isContainer(format)) return formatPlatform(format.name);
  try {
    let asked = 0;
    for (const member of format.members(source)) {
      const platform = member.source && formatPlatform(detectFormat(member.source).name);
      if (platform || ++asked === MEMBERS_ASKED) return platform;
    }
  } catch (error) {
    // The library's own report says what is wrong with it.
    if (!(error instanceof ObjcommentError)) throw error;
  }
  return undefined;
}

function versionsIn(records: CommentRecord[]): AuditedFile["versions"] {
  if (!records.some(({ kind, text }) => kind === "other" || text.startsWith("@(#)"))) return [];
  const apps = appVersions(records);
  const found = apps.map(({ name = null, version = null, container }) => ({ name, version, container }));
  // A version resource need not have strings.
  const fixed = records.find(({ type, text }) => type === VERSIONINFO && text.startsWith("PRODUCTVERSION="));
  if (fixed && found.every(({ version }) => version === null)) {
    found.push({ name: null, version: fixed.text.slice("PRODUCTVERSION=".length), container: fixed.container });
  }
  // A stamp repeats what the version resource or package note says, in a form that is harder to split.
  const repeats = new Set(apps.map(stampText));
  for (const { text, container } of records) {
    if (!text.startsWith("@(#)") || repeats.has(text)) continue;
    const words = text.slice(4).trim().split(/\s+/);
    const dotted = words.findIndex((word) => /^v?\d+\.\d/i.test(word));
    const index = dotted >= 0 ? dotted : /^v?\d+$/i.test(words.at(-1) ?? "") ? words.length - 1 : -1;
    const [name, version] = index < 0 ? [words, null] : [words.slice(0, index), words[index] ?? null];
    found.push({ name: name.join(" ") || null, version, container });
  }
  return found;
}

let chunk: Buffer | undefined;

function sha256(source: Source): string {
  chunk ??= Buffer.allocUnsafe(1 << 20);
  const hash = createHash("sha256");
  for (let offset = 0; offset < source.size; offset += chunk.length) {
    const length = Math.min(chunk.length, source.size - offset);
    source.copy(chunk, 0, offset, length);
    hash.update(chunk.subarray(0, length));
  }
  return hash.digest("hex");
}

// Takes the records of one file into its entry, and past the rules.
import type { Component } from "../components/model.js";
import { recordComponent } from "../components/records.js";
import { isContainer, type FileFormat } from "../formats/descriptor.js";
import { baseName } from "../formats/library-names.js";
import type { Platform } from "../formats/platform.js";
import { formatNamed, isDirective, recordPlatform, UNKNOWN } from "../formats/table.js";
import type { CommentRecord, FileReport } from "../records/model.js";
import { DLOPEN, RPATH, RUNPATH, SONAME, WEAK } from "../records/origins.js";
import { requestKey, type Entry, type LibraryRequest } from "./entry.js";
import type { Findings } from "./findings.js";
import type { Evidence } from "./model.js";
import type { Policy } from "./policy.js";
import { remember } from "./remember.js";
import { checkBuildPath } from "./rules/build-path.js";
import type { Conflicts } from "./rules/conflicts.js";
import { checkComponent, checkRequest, checkShipped } from "./rules/denied-library.js";
import { checkComplete } from "./rules/incomplete.js";
import { RequiredRecords } from "./rules/missing-record.js";
import { checkCompiler } from "./rules/old-compiler.js";
import { checkAnomaly, checkDirective, checkLibraryPath } from "./rules/records.js";
import type { SectionLayouts } from "./rules/writable-code.js";
import { statedVersions, type StatedVersion } from "./stated-versions.js";

/** What the rules share through a whole audit. */
export interface Rules {
  policy: Policy;
  findings: Findings;
  conflicts: Conflicts;
  layouts: SectionLayouts;
}

/** The file itself, or one of its members. */
interface Part {
  report: FileReport;
  format: FileFormat;
  /** For each platform that its records name, the test for that platform's own libraries. */
  ownLibraries: Map<Platform, (name: string) => boolean>;
}

/** The `type` of each import that a program can run without. */
const OPTIONAL_IMPORTS = [DLOPEN, WEAK];

function isOwnLibrary(name: string, platform: Platform, { report, ownLibraries }: Part): boolean {
  const isOwn = remember(ownLibraries, platform, () => {
    const imports = report.records.filter(({ kind }) => kind === "import").map(({ text }) => text);
    return platform.ownLibraries({ type: report.type, imports });
  });
  return isOwn(name);
}

function infersMachine(format: FileFormat): boolean {
  return !isContainer(format) && format.infersMachine === true;
}

export class Examination {
  private readonly compilers = new Set<string>();
  private readonly linkerOptions = new Set<string>();
  private readonly versions = new Map<string, StatedVersion>();
  private readonly components = new Map<string, Component>();
  private readonly required: RequiredRecords;
  /** A platform's own libraries are made to be linked beside each other, and ask for every runtime in turn. */
  private readonly canConflict: boolean;

  constructor(
    private readonly entry: Entry,
    private readonly format: FileFormat,
    private readonly rules: Rules,
  ) {
    const { file, platform } = entry;
    this.required = new RequiredRecords(rules.policy);
    this.canConflict = file.input || !platform?.ownLibraries()(baseName(file.path));
  }

  /** The file's own report comes first, and then those of its members. */
  takeReport(report: FileReport): void {
    const { file } = this.entry;
    if (report.member === null) {
      file.format = report.format;
      file.type = report.type;
      file.machine = report.machine;
      file.complete = report.complete;
    }
    checkComplete(file.path, report, this.rules.findings);
    const part: Part = { report, format: formatNamed(report.format), ownLibraries: new Map() };
    for (const record of report.records) {
      this.takeRecord(record, part, { path: file.path, member: report.member, offset: record.offset });
    }
    for (const version of statedVersions(report.records)) {
      this.versions.set(`${version.name}\0${version.version}`, version);
    }
  }

  takeComponent(component: Component): void {
    if (!this.components.has(component.purl)) this.components.set(component.purl, component);
  }

  /** Completes the entry, and applies the rules that need the whole file. */
  finish(): void {
    const { policy, findings } = this.rules;
    const { file } = this.entry;
    file.compilers = [...this.compilers];
    file.linkerOptions = [...this.linkerOptions];
    file.versions = [...this.versions.values()];
    file.components = [...this.components.values()];
    for (const component of file.components) checkComponent(component, file.path, policy, findings);
    if (!file.input || this.format === UNKNOWN) return;
    checkShipped(this.entry, policy, findings);
    this.required.report(file, findings);
  }

  private takeRecord(record: CommentRecord, part: Part, at: Evidence): void {
    const { policy, findings } = this.rules;
    checkAnomaly(record, at, findings);
    checkBuildPath(record, at, findings);
    this.required.see(record);
    switch (record.kind) {
      case "compiler":
        this.compilers.add(record.text);
        checkCompiler(record, at, policy, findings);
        break;
      case "import":
        this.takeRequest(record, part, at);
        break;
      case "lib":
        this.takeRequest(record, part, at);
        checkLibraryPath(record, at, findings);
        this.takeOption(record, part, at);
        break;
      case "linker":
        this.linkerOptions.add(record.text);
        this.takeOption(record, part, at);
        break;
      case "other":
        this.takeOrigin(record);
        break;
    }
  }

  private takeOrigin(record: CommentRecord): void {
    const { type, text } = record;
    if (type === SONAME) this.entry.soname ??= text;
    if (type === RPATH) this.entry.rpaths.push(text);
    if (type === RUNPATH) this.entry.runpaths.push(text);
    const component = recordComponent(record);
    if (component) this.takeComponent(component);
  }

  private takeOption(record: CommentRecord, { report, format }: Part, at: Evidence): void {
    const { policy, findings, conflicts, layouts } = this.rules;
    const option = checkDirective(record, isDirective(format, record), policy.allowedOptions, at, findings);
    if (option) layouts.see(option, report.machine, at);
    // Conflicts are between objects of one machine, so those that state none stay out.
    const platform = infersMachine(format) ? undefined : recordPlatform(format, record);
    if (platform && this.canConflict) conflicts.see(record, platform, report.machine, at);
  }

  private takeRequest(record: CommentRecord, part: Part, at: Evidence): void {
    const platform = recordPlatform(part.format, record);
    const request: LibraryRequest = {
      name: record.text,
      kind: record.kind === "lib" ? "lib" : "import",
      platform,
      machine: this.machineWanted(part),
      isOwn: !platform || isOwnLibrary(record.text, platform, part),
      delay: record.type === "delay",
      optional: OPTIONAL_IMPORTS.includes(record.type ?? ""),
      member: at.member,
      offset: record.offset,
      count: 1,
    };
    checkRequest(request, at, this.rules.policy, this.rules.findings);
    const first = remember(this.entry.requests, requestKey(request), () => request);
    if (first === request) return;
    first.count++;
    first.delay &&= request.delay;
    first.optional &&= request.optional;
  }

  /** The slices of a universal file name the same libraries, which are universal too. */
  private machineWanted({ report, format }: Part): string | null {
    if (isContainer(this.format) && this.format.holds === "slices") return this.entry.file.machine;
    return infersMachine(format) ? null : report.machine;
  }
}

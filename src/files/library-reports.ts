// The reports of a library. Its own comes first, but depends on every member, so all are read before any is given.
import { dirname, isAbsolute, join } from "node:path";
import { locate, ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { count } from "../bytes/text.js";
import type { ContainerFormat, FileFormat } from "../formats/descriptor.js";
import { memberIs, type Member } from "../formats/member.js";
import { isPlainData } from "../formats/plain-data.js";
import { readRecords } from "../formats/read.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import { PackedSource } from "../packages/packed-source.js";
import { Collector, type Wanted } from "../records/collector.js";
import type { Fault, FileReport } from "../records/model.js";
import { BYTES_PATH, withFile } from "./open.js";
import { failure, onlyProblems, toReport } from "./to-report.js";

interface Library {
  path: string;
  source: Source;
  format: ContainerFormat;
  kinds: Wanted | undefined;
  /** Only the members of this name are read. */
  member: string | undefined;
}

/** What a member holds. Most hold nothing, so its report is made only if it is listed. */
interface MemberContents {
  format: FileFormat;
  found: Collector;
}

function readMember(source: Source, kinds: Wanted | undefined): MemberContents {
  const format = detectFormat(source);
  const plain = format === UNKNOWN && isPlainData(source);
  return { format, found: plain ? new Collector(source) : readRecords(source, format, kinds) };
}

function readThinMember({ path, source, kinds }: Library, name: string): MemberContents {
  if (source instanceof PackedSource) {
    const file = source.sibling(name);
    if (!file) throw new ObjcommentError("io", "no such file in the package");
    return readMember(file, kinds);
  }
  if (path === BYTES_PATH) {
    throw new ObjcommentError("opaque", "a thin archive names its members by path: give its own path");
  }
  return withFile(isAbsolute(name) ? name : join(dirname(path), name), (file) => readMember(file, kinds));
}

function contentsOf(library: Library, member: Member): MemberContents {
  if (member.source) return readMember(member.source, library.kinds);
  try {
    return readThinMember(library, member.name);
  } catch (error) {
    return { format: UNKNOWN, found: onlyProblems(error) };
  }
}

function isSelected(library: Library, member: Member): boolean {
  return library.member === undefined || memberIs(member.name, library.member);
}

/** A member that was asked for by name is listed even if it holds nothing. */
function isListed(library: Library, found: Collector): boolean {
  return found.records.length > 0 || found.fault !== undefined || library.member !== undefined;
}

/** What the members add up to: the library's own report. */
class Summary {
  members = 0;
  private readonly own: Collector;
  private mixesMachines = false;
  private incompleteMembers = 0;
  private gravest: Fault | undefined = undefined;

  constructor(private readonly library: Library) {
    this.own = new Collector(library.source);
    this.own.type = "library";
  }

  addMember(member: Member, { type, machine, fault }: Collector): void {
    const isSlice = this.library.format.holds === "slices" && !member.inLibrary;
    if (isSlice && (this.members === 1 || this.library.member !== undefined)) this.own.type = type;
    this.own.machine ??= machine;
    if (machine !== null && machine !== this.own.machine) this.mixesMachines = true;
    this.addMemberFault(fault);
  }

  addMemberFault(fault: Fault | undefined): void {
    if (!fault) return;
    this.incompleteMembers++;
    if (!this.gravest || this.gravest.cause === "opaque") this.gravest = fault;
  }

  addProblem(error: ObjcommentError): void {
    this.own.problem(error);
  }

  report(): FileReport {
    const { own, gravest, incompleteMembers } = this;
    if (gravest) {
      const reason = `${count(incompleteMembers, "member")} could not be read in full`;
      own.problem(new ObjcommentError(gravest.cause, reason, { offset: gravest.offset ?? undefined }));
    }
    if (this.mixesMachines) own.machine = null;
    const report = toReport(this.library.path, null, this.library.format, own);
    report.members = this.members;
    if (incompleteMembers > 0) report.incompleteMembers = incompleteMembers;
    return report;
  }
}

/** How many records of a library's members are held back. The members after those are read a second time. */
const MOST_HELD = 20_000;
/** A long record counts as one more for each of these. */
const BYTES_A_RECORD = 256;

/** The reports of the first members, which wait for the library's own. */
class HeldReports {
  readonly reports: FileReport[] = [];
  private weight = 0;

  get isFull(): boolean {
    return this.weight >= MOST_HELD;
  }

  add(report: FileReport): void {
    // A copy, because if what the readers allocate survives, V8 puts all that they allocate later in old space.
    const records = report.records.map((record) => ({ ...record }));
    this.reports.push({ ...report, records, problems: report.problems.slice() });
    this.weight += report.problems.length;
    for (const record of records) this.weight += 1 + Math.floor(record.raw.length / BYTES_A_RECORD);
  }
}

interface FirstPass {
  own: FileReport;
  held: FileReport[];
  /** How many members `held` accounts for. */
  covered: number;
  /** The member in which the library breaks off. */
  cut: FileReport | undefined;
}

function readAllMembers(library: Library): FirstPass {
  const { path, source, format } = library;
  const summary = new Summary(library);
  const held = new HeldReports();
  let covered = 0;
  let cut: FileReport | undefined;
  try {
    for (const member of format.members(source)) {
      const contents = isSelected(library, member) ? contentsOf(library, member) : undefined;
      summary.members++;
      if (contents) summary.addMember(member, contents.found);
      if (held.isFull) continue;
      covered = summary.members;
      if (contents && isListed(library, contents.found)) {
        held.add(toReport(path, member.name, contents.format, contents.found));
      }
    }
  } catch (thrown) {
    const error = locate(thrown, {});
    if (error.member === undefined) summary.addProblem(error);
    else cut = failure(path, error.member, error);
  }
  summary.addMemberFault(cut?.fault);
  return { own: summary.report(), held: held.reports, covered, cut };
}

/** The reports of the members after the first `start`, up to `end`. Damage past that is reported already. */
function* readAgain(library: Library, start: number, end: number): Generator<FileReport> {
  let index = 0;
  for (const member of library.format.members(library.source)) {
    index++;
    if (index > start && isSelected(library, member)) {
      const { format, found } = contentsOf(library, member);
      if (isListed(library, found)) yield toReport(library.path, member.name, format, found);
    }
    if (index === end) return;
  }
}

export function* libraryReports(library: Library): Generator<FileReport> {
  const { own, held, covered, cut } = readAllMembers(library);
  const members = own.members ?? 0;
  if (library.member !== undefined && held.length === 0 && own.complete) return;
  yield own;
  yield* held.splice(0);
  if (covered < members) yield* readAgain(library, covered, members);
  if (cut) yield cut;
}

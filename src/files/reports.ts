// Turns what the readers find in an open file, or in each member of a library, into reports.
import { dirname, isAbsolute, join } from "node:path";
import { locate, ObjcommentError } from "../bytes/errors.js";
import { Source } from "../bytes/source.js";
import { count } from "../bytes/text.js";
import { isContainer, type ContainerFormat, type FileFormat } from "../formats/descriptor.js";
import type { Member } from "../formats/member.js";
import { isPlainData } from "../formats/plain-data.js";
import { readRecords } from "../formats/read.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import { Collector, type Wanted } from "../records/collector.js";
import type { FileReport } from "../records/model.js";
import { ownProblems, problemText } from "../records/problems.js";
import { BYTES_PATH, withFile } from "./open.js";

type Kinds = Wanted | undefined;

function toReport(path: string, member: string | null, { name: format }: FileFormat, found: Collector): FileReport {
  const { machine, type, records, fault } = found;
  const problems = found.problems.map(problemText);
  const report: FileReport = { schema: 1, path, member, format, machine, type, complete: !fault, records, problems };
  if (fault) report.fault = fault;
  return report;
}

function onlyProblem(error: unknown): Collector {
  const found = new Collector(Source.of(Buffer.alloc(0)));
  found.problem(locate(error, {}));
  return found;
}

export function failure(path: string, member: string | null, error: unknown): FileReport {
  return toReport(path, member, UNKNOWN, onlyProblem(error));
}

/** What a member holds. Most hold nothing, so its report is made only if it is listed. */
interface MemberContents {
  format: FileFormat;
  found: Collector;
}

function readMember(source: Source, kinds: Kinds): MemberContents {
  const format = detectFormat(source);
  const plain = format === UNKNOWN && isPlainData(source);
  return { format, found: plain ? new Collector(source) : readRecords(source, format, kinds) };
}

function readThinMember(library: string, name: string, kinds: Kinds): MemberContents {
  try {
    if (library === BYTES_PATH) {
      throw new ObjcommentError("opaque", "a thin archive names its members by path: give its own path");
    }
    return withFile(isAbsolute(name) ? name : join(dirname(library), name), (source) => readMember(source, kinds));
  } catch (error) {
    return { format: UNKNOWN, found: onlyProblem(error) };
  }
}

function contentsOf(library: string, member: Member, kinds: Kinds): MemberContents {
  return member.source ? readMember(member.source, kinds) : readThinMember(library, member.name, kinds);
}

/** Why a report is incomplete, on one line. Undefined for a library whose only fault is in members that report it. */
export function ownProblem(report: FileReport): string | undefined {
  const [first, ...rest] = ownProblems(report);
  return rest.length > 0 ? `${first} (and ${rest.length} more)` : first;
}

const worthListing = (found: Collector): boolean => found.records.length > 0 || found.fault !== undefined;

/** How many records of a library's members are held back while its own report, which comes first, is worked out. */
const MOST_HELD = 20_000;

/** If what the readers allocate survives, V8 puts all that they allocate later in old space, and memory doubles. */
function copyOf(report: FileReport): FileReport {
  return { ...report, records: report.records.map((record) => ({ ...record })), problems: report.problems.slice() };
}

function* libraryReports(path: string, source: Source, format: ContainerFormat, kinds: Kinds): Generator<FileReport> {
  const library = new Collector(source);
  library.type = "library";
  /** Null once two members differ. */
  let machine: string | null | undefined;
  const held: FileReport[] = [];
  let [members, heldMembers, weight, incomplete] = [0, 0, 0, 0];
  let cut: FileReport | undefined;
  let gravest: FileReport["fault"];
  const tally = (fault: FileReport["fault"]): void => {
    if (!fault) return;
    incomplete++;
    if (!gravest || gravest.cause === "opaque") gravest = fault;
  };

  try {
    for (const member of format.members(source)) {
      const { format: memberFormat, found } = contentsOf(path, member, kinds);
      members++;
      if (format.holds === "slices" && members === 1 && !member.inLibrary) library.type = found.type;
      if (found.machine !== null) machine = machine === undefined || machine === found.machine ? found.machine : null;
      tally(found.fault);
      if (weight >= MOST_HELD) continue;
      heldMembers = members;
      if (!worthListing(found)) continue;
      held.push(copyOf(toReport(path, member.name, memberFormat, found)));
      weight += found.problems.length;
      for (const record of found.records) weight += 1 + (record.raw.length >> 8);
    }
  } catch (thrown) {
    const error = locate(thrown, {});
    if (error.member === undefined) library.problem(error);
    else tally((cut = failure(path, error.member, error)).fault);
  }
  if (gravest) {
    const reason = `${count(incomplete, "member")} could not be read in full`;
    library.problem(new ObjcommentError(gravest.cause, reason, { offset: gravest.offset ?? undefined }));
  }
  library.machine = machine ?? null;
  const own: FileReport = { ...toReport(path, null, format, library), members };
  if (incomplete > 0) own.incompleteMembers = incomplete;
  yield own;
  yield* held.splice(0);

  // The members that were not held are read again, so that memory does not grow with the library.
  let index = 0;
  for (const member of heldMembers < members ? format.members(source) : []) {
    const contents = ++index > heldMembers ? contentsOf(path, member, kinds) : undefined;
    if (contents && worthListing(contents.found)) yield toReport(path, member.name, contents.format, contents.found);
    if (index === members) break;
  }
  if (cut) yield cut;
}

/** The report of a file, then those of its members that have records or problems. */
export function reportsOf(
  path: string,
  source: Source,
  kinds?: Kinds,
  format = detectFormat(source),
): Iterable<FileReport> {
  if (isContainer(format)) return libraryReports(path, source, format, kinds);
  return [toReport(path, null, format, readRecords(source, format, kinds))];
}

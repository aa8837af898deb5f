import { closeSync, fstatSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { locate, ObjcommentError, usage } from "../bytes/errors.js";
import { newScratch } from "../bytes/file-store.js";
import { Source } from "../bytes/source.js";
import { count } from "../bytes/text.js";
import { detectFormat, isPlainData } from "../formats/detect.js";
import type { Member } from "../formats/member.js";
import { isLibrary, membersOf, readRecords } from "../formats/read.js";
import { Collector, wanted, type Wanted } from "../records/collector.js";
import { RECORD_KINDS, type FileReport, type Format, type Input, type RecordKind } from "../records/model.js";
import { BYTES_PATH, openToRead, pathOf, regularSize, withFile, withSource, type FilePath } from "./open.js";
import { showPath, walk } from "./walk.js";

export interface InspectOptions {
  /** Only records of these kinds are read. */
  kinds?: readonly RecordKind[] | undefined;
}

export interface InspectPathsOptions extends InspectOptions {
  /** Called for each file in a folder that is passed over because it is no binary. */
  onSkip?: ((path: string) => void) | undefined;
}

type Kinds = Wanted | undefined;

/** Checks kinds that came from a user, in any letter case. */
export function parseKinds(names: readonly string[]): RecordKind[] {
  return names.map((name) => {
    const kind = RECORD_KINDS.find((each) => each === String(name).toLowerCase());
    if (!kind) throw usage(`'${name}' is no kind of record; the kinds are ${RECORD_KINDS.join(", ")}`);
    return kind;
  });
}

const kindsOf = ({ kinds }: InspectOptions): Kinds => kinds && wanted(parseKinds(kinds));

function toReport(path: string, member: string | null, format: Format, found: Collector): FileReport {
  const { machine, type, records, problems, fault } = found;
  const report: FileReport = { schema: 1, path, member, format, machine, type, complete: !fault, records, problems };
  if (fault) report.fault = fault;
  return report;
}

function onlyProblem(error: unknown): Collector {
  const found = new Collector(Source.of(Buffer.alloc(0)));
  found.problem(locate(error, {}));
  return found;
}

function failure(path: string, member: string | null, error: unknown): FileReport {
  return toReport(path, member, "unknown", onlyProblem(error));
}

/** What a member holds. Most hold nothing, so its report is made only if it is listed. */
interface MemberContents {
  format: Format;
  found: Collector;
}

function readMember(source: Source, kinds: Kinds): MemberContents {
  const format = detectFormat(source);
  const plain = format === "unknown" && isPlainData(source);
  return { format, found: plain ? new Collector(source) : readRecords(source, format, kinds) };
}

function readThinMember(library: string, name: string, kinds: Kinds): MemberContents {
  try {
    if (library === BYTES_PATH)
      throw new ObjcommentError("opaque", "a thin archive names its members by path: give its own path");
    return withFile(isAbsolute(name) ? name : join(dirname(library), name), (source) => readMember(source, kinds));
  } catch (error) {
    return { format: "unknown", found: onlyProblem(error) };
  }
}

function contentsOf(library: string, member: Member, kinds: Kinds): MemberContents {
  return member.source ? readMember(member.source, kinds) : readThinMember(library, member.name, kinds);
}

const MEMBERS_INCOMPLETE = "could not be read in full";

/** Why a report is incomplete, on one line. Undefined for a library whose only fault is in members that report it. */
export function ownProblem({ problems: [first, ...rest], members }: FileReport): string | undefined {
  if (members !== undefined && first?.endsWith(MEMBERS_INCOMPLETE)) return undefined;
  return rest.length > 0 ? `${first} (and ${rest.length} more)` : first;
}

const worthListing = (found: Collector): boolean => found.records.length > 0 || found.fault !== undefined;

/** How many records of a library's members are held back while its own report, which comes first, is worked out. */
const MOST_HELD = 20_000;

/** If what the readers allocate survives, V8 puts all that they allocate later in old space, and memory doubles. */
function copyOf(report: FileReport): FileReport {
  return { ...report, records: report.records.map((record) => ({ ...record })), problems: report.problems.slice() };
}

function* libraryReports(path: string, source: Source, format: Format, kinds: Kinds): Generator<FileReport> {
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
    for (const member of membersOf(source, format)) {
      const { format: memberFormat, found } = contentsOf(path, member, kinds);
      members++;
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
    const reason = `${count(incomplete, "member")} ${MEMBERS_INCOMPLETE}`;
    library.problem(new ObjcommentError(gravest.cause, reason, { offset: gravest.offset ?? undefined }));
  }
  library.machine = machine ?? null;
  yield { ...toReport(path, null, format, library), members };
  yield* held.splice(0);

  // The members that were not held are read again, so that memory does not grow with the library.
  let index = 0;
  for (const member of heldMembers < members ? membersOf(source, format) : []) {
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
  if (isLibrary(format)) return libraryReports(path, source, format, kinds);
  return [toReport(path, null, format, readRecords(source, format, kinds))];
}

/**
 * Reads one file. The first report is the file's own; a library's is followed by one for each member that has
 * records or problems. Damage is in the reports. Only a file that cannot be opened, or is no binary, throws.
 */
export function inspect(input: Input, options: InspectOptions = {}): FileReport[] {
  const kinds = kindsOf(options);
  const reports = withSource(input, (source) => [...reportsOf(pathOf(input), source, kinds)]);
  const { format, path, problems } = reports[0] as FileReport;
  if (format === "unknown") throw new ObjcommentError("unknown-format", problems.join("; "), { path, offset: 0 });
  return reports;
}

/**
 * Reads files and folders one file at a time, in order, with memory that does not grow. A path that cannot be
 * read gives an incomplete report, and the rest go on.
 */
export function* inspectPaths(
  paths: Iterable<string | Uint8Array>,
  options: InspectPathsOptions = {},
): Generator<FileReport> {
  if (typeof paths === "string") throw usage("the paths must be a list");
  const kinds = kindsOf(options);
  const scratch = newScratch();
  for (const given of paths) {
    const name = typeof given === "string" ? given : Buffer.from(given);
    const reports = readPath(name, kinds, scratch);
    if (reports !== FOLDER) {
      yield* reports;
      continue;
    }
    for (const { path, regular, error } of walk(name)) {
      const found = regular ? readPath(path, kinds, scratch, options) : undefined;
      if (error) yield failure(showPath(path), null, error);
      else if (found && found !== FOLDER) yield* found;
      else options.onSkip?.(showPath(path));
    }
  }
}

const FOLDER = Symbol("folder");

/** A folder, a FIFO or a device fails to be read or is no binary, so only then is the system asked what it is. */
function formatOfOpen(fd: number, source: Source): Format | typeof FOLDER {
  let failed: unknown;
  try {
    const format = detectFormat(source);
    if (format !== "unknown") return format;
  } catch (error) {
    failed = error;
  }
  const stats = fstatSync(fd);
  if (stats.isDirectory()) return FOLDER;
  regularSize(stats);
  if (failed) throw failed;
  return "unknown";
}

/** The reports of one path. `tree` is given for a file in a folder, which is passed over if it is no binary. */
function readPath(
  name: FilePath,
  kinds: Kinds,
  scratch: Buffer,
  tree?: InspectPathsOptions,
): Iterable<FileReport> | typeof FOLDER {
  const path = showPath(name);
  let open: number | undefined;
  try {
    const fd = (open = openToRead(name));
    const source = Source.ofUnmeasured(fd, () => regularSize(fstatSync(fd)), scratch);
    const format = formatOfOpen(fd, source);
    if (format === FOLDER) return FOLDER;
    if (format === "unknown" && tree) {
      tree.onSkip?.(path);
      return [];
    }
    const reports = reportsOf(path, source, kinds, format);
    if (!isLibrary(format)) return reports;
    // A library is read as its reports are taken, and closed after the last.
    open = undefined;
    return closing(fd, path, reports);
  } catch (error) {
    return [failure(path, null, error)];
  } finally {
    if (open !== undefined) closeSync(open);
  }
}

function* closing(fd: number, path: string, reports: Iterable<FileReport>): Generator<FileReport> {
  try {
    yield* reports;
  } catch (error) {
    yield failure(path, null, error);
  } finally {
    closeSync(fd);
  }
}

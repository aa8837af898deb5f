import { closeSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { locate, ObjcommentError, usage } from "../bytes/errors.js";
import { Source } from "../bytes/source.js";
import { count } from "../bytes/text.js";
import { detectFormat, isPlainData } from "../formats/detect.js";
import type { Member } from "../formats/member.js";
import { isLibrary, membersOf, readRecords } from "../formats/read.js";
import { Collector } from "../records/collector.js";
import { RECORD_KINDS, type FileReport, type Format, type Input, type RecordKind } from "../records/model.js";
import {
  BYTES_PATH,
  fileSource,
  openPath,
  pathOf,
  withFile,
  withSource,
  type FilePath,
  type OpenFile,
} from "./open.js";
import { showPath, walk } from "./walk.js";

export interface InspectOptions {
  /** Only records of these kinds are read. */
  kinds?: readonly RecordKind[] | undefined;
}

export interface InspectPathsOptions extends InspectOptions {
  /** Called for each file in a folder that is passed over because it is no binary. */
  onSkip?: ((path: string) => void) | undefined;
}

type Kinds = ReadonlySet<RecordKind> | undefined;

/** Checks kinds that came from a user, in any letter case. */
export function parseKinds(names: readonly string[]): RecordKind[] {
  return names.map((name) => {
    const kind = RECORD_KINDS.find((each) => each === String(name).toLowerCase());
    if (!kind) throw usage(`'${name}' is no kind of record; the kinds are ${RECORD_KINDS.join(", ")}`);
    return kind;
  });
}

const kindsOf = ({ kinds }: InspectOptions): Kinds => kinds && new Set(parseKinds(kinds));

function toReport(path: string, member: string | null, format: Format, found: Collector): FileReport {
  const { machine, type, records, problems, fault } = found;
  const report: FileReport = { schema: 1, path, member, format, machine, type, complete: !fault, records, problems };
  if (fault) report.fault = fault;
  return report;
}

function failure(path: string, member: string | null, error: unknown): FileReport {
  const found = new Collector(Source.of(Buffer.alloc(0)));
  found.problem(locate(error, {}));
  return toReport(path, member, "unknown", found);
}

function memberReport(path: string, { name, source }: Member, kinds: Kinds): FileReport {
  const read = (bytes: Source): FileReport => {
    const format = detectFormat(bytes);
    const plain = format === "unknown" && isPlainData(bytes);
    return toReport(path, name, format, plain ? new Collector(bytes) : readRecords(bytes, format, kinds));
  };
  if (source) return read(source);
  try {
    if (path === BYTES_PATH)
      throw new ObjcommentError("opaque", "a thin archive names its members by path: give its own path");
    return withFile(isAbsolute(name) ? name : join(dirname(path), name), read);
  } catch (error) {
    return failure(path, name, error);
  }
}

const MEMBERS_INCOMPLETE = "could not be read in full";

/** Why a report is incomplete, on one line. Undefined for a library whose only fault is in members that report it. */
export function ownProblem({ problems: [first, ...rest], members }: FileReport): string | undefined {
  if (members !== undefined && first?.endsWith(MEMBERS_INCOMPLETE)) return undefined;
  return rest.length > 0 ? `${first} (and ${rest.length} more)` : first;
}

const worthListing = (report: FileReport): boolean => report.records.length > 0 || !report.complete;

/** How many records of a library's members are held back while its own report, which comes first, is worked out. */
const MOST_HELD = 20_000;

function* libraryReports(path: string, source: Source, format: Format, kinds: Kinds): Generator<FileReport> {
  const library = new Collector(source);
  library.type = "library";
  const machines = new Set<string | null>();
  const held: FileReport[] = [];
  let [members, heldMembers, weight, incomplete] = [0, 0, 0, 0];
  let cut: FileReport | undefined;
  let gravest: FileReport["fault"];
  const tally = (report: FileReport): void => {
    if (!report.fault) return;
    incomplete++;
    if (!gravest || gravest.cause === "opaque") gravest = report.fault;
  };

  try {
    for (const member of membersOf(source, format)) {
      const report = memberReport(path, member, kinds);
      members++;
      if (report.machine !== null) machines.add(report.machine);
      tally(report);
      if (weight >= MOST_HELD) continue;
      heldMembers = members;
      if (worthListing(report)) held.push(report);
      weight += report.problems.length;
      for (const record of report.records) weight += 1 + (record.raw.length >> 8);
    }
  } catch (thrown) {
    const error = locate(thrown, {});
    if (error.member === undefined) library.problem(error);
    else tally((cut = failure(path, error.member, error)));
  }
  if (gravest) {
    const reason = `${count(incomplete, "member")} ${MEMBERS_INCOMPLETE}`;
    library.problem(new ObjcommentError(gravest.cause, reason, { offset: gravest.offset ?? undefined }));
  }
  library.machine = machines.size === 1 ? ([...machines][0] ?? null) : null;
  yield { ...toReport(path, null, format, library), members };
  yield* held.splice(0);

  // The members that were not held are read again, so that memory does not grow with the library.
  let index = 0;
  for (const member of heldMembers < members ? membersOf(source, format) : []) {
    const report = ++index > heldMembers ? memberReport(path, member, kinds) : undefined;
    if (report && worthListing(report)) yield report;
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
  function* visit(name: FilePath, named: boolean): Generator<FileReport> {
    const path = showPath(name);
    let file: OpenFile | undefined;
    try {
      file = openPath(name);
      if (named && file.stats.isDirectory()) {
        for (const entry of walk(name)) {
          if (entry.error) yield failure(showPath(entry.path), null, entry.error);
          else if (entry.regular) yield* visit(entry.path, false);
          else options.onSkip?.(showPath(entry.path));
        }
        return;
      }
      const source = fileSource(file);
      const format = detectFormat(source);
      if (format === "unknown" && !named) options.onSkip?.(path);
      else yield* reportsOf(path, source, kinds, format);
    } catch (error) {
      yield failure(path, null, error);
    } finally {
      if (file) closeSync(file.fd);
    }
  }
  for (const path of paths) yield* visit(typeof path === "string" ? path : Buffer.from(path), true);
}

import { closeSync, fstatSync } from "node:fs";
import { ObjcommentError, usage } from "../bytes/errors.js";
import { newScratch } from "../bytes/file-store.js";
import { Source } from "../bytes/source.js";
import { isContainer, type FileFormat } from "../formats/descriptor.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import { wanted, type Wanted } from "../records/collector.js";
import { RECORD_KINDS, type FileReport, type Input, type RecordKind } from "../records/model.js";
import { openToRead, pathOf, regularSize, withSource, type FilePath } from "./open.js";
import { failure, reportsOf } from "./reports.js";
import { showPath, walk } from "./walk.js";

export interface InspectOptions {
  /** Only records of these kinds are read. */
  kinds?: readonly RecordKind[] | undefined;
}

export interface InspectPathsOptions extends InspectOptions {
  /** Called for each file in a folder that is passed over because it is no binary. */
  onSkip?: ((path: string) => void) | undefined;
  /** Called instead for a link to a folder outside the tree, which is not followed. */
  onFolderLink?: ((path: string) => void) | undefined;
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
    for (const { path, regular, leadsOut, error } of walk(name)) {
      const found = regular ? readPath(path, kinds, scratch, options) : undefined;
      if (error) yield failure(showPath(path), null, error);
      else if (found && found !== FOLDER) yield* found;
      else ((leadsOut && options.onFolderLink) || options.onSkip)?.(showPath(path));
    }
  }
}

const FOLDER = Symbol("folder");

/** A folder, a FIFO or a device fails to be read or is no binary, so only then is the system asked what it is. */
function formatOfOpen(fd: number, source: Source): FileFormat | typeof FOLDER {
  let failed: unknown;
  try {
    const format = detectFormat(source);
    if (format !== UNKNOWN) return format;
  } catch (error) {
    failed = error;
  }
  const stats = fstatSync(fd);
  if (stats.isDirectory()) return FOLDER;
  regularSize(stats);
  if (failed) throw failed;
  return UNKNOWN;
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
    if (format === UNKNOWN && tree) {
      tree.onSkip?.(path);
      return [];
    }
    const reports = reportsOf(path, source, kinds, format);
    if (!isContainer(format)) return reports;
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

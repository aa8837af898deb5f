import { closeSync, fstatSync } from "node:fs";
import { ObjcommentError, usage } from "../bytes/errors.js";
import { newScratch } from "../bytes/file-store.js";
import { Source } from "../bytes/source.js";
import { isContainer, type FileFormat } from "../formats/descriptor.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import { Package } from "../packages/package.js";
import { wanted, type Wanted } from "../records/collector.js";
import { RECORD_KINDS, type FileReport, type Input, type RecordKind } from "../records/model.js";
import { openToRead, pathOf, regularSize, withSource, type FilePath } from "./open.js";
import { isPackageReport, packageReports, type FileReader } from "./package-reports.js";
import { reportsOf } from "./reports.js";
import { failure } from "./to-report.js";
import { showPath, walk } from "./walk.js";

export interface InspectOptions {
  /** Only records of these kinds are read. */
  kinds?: readonly RecordKind[] | undefined;
  /** Only the members of this name are read. A sound file that has none gives no report. */
  member?: string | undefined;
  /** False takes a package, such as a zip file or a tarball, for a file that is no binary. */
  packages?: boolean | undefined;
}

export interface InspectPathsOptions extends InspectOptions {
  /** Called for each file in a folder or package that is passed over because it is no binary. */
  onSkip?: ((path: string) => void) | undefined;
  /** Called instead for a link to a folder outside the tree, which is not followed. */
  onFolderLink?: ((path: string) => void) | undefined;
}

/** Checks kinds that came from a user, in any letter case. */
export function parseKinds(names: readonly string[]): RecordKind[] {
  return names.map((name) => {
    const kind = RECORD_KINDS.find((each) => each === String(name).toLowerCase());
    if (!kind) throw usage(`'${name}' is no kind of record; the kinds are ${RECORD_KINDS.join(", ")}`);
    return kind;
  });
}

/**
 * Reads one file. The first report is the file's own. A library's is followed by one for each member that has
 * records or problems, and a package's by those of the binaries in it. Damage is in the reports. Only a file that
 * cannot be opened, is no binary, or lacks the member that was asked for, throws.
 */
export function inspect(input: Input, options: InspectOptions = {}): FileReport[] {
  const path = pathOf(input);
  const inspector = new Inspector(options);
  const reports = withSource(input, (source) => {
    const format = detectFormat(source);
    return [...(inspector.readPackage(path, source, format) ?? inspector.readBinary(path, source, format))];
  });
  const [own] = reports;
  if (!own) throw new ObjcommentError("refused", `it has no member called '${options.member}'`, { path });
  if (own.format === UNKNOWN.name) {
    throw new ObjcommentError("unknown-format", own.problems.join("; "), { path, offset: 0 });
  }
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
  const inspector = new Inspector(options);
  for (const given of paths) {
    const name = typeof given === "string" ? given : Buffer.from(given);
    const reports = inspector.readPath(name, "named");
    yield* reports === FOLDER ? inspector.readFolder(name) : reports;
  }
}

const FOLDER = Symbol("folder");

/** A file that is no binary is an error if it was named, and is passed over if it was found in a folder. */
type Origin = "named" | "found";

class Inspector implements FileReader {
  private readonly kinds: Wanted | undefined;
  private scratch: Buffer | undefined = undefined;

  constructor(private readonly options: InspectPathsOptions) {
    this.kinds = options.kinds && wanted(parseKinds(options.kinds));
  }

  readBinary(path: string, source: Source, format: FileFormat): Iterable<FileReport> {
    return reportsOf(path, source, this.kinds, format, this.options.member);
  }

  skip(path: string): void {
    this.options.onSkip?.(path);
  }

  /** Undefined if the file is no package. The reports do not need `source` to stay open. */
  readPackage(path: string, source: Source, format: FileFormat): Iterable<FileReport> | undefined {
    const opened = this.options.packages === false ? undefined : Package.open(path, source, format);
    if (!opened) return undefined;
    const reports = packageReports(opened, this);
    return this.options.member === undefined ? reports : withoutSoundPackages(reports);
  }

  readPath(name: FilePath, origin: Origin): Iterable<FileReport> | typeof FOLDER {
    const path = showPath(name);
    let toClose: number | undefined;
    try {
      const fd = openToRead(name);
      toClose = fd;
      this.scratch ??= newScratch();
      const source = Source.ofUnmeasured(fd, () => regularSize(fstatSync(fd)), this.scratch);
      const format = formatOfOpen(fd, source);
      if (format === FOLDER) return FOLDER;
      const packed = this.readPackage(path, source, format);
      if (packed) return orFailure(path, packed);
      if (format === UNKNOWN && origin === "found") {
        this.skip(path);
        return [];
      }
      const reports = this.readBinary(path, source, format);
      if (!isContainer(format)) return reports;
      // A library is read as its reports are taken, and closed after the last.
      toClose = undefined;
      return closing(fd, orFailure(path, reports));
    } catch (error) {
      return [failure(path, null, error)];
    } finally {
      if (toClose !== undefined) closeSync(toClose);
    }
  }

  *readFolder(folder: FilePath): Generator<FileReport> {
    const { onSkip, onFolderLink = onSkip } = this.options;
    for (const { path, regular, leadsOut, error } of walk(folder)) {
      const reports = regular ? this.readPath(path, "found") : undefined;
      if (error) yield failure(showPath(path), null, error);
      else if (reports && reports !== FOLDER) yield* reports;
      else if (leadsOut) onFolderLink?.(showPath(path));
      else onSkip?.(showPath(path));
    }
  }
}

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

function* withoutSoundPackages(reports: Iterable<FileReport>): Generator<FileReport> {
  for (const report of reports) {
    if (!report.complete || !isPackageReport(report)) yield report;
  }
}

function* orFailure(path: string, reports: Iterable<FileReport>): Generator<FileReport> {
  try {
    yield* reports;
  } catch (error) {
    yield failure(path, null, error);
  }
}

function* closing(fd: number, reports: Iterable<FileReport>): Generator<FileReport> {
  try {
    yield* reports;
  } finally {
    closeSync(fd);
  }
}

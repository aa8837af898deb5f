// The reports of a package: its own, and then those that its unpacked folder would give.
import { ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { count } from "../bytes/text.js";
import type { FileFormat } from "../formats/descriptor.js";
import { PACKAGE, UNKNOWN } from "../formats/table.js";
import type { Package, PackedFile } from "../packages/package.js";
import type { FileReport } from "../records/model.js";
import { failure, onlyProblems, toReport } from "./to-report.js";

/** What to do with the files in a package. */
export interface FileReader {
  readBinary(path: string, source: Source, format: FileFormat): Iterable<FileReport>;
  skip(path: string): void;
}

export function isPackageReport({ format, type, member }: FileReport): boolean {
  return format === PACKAGE.name && type === "other" && member === null;
}

function ownReport(opened: Package): FileReport {
  const found = onlyProblems(...opened.problems);
  const errors = opened.fileErrors();
  const gravest = errors.find(({ code }) => code !== "opaque") ?? errors[0];
  if (gravest) {
    const reason = `${count(errors.length, "file")} could not be read`;
    found.problem(new ObjcommentError(gravest.code, reason, { offset: gravest.offset }));
  }
  const report = toReport(opened.path, null, PACKAGE, found);
  if (opened.fileCount > 0 || report.complete) report.members = opened.fileCount;
  if (gravest) report.incompleteMembers = errors.length;
  return report;
}

function* fileReports({ path, open, error }: PackedFile, reader: FileReader): Generator<FileReport> {
  if (error) {
    yield failure(path, null, error);
    return;
  }
  const contents = open?.();
  const inner = contents?.asPackage();
  if (inner) yield* packageReports(inner, reader);
  else if (contents && contents.format !== UNKNOWN) yield* reader.readBinary(path, contents.source, contents.format);
  else reader.skip(path);
}

/** Closes the package after the last report. */
export function* packageReports(opened: Package, reader: FileReader): Generator<FileReport> {
  try {
    yield ownReport(opened);
    for (const file of opened.files()) {
      for (const report of fileReports(file, reader)) {
        report.package = file.packed.package;
        yield report;
      }
    }
  } finally {
    opened.close();
  }
}

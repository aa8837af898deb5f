// MinGW's linkers read the options in an object too. GNU ld calls the section corrupt for any that it does not know,
// which fails `--fatal-warnings`. lld looks for `Ws2_32.lib` as it is spelled, and obeys options that were not
// admitted. So they get a copy of the file, in which all that we pass on or refuse is blank.
import { chmodSync, copyFileSync } from "node:fs";
import { basename } from "node:path";
import { at } from "../../../bytes/errors.js";
import { withFile } from "../../../files/open.js";
import { isContainer } from "../../../formats/descriptor.js";
import { formatNamed, isDirective } from "../../../formats/table.js";
import type { CommentRecord, FileReport } from "../../../records/model.js";
import type { Driver } from "../../driver.js";
import type { LinkInput } from "../inputs.js";
import type { Linker } from "../linker.js";
import { patchFile } from "../patch.js";
import { linkerObeysItself } from "../translate.js";

/** The records of a thin archive are in other files. */
const isThin = (path: string): boolean => withFile(path, (source) => source.peek(0, 7).includes("!<thin>"));

/** Whether the options that we read in an object are the very bytes that its linker reads. */
function canBeBlanked({ format }: FileReport): boolean {
  const descriptor = formatNamed(format);
  return !isContainer(descriptor) && !descriptor.hasHiddenOptions;
}

function recordsToBlank(report: FileReport, linker: Linker): CommentRecord[] {
  const descriptor = formatNamed(report.format);
  const directives = report.records.filter((record) => isDirective(descriptor, record));
  return directives.filter(({ kind, text }) => kind === "lib" || !linkerObeysItself(text, linker));
}

/** The path of the copy, unless there is nothing that can be blanked. */
export function blankedCopy(driver: Driver, { path, reports }: LinkInput, linker: Linker): string | undefined {
  const records = reports.filter(canBeBlanked).flatMap((report) => recordsToBlank(report, linker));
  if (records.length === 0 || isThin(path)) return undefined;
  const copy = driver.scratch(basename(path));
  at({ path }, () => {
    copyFileSync(path, copy);
    chmodSync(copy, 0o600);
  });
  patchFile(
    copy,
    records.map(({ offset, size }) => ({ offset, bytes: Buffer.alloc(size, " ") })),
  );
  return copy;
}

/**
 * The flags that keep lld from searching for the libraries by itself. It would still meet their names in bitcode, in
 * a thin archive, and in a file that is named inside `-Wl,`.
 */
export function lldIgnoreWords(inputs: readonly LinkInput[]): string[] {
  const records = inputs.flatMap(({ reports }) => reports).flatMap((report) => report.records);
  // An empty name would rule out every library.
  const names = new Set(records.filter(({ kind, text }) => kind === "lib" && text !== "").map(({ text }) => text));
  return [...names].flatMap((name) => ["-Xlinker", `--Xlink=-nodefaultlib:${name}`]);
}

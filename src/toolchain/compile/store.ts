// Puts the records of a source's pragmas into an object.
import { ObjcommentError } from "../../bytes/errors.js";
import { spellOption } from "../../directives/tokenizer.js";
import { add, addRecords } from "../../files/edit.js";
import { emit } from "../../files/emit.js";
import { inspect } from "../../files/inspect.js";
import { recordKey } from "../../editing/additions.js";
import { LINKER_IGNORES, LOST_IN_LTO } from "../../formats/change.js";
import { formatNamed } from "../../formats/table.js";
import type { CommentRecord, FileReport, NewRecord } from "../../records/model.js";
import type { PragmaRecord } from "../../source/rules.js";
import type { Driver } from "../driver.js";
import type { PlacedRecord, Scan } from "./source-plan.js";

export const sameRecord = (a: NewRecord, b: NewRecord): boolean => a.kind === b.kind && a.text === b.text;

const spelled = ({ kind, text }: PragmaRecord): NewRecord => ({
  kind,
  text: kind === "linker" ? spellOption(text) : text,
});

/** Warns once for a source, at the first of the records that its output lacks. */
export function warnNotCarried(driver: Driver, { records, native }: Scan, why: string): void {
  const lost = records.filter((record) => !native.some((other) => sameRecord(record, other)));
  if (!lost[0]) return;
  const kinds = [...new Set(lost.map(({ kind }) => kind))].join(", ");
  const message = `the records of #pragma comment (${kinds}) were not carried: ${why}`;
  driver.diagnose({ ...lost[0].place, severity: "warning", message });
}

/** clang writes a pragma each time that it meets it, and those that it was not shown would come after its own. */
function rewriteDirectives(object: string, report: FileReport, { native, records }: Scan): void {
  const key = (record: Pick<CommentRecord, "kind" | "text">): string =>
    recordKey(formatNamed(report.format).platform, record);
  const keys = native.map(key);
  const wanted = records.filter(({ kind }) => kind === "lib" || (kind === "linker" && report.format === "coff"));
  const order = [...new Set(wanted.map(key))];
  if (keys.every((each, index) => each === order[index])) return;
  const others = report.records.filter((record) => record.kind === "lib" && !order.includes(key(record)));
  const libraries = others.map(({ text }): NewRecord => ({ kind: "lib", text }));
  add(object, [...libraries, ...wanted.map(spelled)], { replace: true, skipUnsupported: true });
}

/** Returns the report of the object as the compiler wrote it, unless it cannot hold records. */
export function storeRecords(driver: Driver, object: string, scan: Scan): FileReport | undefined {
  const report = readObject(object);
  if (report?.format !== "elf" && report?.format !== "coff") {
    const why =
      report?.format === "bitcode"
        ? "LLVM bitcode cannot take them; compile this source with -fno-lto, or compile and link in one step"
        : "the output is not an ELF or COFF object file";
    warnNotCarried(driver, scan, why);
    return undefined;
  }
  rewriteDirectives(object, report, scan);

  // If the compiler has named itself in the object, that is the record.
  const ident = report.records.find(({ kind, container }) => kind === "compiler" && container === ".comment");
  const records = scan.records.map((record): PlacedRecord => {
    return record.kind === "compiler" && ident ? { ...record, text: ident.text } : record;
  });
  const { skipped, notes } = addRecords(object, records.map(spelled), { skipUnsupported: true });
  for (const { record, reason } of skipped) {
    const { place } = records.find((each) => sameRecord(spelled(each), record)) ?? (records[0] as PlacedRecord);
    driver.diagnose({
      ...place,
      severity: "warning",
      message: `#pragma comment(${record.kind}) is ignored: ${reason}`,
    });
  }
  // Advice to use this launcher has been taken.
  for (const note of notes.filter(({ code }) => code !== LINKER_IGNORES && code !== LOST_IN_LTO)) {
    driver.diagnose({ ...(records[0] as PlacedRecord).place, severity: "note", message: note.text });
  }
  return report;
}

/** Code runs several times slower the first time, so the writer does that run on an empty object as the compiler works. */
export function warmUp({ records, isElf }: Scan): void {
  try {
    const target = isElf ? "x86_64-linux-gnu" : "x86_64-w64-mingw32";
    inspect(emit(records.map(spelled), { target, skipUnsupported: true }).bytes);
  } catch {
    // If it matters, the real object gives the same error.
  }
}

function readObject(path: string): FileReport | undefined {
  try {
    return inspect(path)[0];
  } catch (error) {
    if (error instanceof ObjcommentError && (error.code === "unknown-format" || error.code === "io")) return undefined;
    throw error;
  }
}

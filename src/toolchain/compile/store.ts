// Puts the records of a source's pragmas into an object.
import { ObjcommentError } from "../../bytes/errors.js";
import { spellOption } from "../../directives/tokenizer.js";
import { recordKey } from "../../editing/additions.js";
import { addRecords } from "../../files/edit.js";
import { inspect } from "../../files/inspect.js";
import { LINKER_IGNORES, LOST_IN_LTO } from "../../formats/change.js";
import { isContainer } from "../../formats/descriptor.js";
import { formatNamed } from "../../formats/table.js";
import type { CommentRecord, FileReport, NewRecord } from "../../records/model.js";
import type { SourcePlace } from "../../source/diagnostics.js";
import type { PragmaRecord } from "../../source/rules.js";
import { admittedOptions } from "../admitted.js";
import { usesLto } from "../command-line/invocation.js";
import type { Driver } from "../driver.js";
import { asksLinker, OPTIONAL_LIBRARY, sameRecord, type PlacedRecord, type SourcePlan } from "./plan.js";

/** `add` takes a linker option as a command line spells it, with its quotes. */
function toNewRecord({ kind, text }: PragmaRecord): NewRecord {
  return { kind, text: kind === "linker" ? spellOption(text) : text };
}

/** Warns once for a source, at the first of the records that its output lacks. */
export function warnNotCarried(driver: Driver, { records, native }: SourcePlan, why: string): void {
  const lost = records.filter((record) => !native.some((other) => sameRecord(record, other)));
  if (!lost[0]) return;
  const kinds = [...new Set(lost.map(({ kind }) => kind))].join(", ");
  const message = `the records of #pragma comment (${kinds}) were not carried: ${why}`;
  driver.diagnose({ ...lost[0].place, severity: "warning", message });
}

export function noteLto(driver: Driver, { records }: SourcePlan): void {
  const first = records.find(({ kind }) => !asksLinker(kind) && kind !== "compiler");
  if (!first || !usesLto(driver.invocation)) return;
  const message = "with -flto, comment records reach the program only if it is also linked through 'objcomment cc'";
  driver.diagnose({ ...first.place, severity: "note", message });
}

function readObject(path: string): FileReport | undefined {
  try {
    return inspect(path, { packages: false })[0];
  } catch (error) {
    if (error instanceof ObjcommentError && (error.code === "unknown-format" || error.code === "io")) return undefined;
    throw error;
  }
}

/** Why the compiler's output cannot take records, if it cannot. */
function whyNoRecords(driver: Driver, report: FileReport): string | undefined {
  const format = formatNamed(report.format);
  // A format that can make an object of records alone can add them to any.
  if (isContainer(format) || format.emptyObjectLike) return undefined;
  const advice = usesLto(driver.invocation)
    ? "; compile this source with -fno-lto, or compile and link in one step"
    : "";
  return `${format.label} cannot take them${advice}`;
}

/** clang writes a pragma each time that it meets it, and those that it was not shown would come after its own. */
function reorderNativeRecords(driver: Driver, report: FileReport, { nativeKinds, native, records }: SourcePlan): void {
  const { platform } = formatNamed(report.format);
  const keyOf = (record: Pick<CommentRecord, "kind" | "text">): string => recordKey(platform, record);
  const wanted = records.filter(({ kind }) => nativeKinds.includes(kind));
  const order = [...new Set(wanted.map(keyOf))];
  if (native.every((record, index) => keyOf(record) === order[index])) return;

  const compilersOwn = report.records.filter((record) => record.kind === "lib" && !order.includes(keyOf(record)));
  const libraries = compilersOwn.map(({ text }): NewRecord => ({ kind: "lib", text }));
  const options = { replace: true, skipUnsupported: true, fresh: true, allow: admittedOptions(driver.options) };
  addRecords(report.path, [...libraries, ...wanted.map(toNewRecord)], options);
}

/** The records to add for a source, each with the place of its pragma. */
function recordsToAdd(report: FileReport, records: readonly PlacedRecord[]): Map<NewRecord, SourcePlace> {
  // If the compiler has named itself in the object, that is the record.
  const ident = report.records.find(({ kind, container }) => kind === "compiler" && container === ".comment");
  const places = new Map<NewRecord, SourcePlace>();
  for (const { kind, text, place, optional } of records) {
    places.set(toNewRecord({ kind, text: kind === "compiler" && ident ? ident.text : text }), place);
    if (optional) places.set({ kind: "user", text: OPTIONAL_LIBRARY + text }, place);
  }
  return places;
}

/** Returns whether the object can hold records. If not, that has been reported. */
export function storeRecords(driver: Driver, object: string, plan: SourcePlan): boolean {
  const report = readObject(object);
  const obstacle = report ? whyNoRecords(driver, report) : "the output is not an object file";
  if (obstacle !== undefined) warnNotCarried(driver, plan, obstacle);
  const [first] = plan.records;
  if (!report || !first || obstacle !== undefined) return false;

  reorderNativeRecords(driver, report, plan);
  const places = recordsToAdd(report, plan.records);
  const options = { skipUnsupported: true, fresh: true, allow: admittedOptions(driver.options) };
  const { skipped, notes } = addRecords(object, [...places.keys()], options);
  for (const { record, reason } of skipped) {
    const message = `#pragma comment(${record.kind}) is ignored: ${reason}`;
    driver.diagnose({ ...(places.get(record) ?? first.place), severity: "warning", message });
  }
  for (const { code, text } of notes) {
    const advisesThisLauncher = code === LINKER_IGNORES || code === LOST_IN_LTO;
    if (!advisesThisLauncher) driver.diagnose({ ...first.place, severity: "note", message: text });
  }
  return true;
}

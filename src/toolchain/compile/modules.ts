// clang can compile a C++ module in two steps: `--precompile` makes a .pcm file of the source, and `-c` an object of
// that. The second step sees no pragma. A .pcm file keeps the -D options that it was made with, so the records
// travel in the definition of a macro, and go wherever the file goes.
import { ObjcommentError } from "../../bytes/errors.js";
import type { Driver } from "../driver.js";
import type { PlacedRecord, SourcePlan } from "./plan.js";

const DEFINITION = "-DOBJCOMMENT_RECORDS_1=0x";

/** The option that puts `records` in a precompiled module. */
export function recordsOption(records: readonly PlacedRecord[]): string {
  return DEFINITION + Buffer.from(JSON.stringify(records)).toString("hex");
}

function isPlacedRecord(value: unknown): value is PlacedRecord {
  const { kind, text, place } = (value ?? {}) as Partial<PlacedRecord>;
  return typeof kind === "string" && typeof text === "string" && typeof place?.path === "string";
}

function decodeRecords(hex: string): PlacedRecord[] | undefined {
  try {
    const records: unknown = JSON.parse(Buffer.from(hex, "hex").toString());
    return Array.isArray(records) && records.every(isPlacedRecord) ? records : undefined;
  } catch {
    return undefined;
  }
}

/** Gives the plan of a precompiled module the records that its first step put there. */
export async function readModuleRecords(driver: Driver, plan: SourcePlan): Promise<void> {
  const path = plan.source.value;
  const { ok, output, errors } = await driver.ask(["-module-file-info", "-x", "pcm", path]);
  if (!ok) {
    plan.unread = `its records were not read: ${errors.trim().split(/\r?\n/, 1).join()}`;
    return;
  }
  const hex = new RegExp(`^ +${DEFINITION}(\\w*)`, "m").exec(output.toString())?.[1];
  if (hex === undefined) return;
  const records = decodeRecords(hex);
  if (!records) throw new ObjcommentError("damaged", "the records in it cannot be decoded; build it again", { path });
  plan.records = records;
}

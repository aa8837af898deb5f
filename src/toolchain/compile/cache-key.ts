// In `ccache objcomment cc gcc`, ccache reuses an object if the preprocessed text is the same, and leaves -D options
// out of the comparison. But that text has the macros of a pragma unexpanded. So a comment that stands for the
// records is added to it.
import { createHash } from "node:crypto";
import { appendFileSync } from "node:fs";
import { at } from "../../bytes/errors.js";
import { stretchesOf } from "../../source/line-markers.js";
import type { Driver } from "../driver.js";
import { addGuardedLibraries } from "./msvc/guarded-libraries.js";
import type { SourcePlan } from "./plan.js";
import { readPass } from "./read-pass.js";

/** ccache keeps no object whose text has this assembler directive, since that reads a file which it does not know. */
const NOT_TO_BE_CACHED = '.incbin "not to be cached"';

/** Whether the records can change while the command and the content of every file that the compiler reads do not. */
function isVolatile({ records }: SourcePlan, output: Buffer): boolean {
  if (records.some(({ kind }) => kind === "date" || kind === "timestamp")) return true;
  const read = new Set(Array.from(stretchesOf(output), ({ path }) => path));
  return records.some(({ optional, place }) => optional && !read.has(place.path));
}

/** Adds the comment to what the compiler has just written. `output` is that of our own pass over the source. */
export function appendCacheKey(driver: Driver, plan: SourcePlan, output: Buffer): void {
  const pragmas = readPass(driver, plan.source, output)?.pragmas ?? [];
  plan.records = pragmas.flatMap(({ records, place }) => records.map((record) => ({ ...record, place })));
  if (driver.options.msvc) addGuardedLibraries(driver, plan, output);
  if (pragmas.length === 0 && plan.records.length === 0) return;

  const meaning = [plan.records.map(({ kind, text }) => [kind, text]), pragmas.map(({ remarks }) => remarks)];
  const digest = createHash("sha256").update(JSON.stringify(meaning)).digest("hex");
  const comment = `\n/* objcomment records: ${isVolatile(plan, output) ? NOT_TO_BE_CACHED : digest} */\n`;
  const { output: path = "-", isCl } = driver.invocation;
  const isStandardOutput = isCl || path === "-";
  at({ path: isStandardOutput ? "standard output" : path }, () => appendFileSync(isStandardOutput ? 1 : path, comment));
}

// Turns the pragmas of a pass into records, and works out what the compiler needs to compile the source in silence.
import { readPreprocessed } from "../../source/preprocessed.js";
import { findSites, usesTheWord } from "./clang/comment-words.js";
import type { Driver } from "../driver.js";
import { hideFromClang } from "./clang/masking.js";
import { hasOption } from "../command-line/invocation.js";
import { isDirective, kindOf, QUIET, readPass } from "./preprocess.js";
import type { Scan } from "./source-plan.js";

/** Fills in `scan` from the output of its pass. */
export async function interpretPass(driver: Driver, scan: Scan, output: Buffer): Promise<void> {
  const seen = readPass(driver, scan.source, output);
  if (!seen) return;
  for (const { place, records, remarks } of seen.pragmas) {
    for (const remark of remarks) driver.diagnose({ ...place, ...remark });
    for (const record of records) scan.records.push({ ...record, place });
    scan.failed ||= remarks.some(({ severity }) => severity === "error");
  }
  if (scan.failed) return;

  if (seen.pragmas.some(({ foreign }) => foreign)) scan.options.push("-D__pragma(...)=_Pragma(#__VA_ARGS__)");
  const isElf = Boolean(seen.macro("__ELF__"));
  scan.isElf = isElf;
  const microsoft = seen.macro("_MSC_EXTENSIONS") || hasOption(driver.invocation, /^-fms-extensions$/);
  if (!seen.macro("__clang__") || !(isElf || microsoft)) {
    scan.options.push(QUIET);
    return;
  }
  const visible = await hideFromClang(driver, scan, seen, output);
  if (isElf && visible.some((pragma) => kindOf(pragma) !== "lib")) scan.options.push("-Wno-ignored-pragmas");
  if (!isElf && scan.copies.size > 0 && Number(seen.macro("__clang_major__")) >= 16) {
    // The command line would put the overlay's temporary path into the object.
    scan.options.push("-Xclang", "-gno-codeview-command-line");
  }
  const written = visible.filter((pragma) => (isElf ? kindOf(pragma) === "lib" : isDirective(kindOf(pragma))));
  scan.native = written.flatMap(({ records }) => records);
}

/** Code runs several times slower the first time, so this gives the reader that run. */
export function warmUp(): void {
  const sample = Buffer.from('# 1 "a" 1 3\n#define A "a"\n# 2 "b" 2\n#undef B\n#pragma comment(user, A __DATE__)\n');
  readPreprocessed(sample, "", (path) => path);
  findSites(sample);
  usesTheWord(sample);
}

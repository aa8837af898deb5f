// The first run of the preprocessor over a source. Where it fails for want of a header that the compile will have,
// or that --msvc promises to find, it is run again with the options that find that header.
import { readFileSync } from "node:fs";
import { at } from "../../bytes/errors.js";
import { isFile } from "../../files/paths.js";
import { hasOption } from "../command-line/invocation.js";
import { isNullDevice } from "../command-line/paths.js";
import { wordsOf } from "../command-line/words.js";
import type { Driver } from "../driver.js";
import type { SourcePlan } from "./plan.js";
import { PragmaWatcher } from "./pragma-watcher.js";
import { isPiped, preprocess, STDIN } from "./preprocess.js";

export interface FirstPass {
  /** Empty if the source has no pragma, unless under --msvc. */
  output: Buffer;
  watcher: PragmaWatcher;
}

/** Reads standard input once, for every run of the compiler to get. */
function keepStandardInput(driver: Driver, { source }: SourcePlan): void {
  driver.stdin ??= at({ path: STDIN }, () => readFileSync(0));
  // Node gives a child its input through a socket, which cannot be opened by name.
  source.value = "-";
  source.words = ["-"];
  driver.invocation.given = wordsOf(driver.invocation.args, []);
}

async function findPrecompiledHeader(driver: Driver, plan: SourcePlan): Promise<boolean> {
  if (driver.invocation.isCl || !hasOption(driver.invocation, /^(?:--?include|-fpch-preprocess$)/)) return false;
  const { findHeaderBehindGch } = await import("./precompiled-header.js");
  return findHeaderBehindGch(driver, plan);
}

async function findOtherLetterCase(driver: Driver, plan: SourcePlan): Promise<boolean> {
  if (!driver.options.msvc || driver.invocation.isCl) return false;
  const { findHeadersInAnyCase } = await import("./msvc/header-case.js");
  return findHeadersInAnyCase(driver, plan);
}

/** Undefined if the source cannot be preprocessed. `plan.unread` then says why, if that can lose a record. */
export async function runFirstPass(driver: Driver, plan: SourcePlan): Promise<FirstPass | undefined> {
  const { source } = plan;
  if (isPiped(source)) {
    keepStandardInput(driver, plan);
  } else if (!isFile(source.value)) {
    // A pipe can be read only once, and that must be by the compiler.
    if (!isNullDevice(source.value)) plan.unread = "its pragmas were not read: it is not a regular file";
    return undefined;
  }

  const remedies = [findPrecompiledHeader, findOtherLetterCase];
  for (;;) {
    const watcher = new PragmaWatcher(driver.options.msvc);
    const { output, failure } = await preprocess(driver, source, plan.headerOptions, watcher);
    if (failure === undefined) return { output, watcher };

    let isRemedied = false;
    while (!isRemedied) {
      const remedy = remedies.shift();
      if (!remedy) {
        plan.unread = `its pragmas were not read: preprocessing it failed: ${failure}`;
        return undefined;
      }
      isRemedied = await remedy(driver, plan);
    }
  }
}

// Asks the compiler for the pragmas of a source.
import { isPrecompiledModule, type Argument } from "../command-line/invocation.js";
import type { Driver } from "../driver.js";
import { runFirstPass } from "./first-pass.js";
import { readModuleRecords, recordsOption } from "./modules.js";
import { emptyPlan, type SourcePlan } from "./plan.js";

/** `startEarly` is given the options to compile with, if they are certain before the pragmas have been read. */
export async function planSource(
  driver: Driver,
  source: Argument,
  startEarly?: (options: string[]) => void,
): Promise<SourcePlan> {
  const plan = emptyPlan(source);
  if (isPrecompiledModule(source)) {
    await readModuleRecords(driver, plan);
    return plan;
  }
  const pass = await runFirstPass(driver, plan);
  if (!pass?.watcher.isWanted()) return plan;

  // GCC takes any pragma, and only warns that it does not know it.
  const { sawPragma, sawMicrosoftSpelling, isClang } = pass.watcher;
  const silencing = sawPragma ? ["-Wno-unknown-pragmas"] : [];
  if (!isClang && !sawMicrosoftSpelling) startEarly?.([...plan.options, ...silencing]);

  // Most sources have no pragma, and never load the reader.
  const { interpretPass } = await import("./interpret.js");
  await interpretPass(driver, plan, pass.output);
  if (driver.invocation.mode === "module" && plan.records.length > 0) plan.options.push(recordsOption(plan.records));
  return plan;
}

// A command that only preprocesses, or asks the compiler something. It is run as it is, with two exceptions.
import { hasOption, isPrecompiledModule } from "../command-line/invocation.js";
import { wordsOf } from "../command-line/words.js";
import type { CompilerExit, Driver } from "../driver.js";
import { runFirstPass } from "./first-pass.js";
import { emptyPlan } from "./plan.js";

/** ccache sets these for the compiler that it runs: the first since version 4, the second since 3.4. */
function isRunByCcache(): boolean {
  return process.env.CCACHE_DISABLE === "1" || process.env.UNCACHED_ERR_FD !== undefined;
}

export async function preprocessOnly(driver: Driver): Promise<CompilerExit> {
  const { invocation } = driver;
  const [source, ...others] = invocation.args.filter((arg) => arg.role === "source" && !isPrecompiledModule(arg));
  // ccache in front of us tells by the preprocessed text whether it has the object.
  const needsCacheKey = isRunByCcache() && others.length === 0 && hasOption(invocation, /^[/-]E$/);
  // --msvc finds headers in any letter case here too.
  const needsHeaders = driver.options.msvc && hasOption(invocation, /^-(?:E|MM?)$/);
  if (!source || !(needsCacheKey || needsHeaders)) return driver.run(invocation.given);

  const plan = emptyPlan(source);
  const pass = await runFirstPass(driver, plan);
  const exit = await driver.run(plan.options.length > 0 ? wordsOf(invocation.args, plan.options) : invocation.given);
  if (exit.status === 0 && needsCacheKey && pass?.watcher.isWanted()) {
    const { appendCacheKey } = await import("./cache-key.js");
    appendCacheKey(driver, plan, pass.output);
  }
  return exit;
}

// The `cc` launcher. command-line/ says what the compiler is asked for, compile/ gets the records of a source's
// pragmas into its object, and link/ makes the linker obey the records of the objects.
import { usage } from "../bytes/errors.js";
import { allowedNames } from "../directives/filter.js";
import { parseInvocation } from "./command-line/invocation.js";
import { compileSources, FAILURE, planSources, warnOfUnread } from "./compile/compile.js";
import { preprocessOnly } from "./compile/preprocess-only.js";
import { Driver, Stopped, type CompilerExit, type LaunchOptions } from "./driver.js";

/**
 * Runs a compiler's command line, such as `["gcc", "-c", "a.c"]`, so that `#pragma comment` takes effect. Resolves
 * to how the compiler ended, or to status 1 if a pragma has an error.
 */
export async function launchCompiler(command: readonly string[], options: LaunchOptions = {}): Promise<CompilerExit> {
  if (!Array.isArray(command) || !command[0]) throw usage("a compiler and its arguments are needed");
  // A name that is no option's is refused now, and not at the first source that has a pragma.
  allowedNames(options.allow);
  const driver = new Driver(parseInvocation(command), options);
  try {
    return await launch(driver);
  } catch (error) {
    if (error instanceof Stopped) return error.exit;
    throw error;
  } finally {
    driver.dispose();
  }
}

function launch(driver: Driver): Promise<CompilerExit> {
  const { mode } = driver.invocation;
  if (mode === "text") return preprocessOnly(driver);
  return mode === "link" ? compileAndLink(driver) : compileSources(driver);
}

async function compileAndLink(driver: Driver): Promise<CompilerExit> {
  const plans = await planSources(driver);
  if (plans.some(({ failed }) => failed)) return FAILURE;
  const { link } = await import("./link/link.js");
  const exit = await link(driver, plans);
  if (exit.status === 0) warnOfUnread(driver, plans);
  return exit;
}

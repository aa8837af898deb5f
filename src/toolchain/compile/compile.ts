// Runs a command that compiles and does not link, and puts each source's records in its object.
import { rmSync } from "node:fs";
import { ObjcommentError } from "../../bytes/errors.js";
import { mayBeHeld, retryWhileHeld } from "../../files/held.js";
import { isFile } from "../../files/paths.js";
import { isFileArgument, isHeader, type Argument } from "../command-line/invocation.js";
import { endsInSlash, isNullDevice, objectPath } from "../command-line/paths.js";
import { wordsOf } from "../command-line/words.js";
import type { CompilerExit, Driver } from "../driver.js";
import { overlayOptions } from "./clang/overlay.js";
import type { SourcePlan } from "./plan.js";
import { planSource } from "./source-plan.js";

export const FAILURE: CompilerExit = { status: 1, signal: null };
const SUCCESS: CompilerExit = { status: 0, signal: null };

export async function planSources(driver: Driver): Promise<SourcePlan[]> {
  const plans: SourcePlan[] = [];
  for (const arg of driver.invocation.args) {
    if (arg.role === "source") plans.push(await planSource(driver, arg));
  }
  return plans;
}

export function warnOfUnread(driver: Driver, plans: readonly SourcePlan[]): void {
  for (const { source, unread } of plans) {
    if (unread !== undefined) driver.warn(`${source.value}: ${unread}`);
  }
}

/** One run of the compiler has one include path, on which a name can stand for only one header. */
function checkRespelledHeaders(plans: readonly SourcePlan[]): void {
  const headers = new Map<string, string>();
  for (const [name, path] of plans.flatMap((plan) => [...plan.respelledHeaders])) {
    const other = headers.get(name) ?? path;
    if (other !== path) {
      throw new ObjcommentError("refused", `${name} is both ${other} and ${path}; compile the sources one at a time`);
    }
    headers.set(name, path);
  }
}

/** The options to add to a run that compiles the sources of all `plans`. */
export function compileOptions(driver: Driver, plans: readonly SourcePlan[]): string[] {
  checkRespelledHeaders(plans);
  const copies = new Map(plans.flatMap((plan) => [...plan.maskedCopies]));
  return [...plans.flatMap(({ options }) => options), ...overlayOptions(driver, copies)];
}

/** Without its records, an output would look up to date to the next build. */
export function discard(output: string): void {
  if (isFile(output)) retryWhileHeld(mayBeHeld, () => rmSync(output));
}

export async function compileSources(driver: Driver): Promise<CompilerExit> {
  const { args, mode } = driver.invocation;
  const [first, ...others] = args.filter(isFileArgument);
  if (mode === "object" && first?.role === "source" && others.length === 0) return compileLoneSource(driver, first);

  const plans = await planSources(driver);
  if (plans.some(({ failed }) => failed)) return FAILURE;
  if (needsRunsOfTheirOwn(driver, plans)) return compileEach(driver, plans);
  return finish(driver, plans, start(driver, args, compileOptions(driver, plans)));
}

/** The usual command of a build. Where it can be, the source is compiled while its pragmas are read. */
async function compileLoneSource(driver: Driver, source: Argument): Promise<CompilerExit> {
  const { invocation } = driver;
  let running: Promise<CompilerExit> | undefined;
  const abandon = async (): Promise<void> => {
    const exit = await running;
    if (exit?.status === 0) discard(objectPath(invocation, source));
  };

  let plan: SourcePlan;
  try {
    plan = await planSource(driver, source, (options) => {
      running = start(driver, invocation.args, options);
    });
  } catch (error) {
    await abandon();
    throw error;
  }
  if (plan.failed) {
    await abandon();
    return FAILURE;
  }
  return finish(driver, [plan], running ?? start(driver, invocation.args, compileOptions(driver, [plan])));
}

const isCompiledFile = ({ role, value }: Argument): boolean => role === "source" || (role === "input" && isFile(value));

/** In one run, an error in one file would leave the objects of the others without their records. */
function needsRunsOfTheirOwn({ invocation }: Driver, plans: readonly SourcePlan[]): boolean {
  const { args, mode, output } = invocation;
  const writesAnObjectEach = mode === "object" && (!output || endsInSlash(output));
  const hasSeveralFiles = args.filter(isCompiledFile).length > 1;
  return writesAnObjectEach && hasSeveralFiles && plans.some(({ records }) => records.length > 0);
}

async function compileEach(driver: Driver, plans: readonly SourcePlan[]): Promise<CompilerExit> {
  const { args } = driver.invocation;
  const files = args.filter(isCompiledFile);
  let failure: CompilerExit | undefined;
  for (const file of files) {
    const ownArgs = args.filter((arg, index) => {
      // A -x that follows the file would draw a warning.
      if (arg.role === "language") return index < args.indexOf(file);
      return arg === file || !files.includes(arg);
    });
    const ownPlans = plans.filter(({ source }) => source === file);
    const exit = await finish(driver, ownPlans, start(driver, ownArgs, compileOptions(driver, ownPlans)));
    if (exit.signal) return exit;
    if (exit.status !== 0) failure ??= exit;
  }
  return failure ?? SUCCESS;
}

/** Starts the compiler. With nothing to add, it gets the very words that we were given. */
function start(driver: Driver, args: readonly Argument[], options: readonly string[]): Promise<CompilerExit> {
  const { invocation } = driver;
  return driver.run(args === invocation.args && options.length === 0 ? invocation.given : wordsOf(args, options));
}

/** Waits for the compiler, and stores the records. */
async function finish(
  driver: Driver,
  plans: readonly SourcePlan[],
  running: Promise<CompilerExit>,
): Promise<CompilerExit> {
  const { invocation } = driver;
  // The pragmas of a precompiled header are seen again with each source that uses it.
  const withRecords = plans.filter(({ records, source }) => records.length > 0 && !isHeader(source));
  // The object writers are loaded only when they are needed, and while the compiler works.
  const [exit, store] = await Promise.all([running, withRecords.length > 0 ? import("./store.js") : undefined]);
  if (exit.status !== 0) return exit;
  warnOfUnread(driver, plans);
  if (!store) return exit;

  for (const plan of withRecords) {
    if (invocation.mode === "assembly") store.warnNotCarried(driver, plan, "-S writes assembly; compile with -c");
    const object = objectPath(invocation, plan.source);
    if (invocation.mode !== "object" || isNullDevice(object)) continue;
    try {
      if (store.storeRecords(driver, object, plan)) store.noteLto(driver, plan);
    } catch (error) {
      discard(object);
      throw error;
    }
  }
  return exit;
}

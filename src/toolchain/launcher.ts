import { rmSync } from "node:fs";
import { usage } from "../bytes/errors.js";
import { isFile } from "../files/paths.js";
import { overlayOptions } from "./compile/clang/comment-words.js";
import { Driver, Stopped, type CompilerExit, type LaunchOptions } from "./driver.js";
import { isHeader, objectPath, parseInvocation, usesLto, wordsOf, type Argument } from "./command-line/invocation.js";
import { scanSource, type Scan } from "./compile/source-plan.js";

const FAILURE: CompilerExit = { status: 1, signal: null };

/**
 * Runs a compiler's command line, such as `["gcc", "-c", "a.c"]`, so that `#pragma comment` takes effect. Resolves
 * to how the compiler ended, or to status 1 if a pragma has an error.
 */
export async function launchCompiler(command: readonly string[], options: LaunchOptions = {}): Promise<CompilerExit> {
  if (!Array.isArray(command) || !command[0]) throw usage("a compiler and its arguments are needed");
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

async function launch(driver: Driver): Promise<CompilerExit> {
  const { args, mode, output } = driver.invocation;
  const sources = mode === "text" ? [] : args.filter(({ role }) => role === "source");
  const scans: Scan[] = [];
  // GCC takes any pragma, so a lone source can be compiled while its pragmas are read.
  let early: Promise<CompilerExit> | undefined;
  const lone = mode === "object" && sources.length === 1 && !args.some(({ role }) => role === "input");
  const ready = lone ? (options: string[]): void => void (early = driver.run(wordsOf(args, options))) : undefined;
  let sound = false;
  try {
    for (const source of sources) scans.push(await scanSource(driver, source, ready));
    sound = scans.every(({ failed }) => !failed);
  } finally {
    if (!sound && (await early)?.status === 0) discard(objectPath(driver.invocation, sources[0] as Argument));
  }
  if (!sound) return FAILURE;

  let exit: CompilerExit;
  if (early) exit = await compile(driver, args, scans, early);
  else if (mode === "link") exit = await link(driver, scans);
  else if (mode === "object" && /^$|[/\\]$/.test(output ?? "")) exit = await compileEach(driver, scans);
  else exit = await compile(driver, args, scans);
  for (const { source, unread } of exit.status === 0 ? scans : []) {
    if (unread !== undefined) driver.warn(`${source.value}: its pragmas were not read: ${unread}`);
  }
  return exit;
}

/** An object without its records would look up to date to the next build. */
function discard(object: string): void {
  if (isFile(object)) rmSync(object);
}

function optionsFor(driver: Driver, scans: readonly Scan[]): string[] {
  const copies = new Map(scans.flatMap((scan) => [...scan.copies]));
  return [...scans.flatMap(({ options }) => options), ...overlayOptions(driver, copies)];
}

async function link(driver: Driver, scans: readonly Scan[]): Promise<CompilerExit> {
  const { linkWords } = await import("./link/link.js");
  return driver.run(await linkWords(driver, scans, optionsFor(driver, scans)));
}

/** Compiles sources one at a time, so that an error in one leaves no other's object without its records. */
async function compileEach(driver: Driver, scans: readonly Scan[]): Promise<CompilerExit> {
  const { args } = driver.invocation;
  const files = args.filter(({ role, value }) => role === "source" || (role === "input" && isFile(value)));
  if (files.length < 2 || scans.every(({ records }) => records.length === 0)) return compile(driver, args, scans);
  let failure: CompilerExit | undefined;
  for (const file of files) {
    // A -x that follows the file would draw a warning.
    const own = args.filter((arg, index) =>
      arg.role === "language" ? index < args.indexOf(file) : arg === file || !files.includes(arg),
    );
    const exit = await compile(
      driver,
      own,
      scans.filter(({ source }) => source === file),
    );
    if (exit.signal) return exit;
    if (exit.status !== 0) failure ??= exit;
  }
  return failure ?? { status: 0, signal: null };
}

async function compile(
  driver: Driver,
  args: readonly Argument[],
  scans: readonly Scan[],
  started?: Promise<CompilerExit>,
): Promise<CompilerExit> {
  const { invocation } = driver;
  const options = optionsFor(driver, scans);
  // The pragmas of a precompiled header are seen again with each source that uses it.
  const asking = scans.filter(({ records, source }) => records.length > 0 && !isHeader(source));
  const running =
    started ?? driver.run(args === invocation.args && options.length === 0 ? invocation.given : wordsOf(args, options));
  if (asking.length === 0) return running;
  // The object writers are slow to load, so that is done only when needed, and while the compiler works.
  const loading = import("./compile/store.js").then((store) => {
    if (invocation.mode === "object") store.warmUp(asking[0] as Scan);
    return store;
  });
  const [exit, { storeRecords, warnNotCarried }] = await Promise.all([running, loading]);
  if (exit.status !== 0) return exit;

  for (const scan of asking) {
    if (invocation.mode === "assembly") warnNotCarried(driver, scan, "-S writes assembly; compile with -c");
    const object = objectPath(invocation, scan.source);
    if (invocation.mode !== "object" || /^(?:\/dev\/null|nul)$/i.test(object)) continue;
    try {
      if (storeRecords(driver, object, scan) && usesLto(invocation)) noteLto(driver, scan);
    } catch (error) {
      discard(object);
      throw error;
    }
  }
  return exit;
}

function noteLto(driver: Driver, { records }: Scan): void {
  const first = records.find(({ kind }) => kind !== "lib" && kind !== "linker" && kind !== "compiler");
  const message = "with -flto, comment records reach the program only if it is also linked through 'objcomment cc'";
  if (first) driver.diagnose({ ...first.place, severity: "note", message });
}

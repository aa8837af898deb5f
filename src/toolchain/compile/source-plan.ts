// Asks the compiler for the pragmas of a source.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { at } from "../../bytes/errors.js";
import type { SourcePlace } from "../../source/diagnostics.js";
import { isFile } from "../../files/paths.js";
import type { PragmaRecord } from "../../source/rules.js";
import type { Driver } from "../driver.js";
import { Glance } from "./pragma-watcher.js";
import { wordsOf, type Argument } from "../command-line/invocation.js";
import { isPiped, preprocess, QUIET, STDIN } from "./preprocess.js";

export interface PlacedRecord extends PragmaRecord {
  place: SourcePlace;
}

export interface Scan {
  source: Argument;
  records: PlacedRecord[];
  /** Those of them that the compiler writes itself. */
  native: PragmaRecord[];
  /** Options to add, and files to show clang in place of the originals. */
  options: string[];
  copies: Map<string, Buffer>;
  /** The compiler writes ELF. Known only if there are pragmas. */
  isElf?: boolean;
  /** There is an error, which has been reported. */
  failed: boolean;
  /** Why the source could not be preprocessed. Compiling it should then fail too, and say so better. */
  unread?: string | undefined;
}

/** `ready` is given the options to compile with, if they are certain before the pragmas have been read. */
export async function scanSource(driver: Driver, source: Argument, ready?: (options: string[]) => void): Promise<Scan> {
  const scan: Scan = { source, records: [], native: [], options: [], copies: new Map(), failed: false };
  if (isPiped(source)) {
    driver.stdin ??= at({ path: STDIN }, () => readFileSync(0));
    // Node gives a child its input through a socket, which cannot be opened by name.
    [source.value, source.words] = ["-", ["-"]];
    driver.invocation.given = wordsOf(driver.invocation.args, []);
  } else if (!isFile(source.value)) {
    // A pipe can be read only once, and that must be by the compiler.
    return source.value === "/dev/null" ? scan : { ...scan, unread: "it is not a regular file" };
  }
  const glance = new Glance();
  const passing = preprocess(driver, source, [], {
    look: (fd) => glance.catchUp(fd),
    isWanted() {
      if (glance.pragma && !glance.foreign && !glance.clang) ready?.([QUIET]);
      return glance.pragma;
    },
  });
  const [{ output, failure }] = await Promise.all([passing, prepareReader(driver, source)]);
  if (failure !== undefined || !glance.pragma) return { ...scan, unread: failure };
  const { interpretPass } = await import("./interpret.js");
  await interpretPass(driver, scan, output);
  return scan;
}

/** Whether a source, or a header that it includes from its own folder, looks as if it had a pragma. */
function foretellsPragmas(text: string, folder: string): boolean {
  const opening = /comment\s*\(/;
  if (opening.test(text)) return true;
  const headers = Array.from(text.matchAll(/^#include "([\w.-]+)"/gm), ([, name = ""]) => join(folder, name));
  return headers.some((path) => isFile(path) && opening.test(readFileSync(path, "latin1")));
}

/** Most sources never need the reader. For one that seems to, it is loaded and run once while the compiler works. */
async function prepareReader(driver: Driver, source: Argument): Promise<void> {
  try {
    const text = isPiped(source) ? driver.stdin : readFileSync(source.value);
    if (foretellsPragmas(text?.toString("latin1") ?? "", dirname(source.value))) {
      (await import("./interpret.js")).warmUp();
    }
  } catch {
    // If it matters, the compiler or the real reading gives the same error.
  }
}

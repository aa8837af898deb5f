// Asks the compiler for the pragmas of a source, and works out what it needs to compile that source in silence.
import { readFileSync } from "node:fs";
import { at } from "../bytes/errors.js";
import type { SourcePlace } from "../source/diagnostics.js";
import { isFile } from "../source/headers.js";
import type { PragmaRecord } from "../source/rules.js";
import type { Driver } from "./driver.js";
import { Glance } from "./glance.js";
import { hideFromClang } from "./hide.js";
import { hasOption, wordsOf, type Argument } from "./invocation.js";
import { isDirective, isPiped, kindOf, preprocess, STDIN } from "./pass.js";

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

const QUIET = "-Wno-unknown-pragmas";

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
  const { seen, output, failure } = await preprocess(driver, source, [], {
    look: (fd) => glance.catchUp(fd),
    isWanted() {
      if (glance.pragma && !glance.foreign && !glance.clang) ready?.([QUIET]);
      return glance.pragma;
    },
  });
  if (!seen) return { ...scan, unread: failure };
  for (const { place, records, remarks } of seen.pragmas) {
    for (const remark of remarks) driver.diagnose({ ...place, ...remark });
    for (const record of records) scan.records.push({ ...record, place });
    scan.failed ||= remarks.some(({ severity }) => severity === "error");
  }
  if (scan.failed) return scan;

  if (seen.pragmas.some(({ foreign }) => foreign)) scan.options.push("-D__pragma(...)=_Pragma(#__VA_ARGS__)");
  const isElf = Boolean(seen.macro("__ELF__"));
  scan.isElf = isElf;
  const microsoft = seen.macro("_MSC_EXTENSIONS") || hasOption(driver.invocation, /^-fms-extensions$/);
  if (!seen.macro("__clang__") || !(isElf || microsoft)) {
    scan.options.push(QUIET);
    return scan;
  }
  const visible = await hideFromClang(driver, scan, seen, output);
  if (isElf && visible.some((pragma) => kindOf(pragma) !== "lib")) scan.options.push("-Wno-ignored-pragmas");
  if (!isElf && scan.copies.size > 0 && Number(seen.macro("__clang_major__")) >= 16) {
    // The command line would put the overlay's temporary path into the object.
    scan.options.push("-Xclang", "-gno-codeview-command-line");
  }
  const written = visible.filter((pragma) => (isElf ? kindOf(pragma) === "lib" : isDirective(kindOf(pragma))));
  scan.native = written.flatMap(({ records }) => records);
  return scan;
}

// Asks the compiler for the pragmas of a source, and works out what it needs to compile that source in silence.
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { at } from "../bytes/errors.js";
import type { SourcePlace } from "../source/diagnostics.js";
import { isFile } from "../source/headers.js";
import type { Token } from "../source/lexer.js";
import { readPreprocessed, type Preprocessed, type SeenPragma } from "../source/preprocessed.js";
import type { PragmaRecord } from "../source/rules.js";
import { disguised, disguisesIn, findSites, overlayOptions, readIfFile, type Site } from "./disguise.js";
import type { Driver } from "./driver.js";
import { glanceAt } from "./glance.js";
import { hasOption, mappedPath, preprocessingWords, wordsOf, type Argument } from "./invocation.js";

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

interface Pass {
  output: Buffer;
  seen?: Preprocessed | undefined;
  failure?: string;
}

const STDIN = "<stdin>";
const QUIET = "-Wno-unknown-pragmas";
const CLANG_KINDS = ["lib", "linker", "exestr", "user", "compiler"];
const isDirective = (kind: string): boolean => kind === "lib" || kind === "linker";
const isPiped = ({ value }: Argument): boolean => value === "-" || value === "/dev/stdin";
const kindOf = (pragma: SeenPragma): string => pragma.tokens[1]?.text ?? "";

async function preprocess(
  driver: Driver,
  source: Argument,
  options: readonly string[],
  isWanted?: (fd: number) => boolean,
): Promise<Pass> {
  const { invocation } = driver;
  const { ok, output, errors } = await driver.ask(preprocessingWords(invocation, source, options), isWanted);
  if (!ok) return { output, failure: `preprocessing it failed: ${errors.trim().split("\n")[0]}` };
  const name = isPiped(source) ? STDIN : source.value;
  return { output, seen: readPreprocessed(output, name, (path) => mappedPath(invocation, path)) };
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
  const { seen, output, failure } = await preprocess(driver, source, [], (fd) => {
    const { pragma, foreign, clang } = glanceAt(fd);
    if (pragma && !foreign && !clang) ready?.([QUIET]);
    return pragma;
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

/** Whether clang takes a pragma without an error or a warning of its own, and means by it what we do. */
function suitsClang(pragma: SeenPragma, utf8: boolean): boolean {
  const plain = ({ type, text }: Token): boolean =>
    type !== "string" || (/^R?"/.test(text) && (utf8 || !/[^\0-\x7f]/.test(text)));
  return CLANG_KINDS.includes(kindOf(pragma)) && pragma.remarks.length === 0 && pragma.tokens.every(plain);
}

/** Disguises the pragmas if clang would refuse any. Returns those that it still sees. */
async function hideFromClang(driver: Driver, scan: Scan, seen: Preprocessed, output: Buffer): Promise<SeenPragma[]> {
  const utf8 = isUtf8(output);
  const refused = seen.pragmas.filter((pragma) => !suitsClang(pragma, utf8));
  if (!refused[0]) return seen.pragmas;

  const files = new Map<string, { bytes: Buffer; sites: Site[] }>();
  const search = (paths: Iterable<string>): void => {
    for (const path of paths) {
      if (files.has(path)) continue;
      const bytes = (path === STDIN && driver.stdin) || readIfFile(path);
      files.set(path, { bytes, sites: findSites(bytes) });
    }
  };
  const refusedKinds = new Set(refused.map(kindOf));
  // clang keeps the pragmas that it acts on, since nothing else can write them into bitcode or assembly.
  const kept = (kind: string): boolean => isDirective(kind) && !refusedKinds.has(kind);
  const hide = (chosen: (site: Site) => boolean): void => {
    scan.copies.clear();
    for (const [path, { bytes, sites }] of files) {
      const hidden = sites.filter((site) => !kept(site.kind) && (site.line !== undefined || chosen(site)));
      if (path === STDIN) driver.stdin = disguised(bytes, hidden);
      else if (hidden.length > 0) scan.copies.set(path, disguised(bytes, hidden));
    }
  };
  const siteOf = ({ place }: SeenPragma): Site | undefined =>
    files.get(place.path)?.sites.find(({ line }) => line === place.line);
  // Most pragmas are where the compiler says they are, and then the other headers need not be read.
  const included = seen.files();
  search(seen.pragmas.map(({ place }) => place.path).filter((path) => included.has(path)));
  if (!seen.pragmas.every(siteOf)) search(included);
  if (refused.every(siteOf)) {
    hide(() => false);
    return seen.pragmas.filter((pragma) => !siteOf(pragma) || kept((siteOf(pragma) as Site).kind));
  }

  // A macro makes one. Where its word `comment` comes from is a guess, so the preprocessor checks the result.
  for (const wide of [true, false]) {
    hide((site) => refusedKinds.has(site.kind) || (wide && site.likely));
    const after = await preprocess(driver, scan.source, [...scan.options, ...overlayOptions(driver, scan.copies)]);
    const visible = after.seen?.pragmas ?? [];
    const sound = after.failure === undefined && disguisesIn(after.output) <= disguisesIn(output);
    if (sound && visible.every((pragma) => suitsClang(pragma, utf8))) return visible;
  }
  const { place } = refused.find((pragma) => !siteOf(pragma)) ?? refused[0];
  const message =
    "clang rejects this pragma, and the macro that makes it cannot be hidden; write it as #pragma comment";
  driver.diagnose({ ...place, severity: "error", message });
  scan.failed = true;
  return [];
}

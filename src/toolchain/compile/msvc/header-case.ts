// Sources from Windows include <WinSock2.h> or <gl\GL.h>, which a system that minds letter case does not find. The
// compiler is told which file each such name stands for, in a way that puts the real path in diagnostics and depfiles.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { isFile } from "../../../files/paths.js";
import { SourceEncoding } from "../../../source/encoding.js";
import { Headers } from "../../../source/headers.js";
import { valuesOf } from "../../command-line/invocation.js";
import { readingOptions, sourceWords } from "../../command-line/words.js";
import type { Driver } from "../../driver.js";
import { overlayOf } from "../clang/overlay.js";
import { listDependencies } from "../dependencies.js";
import type { SourcePlan } from "../plan.js";

/** A header that is found may include more that are not. This is how many levels of them are followed. */
const MOST_ROUNDS = 20;

interface IncludePath {
  /** From -I and -iquote. */
  own: string[];
  system: string[];
  isClang: boolean;
}

async function askIncludePath(driver: Driver, { source }: SourcePlan): Promise<IncludePath> {
  const { invocation } = driver;
  const { errors } = await driver.ask([...readingOptions(invocation), "-v", "-M", ...sourceWords(invocation, source)]);
  // In any language, the list follows a line with `#include <...>`, and has a space before each folder.
  const list = /^.*#include <\.\.\.>.*\r?\n((?: .*\r?\n)*)/m.exec(errors)?.[1] ?? "";
  const own = valuesOf(invocation, /^(?:-I|-iquote|--include-directory=?)/);
  const system = list.split("\n").map((line) => line.trim());
  return {
    own,
    system: system.filter((folder) => folder !== "" && !own.includes(folder)),
    isClang: errors.includes(" -cc1 "),
  };
}

function findInAnyCase(name: string, folders: readonly string[]): string | undefined {
  const found = new Headers(folders, new SourceEncoding()).find(`<${name}>`, { path: "", folder: -1 }, false);
  return found && resolve(found.path);
}

/** The compiler does not say which file includes the name, so it counts only if it is one file beside all of them. */
function findBesideIncluder(name: string, includers: readonly string[]): string | undefined {
  const folders = new Set(includers.map((path) => dirname(path)));
  const [only, another] = new Set(Array.from(folders).flatMap((folder) => findInAnyCase(name, [folder]) ?? []));
  return another === undefined ? only : undefined;
}

/** The options that make each name in `headers` stand for its file. `search` puts a folder on the include path. */
function mappingOptions(driver: Driver, headers: Map<string, string>, search: string, isClang: boolean): string[] {
  if (headers.size === 0) return [];
  const folder = driver.scratch("respelled");
  mkdirSync(folder);
  if (isClang) {
    // clang lists a name with forward slashes, however the source spells it.
    const spellings = (name: string): string[] => [...new Set([name, name.replaceAll("/", "\\")])];
    const entries = [...headers].flatMap(([name, file]) =>
      spellings(name).map((each) => ({ name: join(folder, each), file })),
    );
    return [search, folder, "-Wno-nonportable-include-path", ...overlayOf(driver, entries, "file")];
  }
  // With -remap, GCC reads pairs of a name and a path from this file in each folder that it searches.
  writeFileSync(join(folder, "header.gcc"), Array.from(headers, ([name, file]) => `${name} ${file}\n`).join(""));
  return [search, folder, "-remap"];
}

/** Gives the plan the options that find its missing headers in another letter case. Returns whether any is found. */
export async function findHeadersInAnyCase(driver: Driver, plan: SourcePlan): Promise<boolean> {
  const { own, system, isClang } = await askIncludePath(driver, plan);
  const isSystemFile = (path: string): boolean => system.some((folder) => resolve(path).startsWith(resolve(folder)));
  const tried = new Set<string>();

  for (let round = 0; round < MOST_ROUNDS; round++) {
    // With -MG, a header that is not found is listed as the source names it.
    const files = (await listDependencies(driver, plan, ["-MG"]))?.files ?? [];
    const includers = files.filter((path) => isFile(path) && !isSystemFile(path));
    const missing = files.filter((name) => !isFile(name) && !isAbsolute(name) && !tried.has(name));
    const ownHeaders = new Map<string, string>();
    const systemHeaders = new Map<string, string>();
    for (const name of missing) {
      tried.add(name);
      const ownFile = findBesideIncluder(name, includers) ?? findInAnyCase(name, own);
      const file = ownFile ?? findInAnyCase(name, system);
      if (file === undefined) continue;
      if (!isClang && /\s/.test(name + file)) {
        driver.note(
          `${name} is ${file} in another letter case, and GCC cannot map a path with a space; correct the name`,
        );
        continue;
      }
      (ownFile === undefined ? systemHeaders : ownHeaders).set(name, file);
      plan.respelledHeaders.set(name, file);
    }
    if (ownHeaders.size + systemHeaders.size === 0) break;

    // Each stays a system header or the user's own, which decides on its warnings and its place in a depfile.
    const options = [
      ...mappingOptions(driver, ownHeaders, "-I", isClang),
      ...mappingOptions(driver, systemHeaders, "-idirafter", isClang),
    ];
    plan.options.push(...options);
    plan.headerOptions.push(...options);
  }
  return plan.respelledHeaders.size > 0;
}

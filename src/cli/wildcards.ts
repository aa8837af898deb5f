// The shells of Windows leave `*` and `?` to the program. Elsewhere the shell has dealt with them, and any that
// are left were quoted on purpose.
import { existsSync, lstatSync, readdirSync } from "node:fs";
import { parse } from "node:path";
import { locate, systemCode } from "../bytes/errors.js";
import { IS_WINDOWS } from "../files/paths.js";
import { glob } from "../records/glob.js";

const WILDCARD = /[*?]/;

function isAbsence(error: unknown): boolean {
  const code = systemCode(error);
  return code === "ENOENT" || code === "ENOTDIR";
}

/** A path that may not be looked at counts as present, so that the command reports it instead of missing it. */
function isPresent(path: string): boolean {
  try {
    lstatSync(path);
    return true;
  } catch (error) {
    return !isAbsence(error);
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder === "" ? "." : folder).sort();
  } catch (error) {
    if (isAbsence(error)) return [];
    // A folder that cannot be listed may hold a match, so the answer would be incomplete.
    throw locate(error, { path: folder });
  }
}

function matcherFor(pattern: string): (name: string) => boolean {
  // On Windows a bracket is an ordinary character, and `*.*` also matches a name with no dot.
  return glob(pattern === "*.*" ? "*" : pattern.replaceAll("[", "[[]"));
}

/** The paths that exist and match `pattern`, in name order. A wildcard never matches a separator. */
function matchingPaths(pattern: string): string[] {
  const { root } = parse(pattern);
  let paths = [root];
  for (const [part] of pattern.slice(root.length).matchAll(/[\\/]+|[^\\/]+/g)) {
    if (WILDCARD.test(part)) {
      const matches = matcherFor(part);
      paths = paths.flatMap((folder) =>
        namesIn(folder)
          .filter(matches)
          .map((name) => folder + name),
      );
    } else {
      paths = paths.map((path) => path + part).filter(isPresent);
    }
  }
  return paths;
}

/** The paths that an argument stands for. One that matches nothing stays, and is then reported as a missing file. */
export function expandWildcards(argument: string): string[] {
  if (!IS_WINDOWS || !WILDCARD.test(argument) || existsSync(argument)) return [argument];
  const paths = matchingPaths(argument);
  return paths.length > 0 ? paths : [argument];
}

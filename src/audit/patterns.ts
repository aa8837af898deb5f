// The patterns of a policy: shell patterns in any letter case, with either kind of slash.
import { glob } from "../records/glob.js";
import { remember } from "./remember.js";

const compiled = new Map<string, (text: string) => boolean>();

export function matches(pattern: string, text: string): boolean {
  const test = remember(compiled, pattern, () => glob(pattern.replaceAll("\\", "/")));
  return test(text.replaceAll("\\", "/"));
}

/** Whether `path` ends in the pattern, so that a policy holds wherever the tree is unpacked. No pattern matches all. */
export function matchesPath(pattern: string | undefined, path: string | null): boolean {
  if (pattern === undefined) return true;
  return path !== null && matches(`*/${pattern.replace(/^\.?[\\/]/, "")}`, `/${path}`);
}

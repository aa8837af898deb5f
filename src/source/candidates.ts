// Finds what may be a comment pragma in a preprocessor's output, without reading it line by line.

/** How far before the word `comment` its pragma may start. */
export const LOOK_BEHIND = 400;

/** Where the last word `comment` is that may start a pragma, or -1, and whether any follows `__pragma`. */
export function candidatesIn(output: Buffer): { last: number; foreign: boolean } {
  let [last, foreign] = [-1, false];
  for (let found = output.indexOf("comment"); found >= 0; found = output.indexOf("comment", found + 1)) {
    const before = output.toString("latin1", Math.max(0, found - LOOK_BEHIND), found);
    const start = /(?:#pragma[ \t]+|__pragma\s*\(\s*)$/.exec(before)?.[0];
    if (start) [last, foreign] = [found, foreign || start.startsWith("_")];
  }
  return { last, foreign };
}

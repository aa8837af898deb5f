// Finds what may be a comment pragma in a preprocessor's output, without reading it line by line.

/** How far before the word `comment` its pragma may start. */
export const LOOK_BEHIND = 400;

export interface Candidates {
  /** Where the last word `comment` is that may start a pragma, or -1. */
  last: number;
  /** Whether any follows `__pragma`. */
  hasMicrosoftSpelling: boolean;
}

export function candidatesIn(output: Buffer): Candidates {
  const candidates = { last: -1, hasMicrosoftSpelling: false };
  for (let found = output.indexOf("comment"); found >= 0; found = output.indexOf("comment", found + 1)) {
    const before = output.toString("latin1", Math.max(0, found - LOOK_BEHIND), found);
    const start = /(?:#pragma[ \t]+|__pragma\s*\(\s*)$/.exec(before)?.[0];
    if (start === undefined) continue;
    candidates.last = found;
    if (start.startsWith("__pragma")) candidates.hasMicrosoftSpelling = true;
  }
  return candidates;
}

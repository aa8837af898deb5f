// A first word that is no command is taken for a path, so a mistyped command arrives at `inspect`.
import { existsSync } from "node:fs";

/** What people call the commands when they guess. */
const OTHER_NAMES = new Map([
  ["stamp", "add"],
  ["rm", "remove"],
  ["delete", "remove"],
  ["ls", "inspect"],
  ["list", "inspect"],
  ["show", "inspect"],
  ["compare", "diff"],
  ["version", "--version"],
]);
const COMPILER = /(^|-)(gcc|g\+\+|c\+\+|clang|clang\+\+)(-\d+)?$/;

/** How many letters must be added, dropped, changed or swapped to turn one word into the other. */
function editDistance(from: string, to: string): number {
  const distances = new Map<string, number>();
  const between = (row: number, column: number): number => distances.get(`${row},${column}`) ?? Math.max(row, column);
  for (let row = 1; row <= from.length; row++) {
    for (let column = 1; column <= to.length; column++) {
      const same = from[row - 1] === to[column - 1];
      const swapped = row > 1 && column > 1 && from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      const costs = [between(row - 1, column) + 1, between(row, column - 1) + 1];
      costs.push(between(row - 1, column - 1) + (same ? 0 : 1));
      if (swapped) costs.push(between(row - 2, column - 2) + 1);
      distances.set(`${row},${column}`, Math.min(...costs));
    }
  }
  return between(from.length, to.length);
}

function nearestCommand(word: string, commands: readonly string[]): string | undefined {
  const mostEdits = word.length > 4 ? 2 : 1;
  for (let edits = 0; edits <= mostEdits; edits++) {
    const near = commands.find((command) => editDistance(word, command) === edits);
    if (near !== undefined) return near;
  }
  return undefined;
}

/** What to tell the user, if `word` names no file and is close to a command. */
export function mistypedCommand(word: string, commands: readonly string[]): string | undefined {
  if (!/^[a-z][\w+-]{0,40}$/i.test(word) || existsSync(word)) return undefined;
  const lower = word.toLowerCase();
  const meant = COMPILER.test(word) ? `cc ${word}` : (OTHER_NAMES.get(lower) ?? nearestCommand(lower, commands));
  if (meant === undefined || meant === word) return undefined;
  return `'${word}' is neither a command nor a file; did you mean 'objcomment ${meant}'?`;
}

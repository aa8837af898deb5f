// Turns a compiler's arguments into a command that the system can start.
import { IS_WINDOWS } from "../../files/paths.js";
import type { Invocation } from "../command-line/invocation.js";
import { responseFileText } from "../command-line/response-files.js";
import { batchCommand, findBatchFile } from "./batch-files.js";
import type { Command } from "./run.js";
import type { ScratchFolder } from "./scratch.js";

/** Past this many characters, arguments go in a response file. Windows takes 32,767. */
const LONGEST_COMMAND = 30_000;

export function commandFor(invocation: Invocation, words: readonly string[], folder: ScratchFolder): Command {
  const { compiler, given, isCl } = invocation;
  const [program = "", ...leadingWords] = compiler;
  const inResponseFile = (moved: readonly string[]): string =>
    `@${folder.add("arguments", responseFileText(moved, isCl))}`;

  const batchFile = IS_WINDOWS ? findBatchFile(program) : undefined;
  if (batchFile !== undefined) return batchCommand([batchFile, ...leadingWords], words, inResponseFile);

  // The words that we were given fitted on our own command line.
  const length = words.reduce((sum, word) => sum + word.length + 1, 0);
  const isTooLong = words !== given && length > LONGEST_COMMAND;
  return { program, args: [...leadingWords, ...(isTooLong ? [inResponseFile(words)] : words)] };
}

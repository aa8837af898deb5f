// Reads the output of a preprocessing pass.
import { readPreprocessed, type Preprocessed, type SeenPragma } from "../../source/preprocessed.js";
import { admittedOptions } from "../admitted.js";
import type { Argument } from "../command-line/invocation.js";
import { mappedPath } from "../command-line/paths.js";
import type { Driver } from "../driver.js";
import { nameOf } from "./preprocess.js";

/** The word after the pragma's parenthesis, whether or not it is a kind. */
export const kindOf = (pragma: SeenPragma): string => pragma.tokens[1]?.text ?? "";

/** Undefined if there is no comment pragma. */
export function readPass({ invocation, options }: Driver, source: Argument, output: Buffer): Preprocessed | undefined {
  return readPreprocessed(output, nameOf(source), (path) => mappedPath(invocation, path), admittedOptions(options));
}

// One run of the compiler's preprocessor over a source.
import { readPreprocessed, type Preprocessed, type SeenPragma } from "../../source/preprocessed.js";
import type { Driver, Watcher } from "../driver.js";
import { mappedPath, preprocessingWords, type Argument } from "../command-line/invocation.js";

export const STDIN = "<stdin>";
export const QUIET = "-Wno-unknown-pragmas";
export const isPiped = ({ value }: Argument): boolean => value === "-" || value === "/dev/stdin";
export const nameOf = (source: Argument): string => (isPiped(source) ? STDIN : source.value);
export const isDirective = (kind: string): boolean => kind === "lib" || kind === "linker";
export const kindOf = (pragma: SeenPragma): string => pragma.tokens[1]?.text ?? "";

export async function preprocess(
  driver: Driver,
  source: Argument,
  options: readonly string[],
  watcher?: Watcher,
): Promise<{ output: Buffer; failure: string | undefined }> {
  const { ok, output, errors } = await driver.ask(preprocessingWords(driver.invocation, source, options), watcher);
  return { output, failure: ok ? undefined : `preprocessing it failed: ${errors.trim().split("\n")[0]}` };
}

export function readPass({ invocation }: Driver, source: Argument, output: Buffer): Preprocessed | undefined {
  return readPreprocessed(output, nameOf(source), (path) => mappedPath(invocation, path));
}

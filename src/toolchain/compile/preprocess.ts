// One run of the compiler's preprocessor over a source.
import type { Argument } from "../command-line/invocation.js";
import { preprocessingWords } from "../command-line/words.js";
import type { Driver, Watcher } from "../driver.js";

/** What compilers call standard input. */
export const STDIN = "<stdin>";

export const isPiped = ({ value }: Argument): boolean => value === "-" || value === "/dev/stdin";

/** The name of a source in the compiler's line markers. */
export const nameOf = (source: Argument): string => (isPiped(source) ? STDIN : source.value);

export interface Pass {
  /** Its lines end in LF alone. */
  output: Buffer;
  /** The first line of the compiler's complaint, if it failed. */
  failure: string | undefined;
}

/** Compilers that run on Windows end their lines in CR LF. */
function withUnixLineEnds(output: Buffer): Buffer {
  if (output[output.indexOf("\n") - 1] !== 0x0d) return output;
  return Buffer.from(output.toString("latin1").replaceAll("\r\n", "\n"), "latin1");
}

export async function preprocess(
  driver: Driver,
  source: Argument,
  options: readonly string[],
  watcher?: Watcher,
): Promise<Pass> {
  const { ok, output, errors } = await driver.ask(preprocessingWords(driver.invocation, source, options), watcher);
  return { output: withUnixLineEnds(output), failure: ok ? undefined : errors.trim().split(/\r?\n/, 1).join() };
}

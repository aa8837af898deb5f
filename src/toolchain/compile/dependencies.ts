// Asks the compiler which files a source includes.
import { readingOptions, sourceWords } from "../command-line/words.js";
import type { Driver } from "../driver.js";
import type { SourcePlan } from "./plan.js";

/** A name in a rule for make, in which a backslash keeps a space or a `#` from ending it. */
const NAME_IN_RULE = /(?:\\[ #]|\S)+/g;

export interface Dependencies {
  files: string[];
  /** All that the compiler printed. */
  text: string;
}

/** What `-M` lists with these further options. Undefined if it fails. */
export async function listDependencies(
  driver: Driver,
  { source, headerOptions }: SourcePlan,
  options: readonly string[],
): Promise<Dependencies | undefined> {
  const { invocation } = driver;
  const action = ["-M", "-MT", "target", "-w", ...options];
  const words = [...readingOptions(invocation), ...headerOptions, ...action, ...sourceWords(invocation, source)];
  const { ok, output } = await driver.ask(words);
  if (!ok) return undefined;
  const text = output.toString();
  const rule = /^target:(.*)/m.exec(text.replace(/\\\r?\n/g, " "))?.[1] ?? "";
  const names = rule.match(NAME_IN_RULE) ?? [];
  return { text, files: names.map((name) => name.replace(/\\([ #])/g, "$1").replaceAll("$$", "$")) };
}

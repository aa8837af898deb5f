// Builds the command lines that the launcher runs, from the one that it was given.
import { extname } from "node:path";
import { isFile } from "../../files/paths.js";
import type { Argument, Invocation } from "./invocation.js";

const PREPROCESSED_LANGUAGES = new Map([
  [".i", "c"],
  [".ii", "c++"],
]);

const flatten = (args: readonly Argument[]): string[] => args.flatMap(({ words }) => words);

/** The words of `args`, with more options and more files to link where the compiler will take them as such. */
export function wordsOf(
  args: readonly Argument[],
  options: readonly string[],
  files: readonly string[] = [],
): string[] {
  const found = args.findIndex(({ role }) => role === "end");
  const end = found < 0 ? args.length : found;
  const resetLanguage = files.length > 0 && args.some(({ role }) => role === "language") ? ["-x", "none"] : [];
  return [...flatten(args.slice(0, end)), ...resetLanguage, ...files, ...options, ...flatten(args.slice(end))];
}

/** The words of the options that `pattern` matches. A separate value follows its option after a space. */
export function optionWords({ args }: Invocation, pattern: RegExp): string[] {
  return flatten(args.filter(({ role, words }) => role === "option" && pattern.test(words.join(" "))));
}

/** The options that decide what a source means, without those that decide what is written. */
export function readingOptions({ args }: Invocation): string[] {
  // clang preprocesses for only one of the machines of a universal file.
  const laterMachines = args.filter(({ words }) => words[0] === "-arch").slice(1);
  // A word that is no file is the value of an option that we do not know.
  const isOption = ({ role, value }: Argument): boolean => role === "option" || (role === "input" && !isFile(value));
  return flatten(args.filter((arg) => isOption(arg) && !laterMachines.includes(arg)));
}

/** The words that name one source and its language, to end a command line. */
export function sourceWords({ isCl }: Invocation, source: Argument): string[] {
  // Without the dashes, clang-cl would take a path that starts with a slash for an option.
  if (isCl) return source.words[0] === source.value ? ["--", source.value] : source.words;

  // A compiler prints nothing for text that is already preprocessed, unless told that it is not.
  const language = source.language ?? PREPROCESSED_LANGUAGES.get(extname(source.value));
  if (language === undefined) return [source.value];
  return ["-x", language.replace(/-?cpp-output$/, "") || "c", source.value];
}

/** The arguments that preprocess one source to standard output, with its macro definitions. */
export function preprocessingWords(invocation: Invocation, source: Argument, options: readonly string[]): string[] {
  const action = invocation.isCl ? ["/E", "/clang:-dD", "/w"] : ["-E", "-dD", "-w"];
  return [...readingOptions(invocation), ...options, ...action, ...sourceWords(invocation, source)];
}

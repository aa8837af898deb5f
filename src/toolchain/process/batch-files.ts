// On Windows a compiler may be a .cmd or .bat file, which only cmd.exe can run. cmd reads an argument once when it
// starts the file and again wherever the file uses it, and no quoting holds in all those places: `if "%1"==""` turns
// the quotes inside out. So an argument that cmd could act on never reaches it, and goes in a response file instead.
import { delimiter, extname, resolve } from "node:path";
import { usage } from "../../bytes/errors.js";
import { quote } from "../../directives/tokenizer.js";
import { isFile, windowsProgram } from "../../files/paths.js";
import { CannotStart, NOT_FOUND, type Command } from "./run.js";

const BATCH_EXTENSIONS = [".bat", ".cmd"];
/** In the order in which cmd tries them. */
const EXTENSIONS = [".com", ".exe", ...BATCH_EXTENSIONS];
/** cmd takes 8,191 characters, and the batch file's own line must fit too. */
const LONGEST_ARGUMENTS = 6000;

/** What cmd acts on even between quotes. */
const UNQUOTABLE = /["%\r\n]/;
/** That, and what it acts on if a batch file drops the quotes, uses `call` or turns on delayed expansion. */
const RISKY = /["%\r\n&|<>^!()]/;
const NEEDS_NO_QUOTES = /^[\w@+./:\\-]+$/;

function isBatchName(path: string): boolean {
  // Windows drops dots and spaces from the end of a name.
  return BATCH_EXTENSIONS.includes(extname(path.replace(/[. ]+$/, "")).toLowerCase());
}

/** The batch file that `program` names, looked for as cmd does. Undefined if it names a real program, or nothing. */
export function findBatchFile(program: string): string | undefined {
  const path = (process.env.PATH ?? "").split(delimiter).map((folder) => folder.replaceAll('"', ""));
  const folders = /[\\/:]/.test(program) ? ["."] : [".", ...path];
  const isComplete = isBatchName(program) || EXTENSIONS.includes(extname(program).toLowerCase());
  const names = isComplete ? [program] : EXTENSIONS.map((extension) => program + extension);
  const found = folders.flatMap((folder) => names.map((name) => resolve(folder, name))).find(isFile);
  // Node refuses the name of a batch file before it looks for one, with an error that explains nothing.
  if (found === undefined && isBatchName(program)) throw new CannotStart(program, NOT_FOUND);
  return found !== undefined && isBatchName(found) ? found : undefined;
}

function quoteForCmd(word: string): string {
  if (UNQUOTABLE.test(word)) throw usage(`${word} cannot pass through cmd.exe, which would act on its % or quotes`);
  return NEEDS_NO_QUOTES.test(word) ? word : quote(word);
}

/** `compiler` starts with the batch file. `inResponseFile` stores words, and returns the argument that stands for them. */
export function batchCommand(
  compiler: readonly string[],
  words: readonly string[],
  inResponseFile: (words: readonly string[]) => string,
): Command {
  let passed = words.map((word) => (RISKY.test(word) ? inResponseFile([word]) : word));
  if (passed.map(quoteForCmd).join(" ").length > LONGEST_ARGUMENTS) passed = [inResponseFile(words)];
  const line = [...compiler, ...passed];
  // /d skips the registry's AutoRun commands, /v:off makes `!` ordinary, and /s removes just the outer quotes.
  const args = ["/d", "/v:off", "/s", "/c", `"${line.map(quoteForCmd).join(" ")}"`];
  return { program: windowsProgram("cmd.exe"), args, isQuoted: true };
}

// What the commands share: argument parsing, and the mapping from errors to exit statuses.
import { Command, CommanderError, type Option } from "commander";
import { ObjcommentError, usage } from "../bytes/errors.js";
import { message, print, printError, runToEnd } from "./output.js";
import { DONE, FAILED, NO } from "./status.js";
import { expandWildcards } from "./wildcards.js";

export { DONE, FAILED, NO };

/** Commander's complaint as one line, in the form of our other messages. */
function printParseError(text: string): void {
  const line = text.trim().replaceAll("\n", " ");
  message(line.replace(/^error: /, ""));
}

export function defineCommand(name: string, description: string, examples: string[]): Command {
  const exampleLines = examples.map((example) => `  objcomment ${example}`);
  return new Command(`objcomment ${name}`)
    .description(description)
    .addHelpText("after", `\nExamples:\n${exampleLines.join("\n")}`)
    .showHelpAfterError(`Try 'objcomment ${name} --help'.`)
    .configureOutput({ writeOut: print, writeErr: printError, outputError: printParseError })
    .exitOverride();
}

/** An option parser that gathers every use of a flag. */
export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** An option parser for `A,B`, which may also be repeated. */
export function commaList(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(",").map((item) => item.trim())];
}

/** Prints one of our errors and returns its exit status. Throws anything else. */
export function report(error: unknown): number {
  if (!(error instanceof ObjcommentError)) throw error;
  message(error.message);
  return error.code === "rejected" ? NO : FAILED;
}

/** The option that a word such as `-o`, `--kind` or `--kind=lib` names, if any. */
function optionNamed(command: Command, word: string): Option | undefined {
  const [beforeValue] = word.split("=", 1);
  return command.options.find(({ short, long }) => word === short || beforeValue === long);
}

/** Refuses an option as the value of another. An empty, unquoted `$VERSION` would make the next flag the version. */
function checkValues(command: Command, args: string[]): void {
  for (let index = 0; index < args.length && args[index] !== "--"; index++) {
    const flag = args[index] as string;
    const option = flag.includes("=") ? undefined : optionNamed(command, flag);
    if (!option?.required) continue;
    index++;
    const value = args[index];
    if (value === undefined || !optionNamed(command, value)) continue;
    const joined = option.long ? `${option.long}=${value}` : flag + value;
    throw usage(`${flag} needs a value, but the option ${value} follows it; if that is the value, write ${joined}`);
  }
}

/** Every argument that is no option is a path, so this is the one place where wildcards in them are expanded. */
function expandPaths(command: Command): void {
  const takesMany = command.registeredArguments.some(({ variadic }) => variadic);
  command.args = command.args.flatMap((argument) => {
    const paths = expandWildcards(argument);
    if (paths.length > 1 && !takesMany) throw usage(`${argument} matches ${paths.length} files, but must name one`);
    return paths;
  });
}

/** Parses `args`, runs `job` and returns the exit status. No error leaves as a stack trace. */
export function runCommand(command: Command, args: string[], job: () => number | Promise<number>): Promise<number> {
  return runToEnd(async () => {
    try {
      checkValues(command, args);
      command.parse(args, { from: "user" });
      expandPaths(command);
      return await job();
    } catch (error) {
      if (error instanceof CommanderError) return error.exitCode === 0 ? DONE : FAILED;
      return report(error);
    }
  }, FAILED);
}

// What the commands share: argument parsing, and the mapping from errors to exit statuses.
import { Command, CommanderError, type Option } from "commander";
import { ObjcommentError, usage } from "../bytes/errors.js";
import { printable } from "../bytes/text.js";
import { flush, lastWord, message, print, printError } from "./output.js";

export const DONE = 0;
/** The answer is no: an option is rejected, a record is missing, files differ. */
export const NO = 1;
/** The job could not be done. */
export const FAILED = 2;

export function defineCommand(name: string, description: string, examples: string[]): Command {
  return new Command(`objcomment ${name}`)
    .description(description)
    .addHelpText("after", `\nExamples:\n${examples.map((example) => `  objcomment ${example}`).join("\n")}`)
    .showHelpAfterError(`Try 'objcomment ${name} --help'.`)
    .configureOutput({
      writeOut: print,
      writeErr: printError,
      outputError: (text, write) =>
        write(
          `objcomment: ${printable(
            text
              .trim()
              .replace(/^error: /, "")
              .replaceAll("\n", " "),
          )}\n`,
        ),
    })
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

/** An empty, unquoted `$VERSION` would otherwise make the next flag the version. */
function checkValues(command: Command, args: string[]): void {
  const optionOf = (arg: string | undefined): Option | undefined =>
    command.options.find(({ short, long }) => arg !== undefined && (arg === short || arg.split("=", 1)[0] === long));
  for (let index = 0; index < args.length && args[index] !== "--"; index++) {
    const flag = args[index] as string;
    const option = flag.startsWith("-") && !flag.includes("=") ? optionOf(flag) : undefined;
    if (!option?.required) continue;
    const value = args[++index];
    if (!optionOf(value)) continue;
    const joined = option.long ? `${option.long}=${value}` : flag + value;
    throw usage(`${flag} needs a value, but the option ${value} follows it; if that is the value, write ${joined}`);
  }
}

/** Parses `args`, runs `job` and returns the exit status. No error leaves as a stack trace. */
export async function runCommand(
  command: Command,
  args: string[],
  job: () => number | Promise<number>,
): Promise<number> {
  try {
    let status: number;
    try {
      checkValues(command, args);
      command.parse(args, { from: "user" });
      status = await job();
    } catch (error) {
      if (error instanceof CommanderError) status = error.exitCode === 0 ? DONE : FAILED;
      else status = report(error);
    }
    flush();
    return status;
  } catch (error) {
    return lastWord(error, FAILED);
  }
}

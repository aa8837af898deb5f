import { constants } from "node:os";
import { ObjcommentError } from "../bytes/errors.js";
import { formatDiagnostic } from "../source/diagnostics.js";
import { CannotStart, type CompilerExit } from "../toolchain/driver.js";
import { launchCompiler } from "../toolchain/launcher.js";
import { message, printError } from "./output.js";

const FORWARDED = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM"] as const;

/** The parser is loaded only for help and for mistakes: this command starts once for every file of a build. */
async function explain(args: string[]): Promise<number> {
  const { defineCommand, runCommand } = await import("./command.js");
  const command = defineCommand(
    "cc",
    "Run gcc, g++, clang, clang-cl or MinGW so that #pragma comment takes effect, when it compiles and when it links.\n" +
      'For make: CC="objcomment cc gcc". For CMake: CMAKE_C_COMPILER_LAUNCHER and CMAKE_C_LINKER_LAUNCHER="objcomment;cc".',
    ["cc gcc -O2 -c main.c", "cc x86_64-w64-mingw32-gcc main.c -o main.exe"],
  )
    .usage("<compiler> [args...]")
    .argument("<compiler>", "the compiler to run")
    .argument("[args...]", "its arguments");
  return runCommand(command, args, () => command.error("the compiler must come first"));
}

async function launch(args: string[]): Promise<CompilerExit> {
  const controller = new AbortController();
  const forward = (signal: NodeJS.Signals): void => controller.abort(signal);
  for (const signal of FORWARDED) process.once(signal, forward);
  try {
    return await launchCompiler(args, {
      onDiagnostic: (diagnostic) => printError(`${formatDiagnostic(diagnostic)}\n`),
      onWarning: (text) => message(`warning: ${text}`),
      signal: controller.signal,
    });
  } catch (error) {
    message(error instanceof ObjcommentError ? error.message : `internal error: ${String(error)}`);
    return { status: error instanceof CannotStart ? error.status : 1, signal: null };
  } finally {
    for (const signal of FORWARDED) process.off(signal, forward);
  }
}

export async function main(args: string[]): Promise<number> {
  if (args[0] === "--") args = args.slice(1);
  if (!args[0] || args[0].startsWith("-")) return explain(args);
  const { status, signal } = await launch(args);
  // All output has been written, and an orderly shutdown would add 2 ms to every compile.
  if (!signal) process.exit(status ?? 1);
  // SIGUSR1 would start Node's debugger. For that, and for a signal that Node ignores, the status is a shell's.
  if (signal !== "SIGUSR1") process.kill(process.pid, signal);
  return 128 + constants.signals[signal as NodeJS.Signals];
}

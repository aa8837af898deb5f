import { ObjcommentError } from "../bytes/errors.js";
import { allowedNames } from "../directives/filter.js";
import { formatDiagnostic } from "../source/diagnostics.js";
import { CannotStart, type CompilerExit, type LaunchOptions } from "../toolchain/driver.js";
import { launchCompiler } from "../toolchain/launcher.js";
import { message, printError } from "./output.js";
import { endBySignal } from "./signals.js";

const FORWARDED = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM"] as const;
/** As a compiler exits for an error. */
const COMPILE_FAILED = 1;

type OwnOptions = Pick<LaunchOptions, "allow" | "msvc">;

async function launch(command: string[], options: OwnOptions): Promise<CompilerExit> {
  const controller = new AbortController();
  const forward = (signal: NodeJS.Signals): void => controller.abort(signal);
  for (const signal of FORWARDED) process.once(signal, forward);
  try {
    return await launchCompiler(command, {
      ...options,
      onDiagnostic: (diagnostic) => printError(`${formatDiagnostic(diagnostic)}\n`),
      onWarning: (text) => message(`warning: ${text}`),
      onNote: (text) => message(`note: ${text}`),
      signal: controller.signal,
    });
  } catch (error) {
    message(error instanceof ObjcommentError ? error.message : `internal error: ${String(error)}`);
    return { status: error instanceof CannotStart ? error.status : COMPILE_FAILED, signal: null };
  } finally {
    for (const signal of FORWARDED) process.off(signal, forward);
  }
}

/** Ends as the compiler ended. */
async function run(command: string[], options: OwnOptions): Promise<number> {
  const { status, signal } = await launch(command, options);
  return signal ? endBySignal(signal as NodeJS.Signals) : (status ?? COMPILE_FAILED);
}

async function runWithOptions(args: string[]): Promise<number> {
  const { commaList, defineCommand, runCommand } = await import("./command.js");
  const command = defineCommand(
    "cc",
    "Run gcc, g++, clang, clang-cl or MinGW so that #pragma comment takes effect, when it compiles and when it links.\n" +
      'For make: CC="objcomment cc gcc". For CMake: CMAKE_C_COMPILER_LAUNCHER and CMAKE_C_LINKER_LAUNCHER="objcomment;cc".',
    ["cc gcc -O2 -c main.c", "cc --msvc x86_64-w64-mingw32-gcc main.c -o main.exe"],
  )
    .usage("[options] <compiler> [args...]")
    .argument("<compiler>", "the compiler to run")
    .argument("[args...]", "its arguments")
    .option("--allow <names>", "also accept these linker options, such as STACK,SUBSYSTEM", commaList)
    .option("--msvc", "for Visual C++ sources: accept their usual options, and link the libraries behind _MSC_VER")
    .passThroughOptions();
  return runCommand(command, args, () => {
    const options = command.opts<OwnOptions>();
    // Checked here, a wrong name is a mistake in our command line, and not a failed compile.
    allowedNames(options.allow);
    return run(command.args, options);
  });
}

export function main(args: string[]): Promise<number> {
  // This command starts once for every file of a build, so the parser is loaded only if there is something to parse.
  const compilerComesFirst = /^[^-]/.test(args[0] ?? "");
  return compilerComesFirst ? run(args, {}) : runWithOptions(args);
}

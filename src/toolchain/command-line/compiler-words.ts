// Where the compiler ends and its arguments begin. The launcher also runs the compiler with arguments of its own,
// so it must repeat all of `zig cc`, `env A=b gcc` or `ccache gcc`, and nothing more.
import { basename } from "node:path";

/** Such as `cc`, `g++-12`, `clang-cl.exe` and `x86_64-w64-mingw32-gcc-posix`. */
const COMPILER = /^(?:[\w.-]+-)?(?:cc|c\+\+|gcc|g\+\+|clang|clang\+\+|clang-cl)(?:-[\d.]+)?(?:-posix|-win32)?$/i;
/** Programs that take options of their own before the command that they run. */
const RUNNER = /^(?:env|nice|ionice|time|timeout|stdbuf|taskset|xcrun|arch|wine|wine64)$/i;
/** Programs whose first word is always the next program or a script, whatever its name. */
const WRAPPER = /^(?:ccache|sccache|distcc|icecc|env|wine|wine64|python[\d.]*|perl|node|sh|bash)$/i;
const ASSIGNMENT = /^\w+=/;

function programName(word: string): string {
  return basename(word).replace(/\.(?:exe|cmd|bat)$/i, "");
}

const isOption = (word: string): boolean => word.startsWith("-") || word.startsWith("@");

/** How many words reach up to the first one that is named like a compiler. Undefined if the arguments begin first. */
function lengthToNamedCompiler(command: readonly string[]): number | undefined {
  let runnerTakesOptions = false;
  for (const [index, word] of command.entries()) {
    if (isOption(word)) {
      if (!runnerTakesOptions || word === "-o") return undefined;
    } else if (!ASSIGNMENT.test(word)) {
      if (COMPILER.test(programName(word))) return index + 1;
      if (RUNNER.test(programName(word))) runnerTakesOptions = true;
    }
  }
  return undefined;
}

/** How many words the known wrappers take, with the program that the last of them runs. */
function lengthPastWrappers(command: readonly string[]): number {
  let length = 1;
  for (const [index, word] of command.entries()) {
    const leadsOn = WRAPPER.test(programName(word)) || ASSIGNMENT.test(word);
    const next = command[index + 1];
    if (!leadsOn || next === undefined || isOption(next)) break;
    length++;
  }
  return length;
}

/** The words at the start of `command` that make up the compiler. */
export function compilerWords(command: readonly string[]): string[] {
  return command.slice(0, lengthToNamedCompiler(command) ?? lengthPastWrappers(command));
}

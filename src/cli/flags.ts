import { linkerFlags, shellQuote } from "../toolchain/flags.js";
import { defineCommand, DONE, repeatable, runCommand } from "./command.js";
import { message, print } from "./output.js";

export function main(args: string[]): Promise<number> {
  const command = defineCommand(
    "flags",
    "Print the linker flags that the lib and linker records of objects ask for, quoted for a shell.",
    ["flags main.o util.o", "flags -L vendor main.obj"],
  )
    .argument("<object...>", "objects and static libraries")
    .option("-L <dir>", "a library found in this folder keeps its letter case for MinGW", repeatable);

  return runCommand(command, args, () => {
    const { flags, warnings } = linkerFlags(command.args, { libraryDirs: command.opts<{ L?: string[] }>().L });
    for (const warning of warnings) message(`warning: ${warning}`);
    if (flags.length > 0) print(`${flags.map(shellQuote).join(" ")}\n`);
    return DONE;
  });
}

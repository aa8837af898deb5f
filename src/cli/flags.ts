import { shellQuote } from "../bytes/shell.js";
import { linkerFlags } from "../toolchain/flags.js";
import { commaList, defineCommand, DONE, repeatable, runCommand } from "./command.js";
import { message, print } from "./output.js";

export function main(args: string[]): Promise<number> {
  const command = defineCommand(
    "flags",
    "Print the linker flags that the lib and linker records of objects ask for, quoted for a shell.",
    ["flags main.o util.o", "flags -L vendor main.obj"],
  )
    .argument("<object...>", "objects and static libraries")
    .option("-L <dir>", "for MinGW, a library found in this folder is named as its file is", repeatable)
    .option("--allow <names>", "also pass on these linker options, such as STACK,SUBSYSTEM", commaList);

  return runCommand(command, args, () => {
    const { L: libraryDirs, allow } = command.opts<{ L?: string[]; allow?: string[] }>();
    const { flags, warnings } = linkerFlags(command.args, { libraryDirs, allow });
    for (const warning of warnings) message(`warning: ${warning}`);
    if (flags.length > 0) print(`${flags.map(shellQuote).join(" ")}\n`);
    return DONE;
  });
}

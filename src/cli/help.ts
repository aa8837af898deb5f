// `objcomment --help` and `--version`. Each command prints its own help.
import { VERSION } from "../records/product.js";
import { print, printError, runToEnd } from "./output.js";
import { DONE, FAILED } from "./status.js";

function overview(commands: Record<string, string>): string {
  const list = Object.entries(commands).map(([name, summary]) => `  ${name.padEnd(9)} ${summary}`);
  return `Usage: objcomment COMMAND [ARGS...]
       objcomment PATH...            (the same as inspect)

Read, write and audit the comment records of COFF, PE, ELF, Mach-O, WebAssembly and OMF binaries.

Commands:
${list.join("\n")}

Exit status: 0 done, 1 the answer is no, 2 the job could not be done.
'objcomment COMMAND --help' gives the options and examples of a command.
`;
}

export function main([word]: string[], commands: Record<string, string>): Promise<number> {
  return runToEnd(() => {
    if (word === undefined) {
      printError(overview(commands));
      return FAILED;
    }
    print(word === "-V" || word === "--version" ? `${VERSION}\n` : overview(commands));
    return DONE;
  }, FAILED);
}

import { VERSION } from "../records/product.js";
import { flush, print, printError } from "./output.js";

export function main(args: string[], commands: Record<string, string>): number {
  const list = Object.entries(commands).map(([name, summary]) => `  ${name.padEnd(9)} ${summary}`);
  const help = `Usage: objcomment COMMAND [ARGS...]
       objcomment PATH...            (the same as inspect)

Read, write and audit the comment records of COFF, PE, ELF and OMF binaries.

Commands:
${list.join("\n")}

Exit status: 0 done, 1 the answer is no, 2 the job could not be done.
'objcomment COMMAND --help' gives the options and examples of a command.
`;
  if (args.length === 0) {
    printError(help);
    return 2;
  }
  print(args[0] === "-V" || args[0] === "--version" ? `${VERSION}\n` : help);
  flush();
  return 0;
}

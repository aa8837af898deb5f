import { printable, safeJson } from "../bytes/text.js";
import { findPragmas, type PragmaOptions } from "../source/pragmas.js";
import type { Pragma } from "../source/preprocessor.js";
import { defineCommand, DONE, FAILED, NO, repeatable, report, runCommand } from "./command.js";
import { printDiagnostics } from "./from.js";
import { paint, print } from "./output.js";

function jsonLine({ path, line, kind, text, condition, active }: Pragma): string {
  return safeJson({ schema: 1, path, line, kind, text, condition, active });
}

function textLine({ path, line, kind, text, condition }: Pragma): string {
  const guard = condition ? paint("dim", `  [if ${printable(condition)}]`) : "";
  return `${printable(path)}:${line}: ${paint("cyan", kind.padEnd(9))} ${printable(text)}${guard}`;
}

export function main(args: string[]): Promise<number> {
  // As with a compiler, the last -D or -U of a name decides.
  const defines: string[] = [];
  const undefines = new Set<string>();
  const command = defineCommand("pragmas", "List the records that C and C++ sources ask for with #pragma comment.", [
    "pragmas -I include -D _WIN32 -D VERSION=3 src/main.c",
    "pragmas --all-branches --json src/*.cpp",
  ])
    .argument("<source...>", "C or C++ sources and headers")
    .option("-I <dir>", "search this folder for headers", repeatable)
    .option("-D <name[=value]>", "define a macro", (define) => {
      undefines.delete(define.replace(/[(=].*/s, ""));
      return defines.push(define);
    })
    .option("-U <name>", "undefine a macro", (name) => undefines.add(name))
    .option("--compiler <text>", "the text of a compiler record (default: our name and version)")
    .option("--all-branches", "also the pragmas of branches not taken, each with its condition")
    .option("--json", "print JSON Lines: a line a record");

  return runCommand(command, args, () => {
    const { I, compiler, allBranches, json } = command.opts<PragmaOptions & { I?: string[]; json?: boolean }>();
    const options = { includeDirs: I, defines, undefines: [...undefines], compiler, allBranches };
    let status = DONE;
    for (const path of command.args) {
      try {
        const { pragmas, diagnostics } = findPragmas(path, options);
        const failure = printDiagnostics(path, diagnostics);
        if (failure) status = Math.max(status, failure.code === "rejected" ? NO : FAILED);
        for (const pragma of pragmas) print(`${json ? jsonLine(pragma) : textLine(pragma)}\n`);
      } catch (error) {
        status = Math.max(status, report(error));
      }
    }
    return status;
  });
}

import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { at, locate, ObjcommentError } from "../bytes/errors.js";
import { printable, safeJson } from "../bytes/text.js";
import { LEADS_OUT, showPath, walk } from "../files/walk.js";
import type { Input } from "../records/model.js";
import { isSourceName, readSource, type PragmaOptions } from "../source/pragmas.js";
import type { Pragma } from "../source/preprocessor.js";
import { commaList, defineCommand, DONE, FAILED, NO, repeatable, report, runCommand } from "./command.js";
import { DiagnosticPrinter } from "./diagnostics.js";
import { message, paint, print } from "./output.js";

const STANDARD_INPUT = "<stdin>";

function jsonLine({ path, line, kind, text, condition, active, unresolved }: Pragma): string {
  return safeJson({ schema: 1, path, line, kind, text, condition, active, unresolved });
}

function textLine({ path, line, kind, text, condition, unresolved }: Pragma): string {
  const guard = condition ? paint("dim", `  [if ${printable(condition)}]`) : "";
  const remark = unresolved ? paint("yellow", "  (unresolved)") : "";
  return `${printable(path)}:${line}: ${paint("cyan", kind.padEnd(9))} ${printable(text)}${remark}${guard}`;
}

class PragmaListing {
  status = DONE;
  readonly diagnostics = new DiagnosticPrinter();

  constructor(
    private readonly options: PragmaOptions,
    private readonly json: boolean,
  ) {}

  listArgument(path: string): void {
    if (path === "-") {
      const bytes = at({ path: STANDARD_INPUT }, () => readFileSync(0));
      // As for a compiler, "name" is looked for in the current folder.
      this.list(bytes, { ...this.options, path: STANDARD_INPUT, includeDirs: this.options.includeDirs ?? [] });
    } else if (at({ path }, () => statSync(path)).isDirectory()) {
      this.listFolder(path);
    } else {
      this.list(path, this.options);
    }
  }

  /** Goes on after an error that names a file. Any other is in the request, and would only repeat. */
  attempt(job: () => void): void {
    try {
      job();
    } catch (error) {
      if (error instanceof ObjcommentError && error.code === "usage") throw error;
      this.status = Math.max(this.status, report(error));
    }
  }

  /** A header is read by itself and again with each source that includes it, but its pragmas are listed once. */
  private listFolder(folder: string): void {
    const listed = new Set<string>();
    let sources = 0;
    for (const entry of walk(folder)) {
      const path = showPath(entry.path);
      if (entry.leadsOut) message(`${path}: ${LEADS_OUT}`);
      if (entry.error) this.status = Math.max(this.status, report(locate(entry.error, { path })));
      if (!entry.regular || !isSourceName(path)) continue;
      sources++;
      this.attempt(() => this.list(path, this.options, listed));
    }
    if (sources === 0) message(`${folder}: note: it holds no C or C++ source`);
  }

  private list(input: Input, options: PragmaOptions, listed?: Set<string>): void {
    const path = typeof input === "string" ? input : STANDARD_INPUT;
    const { pragmas, diagnostics, limit } = readSource(input, options);
    const failure = this.diagnostics.print(path, diagnostics);
    if (failure) this.status = Math.max(this.status, failure.code === "rejected" ? NO : FAILED);
    for (const pragma of pragmas) {
      const key = jsonLine({ ...pragma, path: resolve(pragma.path) });
      if (listed?.has(key)) continue;
      listed?.add(key);
      print(`${this.json ? jsonLine(pragma) : textLine(pragma)}\n`);
    }
    if (!limit) return;
    message(`${limit.message}; the list for ${path} is partial`);
    this.status = FAILED;
  }
}

export function main(args: string[]): Promise<number> {
  // As with a compiler, the last -D or -U of a name decides.
  const defines: string[] = [];
  const undefines = new Set<string>();
  const command = defineCommand("pragmas", "List the records that C and C++ sources ask for with #pragma comment.", [
    "pragmas -I include -D _WIN32 -D VERSION=3 src/main.c",
    "pragmas --all-branches --json src/",
  ])
    .argument("<source...>", "C or C++ sources and headers, folders of them, or - for standard input")
    .option("-I <dir>", "search this folder for headers", repeatable)
    .option("-D <name[=value]>", "define a macro", (define) => {
      undefines.delete(define.replace(/[(=].*/s, ""));
      return defines.push(define);
    })
    .option("-U <name>", "undefine a macro", (name) => undefines.add(name))
    .option("--compiler <text>", "the text of a compiler record (default: our name and version)")
    .option("--encoding <name>", "the code page of sources with no byte order mark, such as gbk or shift_jis")
    .option("--allow <names>", "also accept these linker options, such as STACK,SUBSYSTEM", commaList)
    .option("--all-branches", "also the pragmas of branches not taken, each with its condition")
    .option("--json", "print JSON Lines: a line a record");

  return runCommand(command, args, () => {
    const { I, compiler, allBranches, encoding, allow, json } = command.opts<
      PragmaOptions & { I?: string[]; json?: boolean }
    >();
    const options = { includeDirs: I, defines, undefines: [...undefines], compiler, allBranches, encoding, allow };
    const listing = new PragmaListing(options, json ?? false);
    for (const path of command.args) listing.attempt(() => listing.listArgument(path));
    listing.diagnostics.sumUpMissingHeaders();
    return listing.status;
  });
}

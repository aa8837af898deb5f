// `--from SOURCE` of add, emit and verify.
import { ObjcommentError } from "../bytes/errors.js";
import { count } from "../bytes/text.js";
import { spellOption } from "../directives/tokenizer.js";
import type { NewRecord } from "../records/model.js";
import { findPragmas, type PragmaOptions } from "../source/pragmas.js";
import { DiagnosticPrinter } from "./diagnostics.js";
import { message } from "./output.js";

export interface FromOptions extends Omit<PragmaOptions, "allBranches" | "path"> {
  skipUnsupported?: boolean | undefined;
}

/** The records that the pragmas of a source ask for. Throws if the source has an error. */
export function recordsFromSource(path: string, options: FromOptions): NewRecord[] {
  const { pragmas, diagnostics, unresolved } = findPragmas(path, options);
  const printer = new DiagnosticPrinter();
  const failure = printer.print(path, diagnostics);
  printer.sumUpMissingHeaders();
  if (failure) throw failure;
  if (unresolved && !options.skipUnsupported) {
    const reason = `${count(unresolved.length, "pragma")} cannot be resolved; to go on without, give --skip-unsupported`;
    throw new ObjcommentError("refused", reason, { path });
  }
  if (pragmas.length === 0 && !unresolved) {
    message(`${path}: note: it has no #pragma comment, with the macros as given`);
  }
  return pragmas.map(({ kind, text }) => ({ kind, text: kind === "linker" ? spellOption(text) : text }));
}

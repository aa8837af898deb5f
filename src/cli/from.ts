// `--from SOURCE` of add, emit and verify.
import { ObjcommentError } from "../bytes/errors.js";
import { count } from "../bytes/text.js";
import { spellOption } from "../directives/tokenizer.js";
import type { NewRecord } from "../records/model.js";
import { formatDiagnostic, type Diagnostic } from "../source/diagnostics.js";
import { findPragmas, type PragmaOptions } from "../source/pragmas.js";
import { message, printError } from "./output.js";

/** Prints diagnostics as compilers do. Returns the error to end with, if any of them is one. */
export function printDiagnostics(path: string, diagnostics: readonly Diagnostic[]): ObjcommentError | undefined {
  for (const diagnostic of diagnostics) printError(`${formatDiagnostic(diagnostic)}\n`);
  const errors = diagnostics.filter((diagnostic) => diagnostic.severity === "error");
  if (errors.length === 0) return undefined;
  const code = errors.every((error) => error.rejected) ? "rejected" : "damaged";
  return new ObjcommentError(code, `${count(errors.length, "error")} in the source`, { path });
}

/** The records that the pragmas of a source ask for. Throws if the source has an error. */
export function recordsFromSource(
  path: string,
  options: Pick<PragmaOptions, "includeDirs" | "defines" | "undefines" | "compiler"> = {},
): NewRecord[] {
  const { pragmas, diagnostics } = findPragmas(path, options);
  const failure = printDiagnostics(path, diagnostics);
  if (failure) throw failure;
  if (pragmas.length === 0) message(`${path}: note: it has no #pragma comment, with the macros as given`);
  return pragmas.map(({ kind, text }) => ({ kind, text: kind === "linker" ? spellOption(text) : text }));
}

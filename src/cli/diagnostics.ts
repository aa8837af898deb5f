// Prints what is said about sources, as compilers do.
import { ObjcommentError } from "../bytes/errors.js";
import { count } from "../bytes/text.js";
import { formatDiagnostic, type Diagnostic } from "../source/diagnostics.js";
import { message, printError } from "./output.js";

const MOST_HEADERS_NAMED = 5;

export class DiagnosticPrinter {
  /** Sources share headers, and what is wrong in one is said once. */
  private readonly printed = new Set<string>();
  /** How many sources miss each header. */
  private readonly missing = new Map<string, number>();

  /** Returns the error to end with, if any of the diagnostics is one. */
  print(path: string, diagnostics: readonly Diagnostic[]): ObjcommentError | undefined {
    for (const diagnostic of diagnostics) {
      const { missingHeader } = diagnostic;
      const line = formatDiagnostic(diagnostic);
      if (missingHeader !== undefined) {
        this.missing.set(missingHeader, (this.missing.get(missingHeader) ?? 0) + 1);
      } else if (!this.printed.has(line)) {
        this.printed.add(line);
        printError(`${line}\n`);
      }
    }
    const errors = diagnostics.filter((diagnostic) => diagnostic.severity === "error");
    if (errors.length === 0) return undefined;
    const code = errors.every((error) => error.rejected) ? "rejected" : "damaged";
    return new ObjcommentError(code, `${count(errors.length, "error")} in the source`, { path });
  }

  /** One line for all the headers that were not found, which names those that are missed most. */
  sumUpMissingHeaders(): void {
    if (this.missing.size === 0) return;
    const names = [...this.missing].sort(([, a], [, b]) => b - a).map(([name]) => name);
    const more = names.length > MOST_HEADERS_NAMED ? ` and ${names.length - MOST_HEADERS_NAMED} more` : "";
    const listed = names.slice(0, MOST_HEADERS_NAMED).join(", ") + more;
    message(
      `warning: ${count(names.length, "header")} not found, whose pragmas and macros are not read: ${listed}; use -I`,
    );
  }
}

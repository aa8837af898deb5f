import { ObjcommentError } from "../bytes/errors.js";
import { printable } from "../bytes/text.js";
import { LimitPassed, within } from "./limits.js";

/** A place in a source. Lines and columns count from 1, and follow `#line`. */
export interface SourcePlace {
  path: string;
  line: number;
  column: number;
}

/** What a compiler would say about a place in a source. After an `error`, records may be missing. */
export interface Diagnostic extends SourcePlace {
  severity: "error" | "warning" | "note";
  message: string;
  /** Set on the error for a linker option that the filter rejects. */
  rejected?: true;
  /** Set on the warning for a header that was not found: its name, with its quotes or angle brackets. */
  missingHeader?: string;
}

export type Report = (severity: Diagnostic["severity"], message: string) => void;

/** `file:line:column: warning: message`, safe for a terminal. */
export function formatDiagnostic({ path, line, column, severity, message }: Diagnostic): string {
  return printable(`${path}:${line}:${column}: ${severity}: ${message}`);
}

/** Source text to quote in a message. */
export function excerpt(text: string, most = 80): string {
  return text.length > most ? `${text.slice(0, most)}...` : text;
}

const MOST_DIAGNOSTICS = 1000;

export class Diagnostics {
  readonly list: Diagnostic[] = [];
  private failed = false;
  private count = 0;

  add(diagnostic: Diagnostic): void {
    this.count++;
    within("diagnostics", this.count);
    const firstError = diagnostic.severity === "error" && !this.failed;
    if (firstError) this.failed = true;
    if (this.list.length < MOST_DIAGNOSTICS || firstError) this.list.push(diagnostic);
    if (this.list.length === MOST_DIAGNOSTICS) {
      const { path, line, column } = diagnostic;
      this.list.push({ path, line, column, severity: "note", message: "further diagnostics are not shown" });
    }
  }
}

/** Runs `job`, and names the place that it had reached if it passes a limit. */
export function stoppingAtLimits<T>(place: () => SourcePlace, job: () => T): T {
  try {
    return job();
  } catch (error) {
    if (!(error instanceof LimitPassed)) throw error;
    const { path, line, column } = place();
    throw new ObjcommentError("limit", `${path}:${line}:${column}: error: ${error.message}`);
  }
}

/** Something that the user should know about an edit, which did not stop it. */
export interface Note {
  /** Names the cause, such as `appended-data-kept`. Code that treats a note specially tests this, never the text. */
  code: string;
  severity: "note" | "warning";
  text: string;
}

export function note(code: string, text: string): Note {
  return { code, severity: "note", text };
}

export function warning(code: string, text: string): Note {
  return { code, severity: "warning", text };
}

/** A note as the library's results give it. */
export function noteText({ severity, text }: Note): string {
  return severity === "warning" ? `warning: ${text}` : text;
}

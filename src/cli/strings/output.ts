// Standard output as bytes.
import { printable } from "../../bytes/text.js";
import type { Settings } from "../../strings/options.js";
import { isTerminal, writeOutput } from "../output.js";

export interface Output {
  write(bytes: Buffer): void;
  /** Writes anything that was held back. */
  finish(): void;
  /** The name of a file as it is printed. */
  name(bytes: Buffer): Buffer;
}

/** The control characters above 0x7f, as UTF-8. With markers, those below too, but for the tab and line feed. */
const HIGH_CONTROLS = /\xc2[\x80-\x9f]/g;
const ALL_CONTROLS = /[\0-\x08\x0b-\x1f\x7f]|\xc2[\x80-\x9f]/g;

/** A file or pipe gets exact bytes. A terminal gets no control character from a file, in the modes that pass any. */
export function openOutput({ markers }: Settings): Output {
  if (!isTerminal(1)) return { write: writeOutput, finish: () => {}, name: (bytes) => bytes };
  // The first byte of a control character may end one write, and the second start the next.
  let held = "";
  const show = (text: string): void => {
    const safe = text.replace(markers ? ALL_CONTROLS : HIGH_CONTROLS, (control) => printable(control.slice(-1)));
    writeOutput(Buffer.from(safe, "latin1"));
  };
  return {
    write(bytes) {
      const text = held + bytes.toString("latin1");
      held = text.endsWith("\xc2") ? "\xc2" : "";
      show(held ? text.slice(0, -1) : text);
    },
    finish: () => show(held),
    name: (bytes) => Buffer.from(printable(bytes.toString())),
  };
}

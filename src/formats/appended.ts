// Installers and self-extractors keep their payload after the image, and many find it by its offset.
import { hex, refused } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { note, warning } from "../records/notes.js";
import type { Change } from "./change.js";

const SAMPLE = 4096;
const AT_START: [RegExp, string][] = [
  [/^.{4}\xef\xbe\xad\xdeNullsoftInst/s, "an NSIS installer"],
  [/^(zlb\x1a|idska32\x1a|Inno Setup)/, "an Inno Setup installer"],
  [/^hsqs/, "an AppImage's SquashFS"],
  [/^(7z\xbc\xaf\x27\x1c|;!@Install@!)/, "a 7-Zip archive"],
  [/^Rar!\x1a\x07/, "a RAR archive"],
  [/^MSCF/, "a cabinet"],
  [/^\x1f\x8b/, "gzip data"],
];
const AT_END: [RegExp, string][] = [
  [/MEI\x0c\x0b\x0a\x0b\x0e/, "a PyInstaller archive"],
  [/PK\x05\x06/, "a ZIP archive"],
];

function kindOf(source: Source, start: number, end: number): string | undefined {
  const length = Math.min(SAMPLE, end - start);
  const match = (table: typeof AT_START, offset: number): string | undefined => {
    const text = source.peek(offset, length).toString("latin1");
    return table.find(([pattern]) => pattern.test(text))?.[1];
  };
  return match(AT_START, start) ?? match(AT_END, end - length);
}

/** Refuses the data from `start` to `end`, or warns of it if the user has asked to keep it. */
export function checkAppended(source: Source, start: number, end: number, change: Change): void {
  const kind = kindOf(source, start, end);
  const data = `${end - start} bytes of appended data${kind ? ` (${kind})` : ""} at ${hex(source.base + start)}`;
  if (!change.keepAppended) {
    throw refused(
      `it has ${data}, which the program may find by offset; stamp it before the data is appended, or use --keep-appended`,
    );
  }
  change.note(
    warning(
      "appended-data-kept",
      `kept the ${data} last in the file; its offset may have moved, and a self-check may fail`,
    ),
  );
}

/** Refuses a signed file, unless the user has asked to remove the signature. */
export function checkSigned(what: string, change: Change): void {
  if (!change.removeSignature) {
    throw refused(`it has ${what}, which an edit would break; stamp before signing, or use --remove-signature`);
  }
  change.note(note("signature-removed", `removed ${what}; sign the file again`));
}

export function packed(packer: string): Error {
  return refused(`it is packed with ${packer}, which an edit would break; stamp it before packing`);
}

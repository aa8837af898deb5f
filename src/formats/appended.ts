// Installers and self-extractors keep their payload after the image, and many find it by its offset.
import { hex, refused } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { note, warning } from "../records/notes.js";
import type { Change } from "./change.js";

const SAMPLE = 4096;

interface Payload {
  name: string;
  /** Matches the first or the last bytes of the data, each as one character. */
  pattern: RegExp;
  side: "start" | "end";
}

const NSIS: Payload = { name: "an NSIS installer", side: "start", pattern: /^.{4}\xef\xbe\xad\xdeNullsoftInst/s };
/** In the flags that start an NSIS payload: its script says `CRCCheck off`. */
const FH_FLAGS_NO_CRC = 4;
const NSIS_ADVICE = "set the version in the NSIS script instead, with VIProductVersion and VIAddVersionKey";

const PAYLOADS: Payload[] = [
  NSIS,
  { name: "an Inno Setup installer", side: "start", pattern: /^(zlb\x1a|idska32\x1a|Inno Setup)/ },
  { name: "an AppImage's SquashFS", side: "start", pattern: /^hsqs/ },
  { name: "a 7-Zip archive", side: "start", pattern: /^(7z\xbc\xaf\x27\x1c|;!@Install@!)/ },
  { name: "a RAR archive", side: "start", pattern: /^Rar!\x1a\x07/ },
  { name: "a cabinet", side: "start", pattern: /^MSCF/ },
  { name: "gzip data", side: "start", pattern: /^\x1f\x8b/ },
  { name: "a PyInstaller archive", side: "end", pattern: /MEI\x0c\x0b\x0a\x0b\x0e/ },
  { name: "a ZIP archive", side: "end", pattern: /PK\x05\x06/ },
];

function identify(source: Source, start: number, end: number): Payload | undefined {
  const length = Math.min(SAMPLE, end - start);
  const samples = {
    start: source.peek(start, length).toString("latin1"),
    end: source.peek(end - length, length).toString("latin1"),
  };
  return PAYLOADS.find(({ pattern, side }) => pattern.test(samples[side]));
}

/** Refuses the data from `start` to `end`, or warns of it if the user has asked to keep it. */
export function checkAppended(source: Source, start: number, end: number, change: Change): void {
  const payload = identify(source, start, end);
  const data = `${end - start} bytes of appended data${payload ? ` (${payload.name})` : ""} at ${hex(source.base + start)}`;
  const checksCrc = payload === NSIS && (source.view(start, 4, "NSIS header").u32(0) & FH_FLAGS_NO_CRC) === 0;
  if (!change.keepAppended) {
    if (checksCrc) throw refused(`it has ${data}, and any edit makes its CRC check fail; ${NSIS_ADVICE}`);
    const advice = "stamp it before the data is appended, or use --keep-appended";
    throw refused(`it has ${data}, which the program may find by offset; ${advice}`);
  }
  const outcome = checksCrc
    ? `the installer's CRC check will now fail, so that it will not install; ${NSIS_ADVICE}`
    : "a self-check may fail";
  change.note(
    warning("appended-data-kept", `kept the ${data} last in the file; its offset may have moved, and ${outcome}`),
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

// What the fuzz targets share. Any input must give a result or an ObjcommentError.
import assert from "node:assert";
import { Source } from "../../src/bytes/source.js";
import { detectFormat } from "../../src/formats/table.js";
import * as api from "../../src/index.js";
import { placerFor } from "../../src/strings/places.js";

export function orOurError(job) {
  try {
    job();
  } catch (error) {
    if (!(error instanceof api.ObjcommentError)) throw error;
  }
}

const TEXTS = [
  { kind: "exestr", text: "e" },
  { kind: "user", text: "u" },
  { kind: "copyright", text: "c" },
];
const OPTIONS = [
  { kind: "lib", text: "l" },
  { kind: "linker", text: "/INCLUDE:i" },
  { kind: "linker", text: "/EXPORT:x" },
];

/** Reads the input, and edits it if it is complete. */
export const binary =
  (...formats) =>
  (bytes) => {
    if (!formats.includes(detectFormat(Source.of(bytes)).name)) return;
    const reports = api.inspect(bytes);
    const placeOf = placerFor(Source.of(bytes), () => {});
    for (let offset = 0; offset < bytes.length; offset += 61) placeOf(offset, 4);
    orOurError(() => api.emit(TEXTS, { like: bytes }));
    if (!reports[0].complete) return;
    // Readers take short cuts when only some kinds are wanted.
    const kind = api.RECORD_KINDS[bytes.reduce((sum, byte) => sum + byte, 0) % api.RECORD_KINDS.length];
    const ofKind = (list) => list.flatMap(({ records }) => records.filter((record) => record.kind === kind));
    assert.deepStrictEqual(ofKind(api.inspect(bytes, { kinds: [kind] })), ofKind(reports));
    const consent = { removeSignature: true, keepAppended: true };
    orOurError(() => api.add(bytes, [...TEXTS, ...OPTIONS], { ...consent, first: true, skipUnsupported: true }));
    orOurError(() => api.remove(bytes, { ...consent, kinds: api.WRITABLE_KINDS }));
    orOurError(() => api.add(bytes, [], { ...consent, appVersion: "9.8.7-a.longer.one" }));
    orOurError(() => api.clean(bytes));
  };

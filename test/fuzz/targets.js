// What the fuzzers and the mutation test run. Any input must give a result or an ObjcommentError.
import assert from "node:assert";
import { detectFormat } from "../../src/formats/detect.js";
import { regions } from "../../src/formats/regions.js";
import { Source } from "../../src/bytes/source.js";
import { readPreprocessed } from "../../src/source/preprocessed.js";
import * as api from "../../src/index.js";

function orOurError(job) {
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
const binary =
  (...formats) =>
  (bytes) => {
    if (!formats.includes(detectFormat(Source.of(bytes)))) return;
    const reports = api.inspect(bytes);
    regions(Source.of(bytes));
    orOurError(() => api.emit(TEXTS, { like: bytes }));
    if (!reports[0].complete) return;
    // Readers take short cuts when only some kinds are wanted.
    const kind = api.RECORD_KINDS[bytes.reduce((sum, byte) => sum + byte, 0) % api.RECORD_KINDS.length];
    const ofKind = (list) => list.flatMap(({ records }) => records.filter((record) => record.kind === kind));
    assert.deepStrictEqual(ofKind(api.inspect(bytes, { kinds: [kind] })), ofKind(reports));
    const consent = { removeSignature: true, keepAppended: true };
    orOurError(() => api.add(bytes, [...TEXTS, ...OPTIONS], { ...consent, first: true, skipUnsupported: true }));
    orOurError(() => api.remove(bytes, { ...consent, kinds: api.WRITABLE_KINDS }));
    if (formats[0] === "pe" || formats[0] === "elf")
      orOurError(() => api.add(bytes, [], { ...consent, appVersion: "9.8.7-a.longer.one" }));
    else orOurError(() => api.clean(bytes));
  };

/** `seeds` picks the files of samples/ and test/fixtures/ to start from. */
export const TARGETS = {
  coff: { run: binary("coff"), seeds: /\.obj$/ },
  pe: { run: binary("pe"), seeds: /\.exe$/ },
  elf: { run: binary("elf"), seeds: /elf\/hello|\.(o|elf)$/ },
  omf: { run: binary("omf"), seeds: /\.OBJ$/ },
  archive: { run: binary("archive"), seeds: /\.(a|lib)$/ },
  "omf-library": { run: binary("omf-library"), seeds: /\.LIB$/ },
  bitcode: { run: binary("bitcode"), seeds: /\.bc$/ },
  directives: {
    run(bytes) {
      for (const { accepted, option } of api.filterText(bytes.toString("latin1")))
        if (accepted) api.parseLinkerOption(option);
    },
    seeds: /directives\.txt$/,
  },
  preprocessor: {
    run: (bytes) =>
      orOurError(() =>
        api.findPragmas(bytes, { allBranches: bytes.length % 2 === 1, path: bytes.length % 4 < 2 ? "a.c" : "a.cpp" }),
      ),
    seeds: /\.[chC]$/,
  },
  preprocessed: {
    run: (bytes) => orOurError(() => readPreprocessed(bytes, "a.c", (path) => path)?.files()),
    seeds: /\.i$/,
  },
  policy: { run: (bytes) => orOurError(() => api.readPolicy(bytes)), seeds: /policy[^/]*\.json$/ },
};

// Whatever the edits, LLVM sees the rest of the object as it was, and undoing them gives back the same bytes.
import fc from "fast-check";
import { expect } from "vitest";
import { add, emit, remove, WRITABLE_KINDS } from "../../src/index.js";
import { listed, sampleBytes } from "../support/binaries.js";
import { needs } from "../support/tools.js";
import { mac } from "./support.js";

const KINDS = ["lib", "exestr", "user", "compiler", "copyright"];
const SOURCE = `static int zeros[100]; int data = 1, common; const char *name = "name"; int outside(int);
int f(int n) { switch (n) { case 0: return zeros[data]++; case 1: return outside(2); case 2: return *name;
                            case 3: return outside(common); case 4: return 9; default: return 0; } }`;
const TARGETS = ["arm64-apple-macos11", "x86_64-apple-macos11", "i386-apple-macos10.9", "armv7-apple-ios9"];

const name = fc.stringMatching(/^[a-zé]{1,20}(\.framework)?$/);
const text = fc.string({ unit: "grapheme", maxLength: 40 });
const record = fc.oneof(
  fc.record({ kind: fc.constant("lib"), text: name }),
  fc.record({ kind: fc.constantFrom(...KINDS.slice(1)), text }),
);
const step = fc.oneof(
  fc.record({ records: fc.array(record, { minLength: 1, maxLength: 4 }), replace: fc.boolean(), first: fc.boolean() }),
  fc.record({ kinds: fc.subarray(KINDS, { minLength: 1 }) }),
);
const steps = fc.array(step, { minLength: 1, maxLength: 5 });

/** Runs the steps on the bytes, and on a plain list of what they should hold. */
function run(original, edits) {
  let bytes = original;
  let model = [];
  for (const { records = [], kinds, ...options } of edits) {
    bytes = Buffer.from((kinds ? remove(bytes, { kinds }) : add(bytes, records, options)).bytes);
    const gone = kinds ?? (options.replace ? records.map(({ kind }) => kind) : []);
    model = [...model.filter(({ kind }) => !gone.includes(kind)), ...records];
  }
  return { bytes, expected: new Set(model.map(({ kind, text }) => `${kind} ${text}`)) };
}

function objects(space) {
  const compiled = TARGETS.map((target) => {
    space.compile("a.o", SOURCE, "arm64", `--target=${target}`, "-O2", "-g", "-fcommon");
    return space.read("a.o");
  });
  const bigEndian = remove(sampleBytes("macho/powerpc.o"), { kinds: ["lib"] }).bytes;
  const empty = emit([], { target: "arm64-apple-macos11" }).bytes;
  return [...compiled, bigEndian, empty, sampleBytes("macho/universal.o")].map((bytes) => Buffer.from(bytes));
}

needs("clang")("edits give the records that were asked for, and removing them gives back the original", () => {
  const property = fc.property(fc.constantFrom(...objects(mac())), steps, (original, edits) => {
    const { bytes, expected } = run(original, edits);
    expect(new Set(listed(bytes, ...KINDS))).toEqual(expected);
    expect(Buffer.from(remove(bytes, { kinds: WRITABLE_KINDS }).bytes).equals(original)).toBe(true);
  });
  fc.assert(property, { seed: 17, numRuns: 300 });
});

needs("clang", "llvm-readobj")("edits leave every other section, symbol, relocation and table as LLVM saw it", () => {
  const space = mac();
  const flags = ["--sections", "--section-data", "--relocations", "--symbols", "--macho-data-in-code"];
  const foreignParts = (bytes) => {
    space.write("seen.o", bytes);
    const dump = space.run("llvm-readobj", ...flags, "--macho-indirect-symbols", "seen.o");
    const withoutOurs = dump.replace(/ {2}Section \{\n.*\n *Name: __objcomment[^]*?\n {2}\}\n/g, "");
    const hints = space.run("llvm-objdump", "--macho", "--link-opt-hints", "--arch=all", "seen.o");
    return withoutOurs.replace(/^ {2,4}(Offset|RelocationOffset|Data offset): .*\n/gm, "") + hints;
  };
  for (const original of objects(space)) {
    const before = foreignParts(original);
    const property = fc.property(steps, (edits) => {
      expect(foreignParts(run(original, edits).bytes)).toBe(before);
    });
    fc.assert(property, { seed: 17, numRuns: 6 });
  }
});

// After any sequence of edits, the records are the ones that a simple model expects, and nothing else has changed.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { add, inspect, remove } from "../../src/index.js";
import { foreignParts } from "../support/binaries.js";
import { needs, ROOT, workspace } from "../support/tools.js";

const text = fc.oneof(
  fc.constantFrom("a", "b c", "é", "x".repeat(1500), "y".repeat(5000)),
  fc.string({ minLength: 1, maxLength: 9 }),
);
const textRecord = fc.record({ kind: fc.constantFrom("exestr", "user", "compiler", "copyright", "date"), text });
const option = fc.oneof(
  fc.record({ kind: fc.constant("lib"), text: fc.constantFrom("one", "two three", "dir\\four") }),
  fc.record({
    kind: fc.constant("linker"),
    text: fc.constantFrom("/EXPORT:a", "/EXPORT:b", "/INCLUDE:a", "/INCLUDE:b"),
  }),
);
const steps = (linked) =>
  fc.array(
    fc.oneof(
      fc.record({
        records: fc.array(linked ? textRecord : fc.oneof(textRecord, option), { minLength: 1, maxLength: 3 }),
        replace: fc.boolean(),
        loaded: fc.boolean(),
        first: fc.boolean(),
      }),
      fc.record({
        kinds: fc.subarray(["lib", "linker", "exestr", "user", "compiler", "copyright", "date"], { minLength: 1 }),
        match: fc.constantFrom(undefined, "a"),
      }),
    ),
    { minLength: 1, maxLength: 8, size: "max" },
  );

function model(held, { kinds, match, records, replace, loaded, first }) {
  if (kinds)
    return held.filter((each) => !(kinds.includes(each.kind) && (!match || each.text.toLowerCase() === match)));
  const replaced = (each) =>
    records.some(({ kind }) => kind === each.kind && kind !== "linker" && (replace || kind === "date"));
  const [kept, added] = [held.filter((each) => !replaced(each)), []];
  for (const record of records.filter(
    (each) => each.kind !== "date" || each === records.findLast(({ kind }) => kind === "date"),
  )) {
    const wanted = {
      ...record,
      loaded: !["lib", "linker"].includes(record.kind) && (loaded || record.kind === "copyright"),
    };
    const same = (each) => each.kind === wanted.kind && each.text === wanted.text && (each.loaded || !wanted.loaded);
    if (![...kept, ...added].some(same)) added.push(wanted);
  }
  return first ? [...added, ...kept] : [...kept, ...added];
}

/** The records that an edit may change. The idents of a linked image stay. */
function recordsOf(bytes) {
  const [{ type, records }] = inspect(bytes);
  return records
    .filter((record) => record.kind !== "other" && !(record.type === "ident" && type !== "object"))
    .map(({ kind, text: each, loaded }) => ({ kind, text: each, loaded }));
}
/** Only libraries have an order that matters. */
const normal = (records) => [
  records.filter(({ kind }) => kind === "lib"),
  records.map(({ kind, text: each, loaded }) => `${kind} ${loaded} ${each}`).sort(),
];

function check(path, linked, numRuns, judge) {
  const original = readFileSync(join(ROOT, path));
  const property = fc.property(steps(linked), (sequence) => {
    let [bytes, held] = [original, recordsOf(original)];
    for (const step of sequence) {
      ({ bytes } = step.kinds ? remove(bytes, step) : add(bytes, step.records, step));
      held = model(held, step);
      expect(normal(recordsOf(bytes))).toEqual(normal(held));
    }
    judge?.(bytes, original);
  });
  fc.assert(property, { seed: 21, numRuns });
}

const FILES = [
  ["samples/coff/hello.obj", false],
  ["test/fuzz/seeds/bigobj.obj", false],
  ["samples/elf/hello.o", false],
  ["test/fuzz/seeds/powerpc.o", false],
  ["samples/elf/hello", true],
  ["test/fuzz/seeds/needs.elf", true],
  ["samples/coff/hello.exe", true],
  ["test/fuzz/seeds/symbols.exe", true],
];

test.each([...FILES, ["samples/omf/msc51/ALL.OBJ", false], ["samples/omf/watcom/WEASY.OBJ", false]])(
  "%s holds the expected records",
  (path, linked) => {
    check(path, linked, 100);
  },
);

/**
 * In a linked ELF file, the notes and the tables of dynamic linking may move, and sections are listed by address. So
 * their addresses, the numbers of all sections, and the bytes that hold either are left out. Symbols are still compared
 * one by one, and the tests in test/elf run the programs.
 */
function withoutLayout(blocks) {
  const names = new Map(blocks.map((block) => [/Index: (\d+)/.exec(block)?.[1], /Name: (\S*)/.exec(block)[1]]));
  const plain = (block) =>
    block
      .replace(/^ *Index: \d+\n/m, "")
      .replace(/Link: (\d+)/, (_, index) => `Link: ${index === "0" ? "none" : (names.get(index) ?? ".strtab")}`)
      .replace(/(Section: \S+) \(0x\w+\)/, "$1")
      .replace(/(Type: SHT_(?:SYMTAB|DYNSYM|DYNAMIC).*)SectionData \(.*/s, "$1")
      .replace(/(Type: SHT_(?:NOTE|DYNSYM|HASH|GNU_HASH|STRTAB).*)Address: \w+/s, "$1");
  return blocks.map(plain).sort();
}

for (const [path, linked] of FILES) {
  needs("llvm-readobj")(`llvm-readobj sees the rest of ${path} as before`, () => {
    const space = workspace();
    const view = (bytes) => {
      // A PE's resources may follow our sections, and then move with them.
      const blocks = foreignParts(space, space.write("a", bytes)).filter((block) => !block.includes("Name: .rsrc"));
      return linked && inspect(bytes)[0].format === "elf" ? withoutLayout(blocks) : blocks;
    };
    let before;
    check(path, linked, 15, (bytes, original) => expect(view(bytes)).toEqual((before ??= view(original))));
    expect(before.length).toBeGreaterThan(1);
  });
}

import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { inspect, inspectPaths } from "../../src/index.js";
import { arArchive } from "../support/builders.js";
import { workspace } from "../support/tools.js";
import { seedFiles } from "./seeds.js";

const TARGETS = Object.assign(
  {},
  ...Object.values(import.meta.glob("./targets/*.js", { eager: true, import: "default" })),
);

const patch = fc.record({
  at: fc.noBias(fc.nat()),
  bytes: fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 2 }),
    fc.constantFrom(
      ...["ffffffff", "00000000", "ffffff7f", "00000080", "01", "22"].map((hex) => Buffer.from(hex, "hex")),
    ),
  ),
});

test.each(Object.keys(TARGETS))("mutated %s samples give a result or our own error", (name) => {
  const seeds = seedFiles(TARGETS[name].seeds).map((path) => readFileSync(path));
  expect(seeds.length).toBeGreaterThan(0);
  const mutated = fc.property(
    fc.noBias(fc.nat(seeds.length - 1)),
    fc.array(patch, { minLength: 1, maxLength: 4 }),
    (seed, patches) => {
      const input = Buffer.from(seeds[seed]);
      for (const { at, bytes } of patches) Buffer.from(bytes).copy(input, at % input.length);
      const before = Buffer.from(input);
      TARGETS[name].run(input);
      return input.equals(before);
    },
  );
  fc.assert(mutated, { seed: 8, numRuns: 400 });
});

test("files read through windows and reused memory give what their bytes give, whole or cut short", () => {
  const space = workspace();
  const seeds = seedFiles(/\.(obj|exe|o|elf|a|lib)$/i).map((path) => readFileSync(path));
  const padded = fc.tuple(fc.constantFrom(...seeds), fc.constantFrom(0, 0, 3000, 40_000, 300_000));
  const member = padded.map(([bytes, padding]) => ["m.o", Buffer.concat([bytes, Buffer.alloc(padding)])]);
  const file = fc.oneof(fc.constantFrom(...seeds), fc.array(member, { maxLength: 12 }).map(arArchive));
  const cut = fc.tuple(file, fc.option(fc.noBias(fc.nat()), { freq: 2 }));
  const same = fc.property(fc.array(cut, { minLength: 1, maxLength: 4 }), (files) => {
    const inputs = files.map(([bytes, at]) => bytes.subarray(0, at === null ? undefined : 200 + (at % bytes.length)));
    const paths = inputs.map((bytes, index) => space.write(String(index), bytes));
    const expected = inputs.flatMap((bytes, index) =>
      inspect(bytes).map((report) => ({ ...report, path: paths[index] })),
    );
    expect([...inspectPaths(paths)]).toEqual(expected);
  });
  fc.assert(same, { seed: 8, numRuns: 150 });
});

import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { seedFiles } from "./seeds.js";
import { TARGETS } from "./targets.js";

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

import fc from "fast-check";
import { expect, test } from "vitest";
import { findStrings } from "../../src/index.js";
import { simdEngine } from "../../src/strings/kernel.js";
import { ENCODINGS, MOST_HELD, settle, UNICODE_MODES } from "../../src/strings/options.js";
import { batchesOf, toolsFor } from "../../src/strings/batches.js";
import { READ_SIZE } from "../../src/strings/window.js";
import { firstDifference, latin1, mixture, printed, SPELLINGS, streamed } from "./inputs.js";

const anyOptions = fc.record({
  minLength: fc.constantFrom(1, 1, 2, 3, 4, 4, 5, 8, 17, 64, 65),
  encoding: fc.constantFrom(...ENCODINGS),
  allWhitespace: fc.boolean(),
  unicode: fc.oneof(fc.constant("default"), fc.constantFrom(...UNICODE_MODES)),
  radix: fc.constantFrom(undefined, 8, 10, 16),
  separator: fc.constantFrom(undefined, "", "\0", "a separator of more than sixteen bytes"),
  label: fc.constantFrom(undefined, "f: ", "a label of more than sixteen bytes: "),
});
const chunkSizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 1, max: 200 })), {
  minLength: 1,
});

test("the kernel runs here, and is the default", () => {
  const kernel = simdEngine(settle({})).constructor;
  expect(toolsFor(settle({})).printer).toBeInstanceOf(kernel);
  expect(toolsFor(settle({ simd: false })).printer).not.toBeInstanceOf(kernel);
});

test("both engines, fed in any chunks, print what the scalar one prints for the whole", async () => {
  await fc.assert(
    fc.asyncProperty(mixture, anyOptions, chunkSizes, fc.boolean(), async (input, options, sizes, simd) => {
      const expected = printed(input, { ...options, simd: false });
      expect(printed(input, options)).toBe(expected);
      expect(await streamed(input, sizes, { ...options, simd })).toBe(expected);
    }),
    { seed: 4, numRuns: 600 },
  );
});

test.each([
  ["a\0", { minLength: 1, radix: 8, label: "x".repeat(40) }],
  ["a\0", { minLength: 1, encoding: "allS" }],
  ["a\0\x01", { minLength: 1, encoding: "all" }],
  ["é", { unicode: "highlight" }],
  ["😀", { unicode: "hex", minLength: 70_000 }],
])("a window full of %j overruns nothing with %j", (unit, options) => {
  const input = Buffer.alloc(2 * READ_SIZE + 100, unit);
  const ours = printed(input, options);
  expect(ours.length).toBeGreaterThan(input.length);
  expect(firstDifference(ours, printed(input, { ...options, simd: false }))).toBeUndefined();
});

test.each([true, false])("offsets keep their width and value up to 2^52 (simd: %s)", (simd) => {
  for (const radix of [8, 10, 16]) {
    const { scanner, printer } = toolsFor(settle({ radix, simd }));
    for (let power = 1; power < 2 ** 52; power *= radix) {
      for (const offset of [power - 1, power]) {
        const chunks = ["text", ""];
        const [batch] = batchesOf(scanner, [{ offset, read: (room) => room.write(chunks.shift()) }]);
        expect(String(...printer.print(batch))).toBe(`${BigInt(offset).toString(radix).padStart(7)} text\n`);
      }
    }
  }
});

test("a long minimum length holds across small chunks", async () => {
  const input = latin1(`${"a".repeat(299_999)}\0${"b".repeat(300_000)}\0${"c".repeat(700_000)}`);
  const expected = ` 300000 ${"b".repeat(300_000)}\n 600001 ${"c".repeat(700_000)}\n`;
  expect(firstDifference(await streamed(input, [1000], { minLength: 300_000, radix: 10 }), expected)).toBeUndefined();
});

test("what would have to be held past the limit is refused, not dropped", () => {
  expect(printed(Buffer.alloc(MOST_HELD - 1, "a"), { minLength: 2 ** 31 })).toBe("");
  expect(() => printed(Buffer.alloc(MOST_HELD, "a"), { minLength: 2 ** 31 })).toThrow(/at 0x0 reaches the limit/);
  const wide = latin1(SPELLINGS.l("a").repeat(2 * MOST_HELD));
  expect(() => printed(wide, { encoding: "all", minLength: 1 })).toThrow(/at 0x0 reaches the limit/);
  expect(printed(wide, { encoding: "all", minLength: 2 })).toHaveLength(2 * MOST_HELD + 1);
});

test("the pieces of a long string join up, and split no character", () => {
  const text = "a€😀".repeat(100_000);
  for (const [input, options, expected] of [
    [Buffer.from(`\0${text}\0`), { unicode: "locale" }, text],
    [Buffer.from(`\0${text}`), { encoding: "S" }, text],
    [latin1(`\x01${SPELLINGS.B("ab").repeat(50_000)}`), { encoding: "B" }, "ab".repeat(50_000)],
  ]) {
    const pieces = [...findStrings(input, options)];
    expect(firstDifference(pieces.map((piece) => piece.text).join(""), expected)).toBeUndefined();
    expect(pieces.map((piece) => piece.more)).toEqual(pieces.map((_, index) => index < pieces.length - 1));
    expect(pieces.map((piece) => piece.offset)).toEqual([1, ...pieces.slice(0, -1).map((p) => p.offset + p.size)]);
  }
});

test("the library reads no further than it is asked to", () => {
  const endless = process.platform === "linux" ? "/dev/urandom" : Buffer.from("text");
  const [first] = findStrings(endless);
  expect(first.text.length).toBeGreaterThanOrEqual(4);
});

test("the library refuses wrong options and inputs with its own error", async () => {
  for (const options of [{ minLength: 0 }, { encoding: "x" }, { radix: 2 }, { markers: "what", minLength: 8 }]) {
    expect(() => printed(latin1("text"), options)).toThrow(expect.objectContaining({ code: "usage" }));
  }
  expect(() => printed("no/such/file")).toThrow(expect.objectContaining({ code: "io", path: "no/such/file" }));
  await expect(streamed({ length: 1, subarray: () => "text" }, [1])).rejects.toMatchObject({ code: "usage" });
});

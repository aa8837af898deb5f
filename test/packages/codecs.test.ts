// Our decoding is compared with the bytes that the real compressors were given.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { Source } from "../../src/bytes/source.js";
import { joinChunks } from "../../src/packages/chunks.js";
import { portableCrc32 } from "../../src/packages/codecs/crc.js";
import { detectCodec } from "../../src/packages/codecs/table.js";
import { Budget } from "../../src/packages/limits.js";
import { needs, ROOT, workspace } from "../support/tools.js";
import { flipped, noise } from "./support.js";

function decoded(bytes) {
  const source = Source.of(bytes);
  return joinChunks(detectCodec(source.peekView(0, 512)).decode(source, new Budget(bytes.length)));
}

/** Real code, noise, and runs of the bytes that the branch filters must guess about. */
function contents() {
  const tricky = noise(200_000).map((byte) => [0xe8, 0xe9, 0, 0xff, 0x94, 0x90, byte, byte][byte >> 5]);
  return Buffer.concat([
    readFileSync(process.execPath).subarray(20 << 20, (20 << 20) + 500_001),
    noise(100_000),
    tricky,
  ]);
}

needs(
  "xz",
  "zstd",
  "pzstd",
)("every check, filter and framing gives the original bytes", () => {
  const original = contents();
  const space = workspace({ in: original });
  const halves = (tool) => `head -c 1000 in | ${tool}; tail -c +1001 in | ${tool}`;
  for (const command of [
    ...["none", "crc32", "crc64", "sha256"].map((check) => `xz -0 -C ${check} < in`),
    "xz -9 < in",
    "xz --lzma2=preset=0,dict=256MiB < in",
    "xz -0 -T2 --block-size=100000 < in",
    "xz --x86 --lzma2=preset=0 < in",
    "xz --x86=start=4096 --arm64 --lzma2=preset=0 --block-size=300001 < in",
    "xz --arm64 --lzma2=preset=0 < in",
    `xz < /dev/null; head -c 8 /dev/zero; ${halves("xz -0")}`,
    "zstd -c in",
    "zstd --no-check --long=27 < in",
    "pzstd -q -c in",
    `zstd < /dev/null; ${halves("zstd")}`,
    `${halves("gzip")}; head -c 9000 /dev/zero`,
  ]) {
    expect(decoded(space.attempt("sh", ["-ec", command]).bytes).equals(original), command).toBe(true);
  }
});

needs("xz", "zstd")(
  "a wrong checksum, damage or a cut is an error in every codec, and the next stream is sound",
  () => {
    const original = noise(5000);
    const space = workspace({ in: original });
    for (const [command, checksumAt, reason] of [
      ["gzip", -6, "incorrect data check"],
      ["xz -C crc32", -26, "wrong checksum"],
      ["xz -C crc64", -30, "wrong checksum"],
      ["xz -C sha256", -50, "wrong checksum"],
      ["zstd", -2, "wrong checksum"],
    ]) {
      const { bytes } = space.attempt("sh", ["-ec", `${command} < in`]);
      const damaged = expect.objectContaining({ code: "damaged" });
      expect(() => decoded(flipped(bytes, checksumAt)), command).toThrow(reason);
      expect(() => decoded(flipped(bytes, 2000)), command).toThrow(damaged);
      expect(() => decoded(Buffer.concat([bytes, Buffer.from("more")])), command).toThrow(damaged);
      for (const length of [8, 2000, bytes.length - 1]) {
        expect(() => decoded(bytes.subarray(0, length)), `${command} ${length}`).toThrow(damaged);
      }
      expect(decoded(bytes)).toEqual(original);
    }
  },
);

needs("xz", "zstd")("what a decoder cannot do is named", () => {
  const space = workspace({ in: noise(5000) });
  const decoding = (command) => () => decoded(space.attempt("sh", ["-ec", command]).bytes);
  expect(decoding("xz --delta --lzma2 < in")).toThrow(expect.objectContaining({ code: "opaque" }));
  expect(decoding("zstd --long=30 < in")).toThrow(/zstd window.* is over the limit/);
});

test("the CRC for older Node releases is zlib's", () => {
  const bytes = noise(1000);
  const gzipped = gzipSync(bytes);
  expect(portableCrc32(bytes.subarray(10), portableCrc32(bytes.subarray(0, 10)))).toBe(
    gzipped.readUInt32LE(gzipped.length - 8),
  );
});

needs("xz")("a program that bundles the library reports a package that it has no decoder for, and goes on", () => {
  const object = readFileSync(join(ROOT, "samples/elf/hello.o"));
  const main = `import { inspectPaths } from ${JSON.stringify(join(ROOT, "dist/index.js"))};
    for (const { path, complete, problems } of inspectPaths(["drop"])) console.log(path, complete, ...problems);`;
  const space = workspace({ "main.mjs": main, "drop/a.o": object, "drop/b.o": object });
  space.run("xz", "drop/a.o");
  const options = { bundle: true, platform: "node", logLevel: "error" };
  buildSync({ ...options, entryPoints: [space.path("main.mjs")], outfile: space.path("main.cjs") });
  expect(space.run(process.execPath, "main.cjs")).toMatch(/^drop\/a.o.xz false .*keep it external\ndrop\/b.o true\n$/);
});

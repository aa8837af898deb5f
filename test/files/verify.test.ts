import { expect, test } from "vitest";
import { verify } from "../../src/index.js";
import { ltcgObject, sampleBytes } from "../support/binaries.js";
import { sample, workspace } from "../support/tools.js";

test.each(["coff/hello.exe", "elf/hello"])("verify gates %s, and says what it found instead", (path) => {
  const space = workspace({ a: sampleBytes(path), cut: sampleBytes(path).subarray(0, -600) });
  const present = ["--app-name", "hello", "--app-version", "1.2.3", "--copyright", "(c) Example", "--date"];
  expect(space.cli("verify", "a", ...present)).toMatchObject({ status: 0, stdout: "" });
  expect(space.cli("verify", "a", "--app-version", "1.2", "--copyright", "(c)", "--timestamp")).toMatchObject({
    status: 1,
    stdout:
      "a: missing copyright '(c)'; found '(c) Example'\na: missing timestamp; found none\na: missing app-version '1.2'; found '1.2.3'\n",
  });
  expect(space.cli("verify", "a", "--date", "--loaded").stdout).toContain("(not loaded)");
  expect(space.cli("verify", "cut", "--copyright", "(c) Example").status).toBe(2);
  expect(space.cli("verify", "a").status).toBe(2);
});

test("options compare parsed, in any member or in the one named", () => {
  const records = [
    { kind: "lib", text: "libcmt" },
    { kind: "linker", text: "-export:vendor_init" },
  ];
  expect(verify(sample("coff/vendor.lib"), records).ok).toBe(true);
  expect(verify(sample("coff/vendor.lib"), records, { member: "greet.obj" }).ok).toBe(false);
});

test("a record is not called missing from a file that cannot be read in full", () => {
  expect(() => verify(ltcgObject(), [{ kind: "lib", text: "a" }])).toThrow(/\/GL/);
});

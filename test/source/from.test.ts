import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { inspect } from "../../src/index.js";
import { needs, sample, workspace } from "../support/tools.js";

needs("gcc", "readelf")("add --from writes what GCC ignores, and verify --from then finds it", () => {
  const space = workspace();
  const source = sample("pragmas/hello.c");
  space.run("gcc", "-c", source);
  expect(space.cli("verify", "hello.o", "--from", source).status).toBe(1);
  space.objcomment("add", "hello.o", "--from", source);
  expect(space.run("readelf", "-p", ".comment", "-p", ".deplibs", "hello.o")).toMatch(/hello 2\.7[^]*\] +m\n/);
});

test("emit --from follows -D, and keeps an option with spaces whole", () => {
  const space = workspace({
    "a.c": String.raw`#if WINDOWS
      #pragma comment(linker, "\"/manifestdependency:type='win32' name='a b'\" /include:f")
      #endif`,
  });
  space.objcomment("emit", "--target", "x86_64-pc-windows-msvc", "--from", "a.c", "-DWINDOWS", "-o", "a.obj");
  expect(inspect(space.path("a.obj"), { kinds: ["linker"] })[0].records.map(({ text }) => text)).toEqual([
    "/manifestdependency:type='win32' name='a b'",
    "/include:f",
  ]);
});

test.each([
  ['#pragma comment(linker, "/ENTRY:x")', 1],
  ["#pragma comment(lib", 2],
])("%s stops add --from before it writes", (pragma, status) => {
  const space = workspace({ "a.c": `#pragma comment(user, "a")\n${pragma}\n` });
  space.objcomment("emit", "--target", "x86_64-linux-gnu", "--user", "old", "-o", "a.o");
  const before = readFileSync(space.path("a.o"));
  const stderr = expect.stringMatching(/^a\.c:2:1: error: /);
  expect(space.cli("add", "a.o", "--from", "a.c")).toMatchObject({ status, stderr });
  expect(space.read("a.o").equals(before)).toBe(true);
});

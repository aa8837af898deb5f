import { expect, test } from "vitest";
import { inspect } from "../../src/index.js";
import { lib, project, withLlvm } from "../audit/support.js";
import { sampleBytes } from "../support/binaries.js";
import { jsonLines, workspace } from "../support/tools.js";

withLlvm("--member reads only the members of that name, in whichever library has one", () => {
  const p = project();
  p.library("a.lib", [lib("msvcrt"), lib("libcmt"), ""]);
  p.library("b.lib", lib("other"));
  const libraries = (...args) =>
    jsonLines(p.objcomment("inspect", "--json", "--kind", "lib", ...args)).map(({ path, member, records }) => [
      path,
      member,
      ...records.map(({ text }) => text),
    ]);
  expect(libraries("a.lib", "b.lib", "--member", "A.LIB.1.OBJ")).toEqual([
    ["a.lib", null],
    ["a.lib", "a.lib.1.obj", "libcmt.lib"],
  ]);
  expect(libraries("a.lib", "--member", "a.lib.2.obj")[1]).toEqual(["a.lib", "a.lib.2.obj"]);
  expect(p.cli("inspect", "a.lib", "--member", "none.obj")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("has a member called 'none.obj'"),
  });
  expect(() => inspect(p.path("a.lib"), { member: "none.obj" })).toThrow("no member called 'none.obj'");
});

test("--files-from takes blank lines, CR line ends and stray spaces, but keeps the spaces of a real name", () => {
  const object = sampleBytes("elf/hello.o");
  const space = workspace({ "a.o": object, "b.o ": object, à: object, list: "a.o \r \t \r\t a.o\rb.o \nà \n" });
  const paths = jsonLines(space.objcomment("inspect", "--json", "--files-from", "list")).map(({ path }) => path);
  expect(paths).toEqual(["a.o", "a.o", "b.o ", "à"]);
});

test.each([
  [["pragma", "a.c"], "pragmas"],
  [["adit", "--policy", "p.json", "sdk"], "audit"],
  [["Inspect", "a.o"], "inspect"],
  [["dfif", "a", "b"], "diff"],
  [["gcc", "-c", "a.c"], "cc gcc"],
])("%j gets a suggestion", (args, meant) => {
  const { status, stderr } = workspace().cli(...args);
  expect([status, stderr]).toEqual([2, expect.stringContaining(`did you mean 'objcomment ${meant}'?`)]);
});

test("a file that is named like a command is inspected, and a missing one is called missing", () => {
  const space = workspace({ adit: sampleBytes("elf/hello.o") });
  expect(space.objcomment("adit")).toContain("adit: ELF object");
  expect(space.cli("inspect", "pragma").stderr).toMatch(/^objcomment: pragma: no such file/);
});

import { expect, test } from "vitest";
import { findPragmas, inspect } from "../../src/index.js";
import { CLI, jsonLines, needs, workspace } from "../support/tools.js";

const lib = (name) => `#pragma comment(lib, "${name}")\n`;

test("a folder lists each pragma once, and sums up its missing headers in a line", () => {
  const includes = Array.from({ length: 8 }, (_, index) => `#include <gone${index}.h>\n`).join("");
  const space = workspace({
    "src/a.c": `#include "common.h"\n${includes}${lib("a")}`,
    "src/sub/B.CPP": `#include "../common.h"\n#include <gone7.h>\n${lib("b")}`,
    "src/common.h": lib("common"),
    "src/notes.txt": lib("prose"),
  });
  expect(space.cli("pragmas", "src")).toMatchObject({
    status: 0,
    stdout: "src/common.h:1: lib       common\nsrc/a.c:10: lib       a\nsrc/sub/B.CPP:3: lib       b\n",
    stderr: expect.stringMatching(/^objcomment: warning: 8 headers not found.*: <gone7.h>, .* and 3 more; use -I\n$/),
  });
});

test("- is standard input, whose headers are looked for in the current folder", () => {
  const space = workspace({ "a.h": lib("header") });
  const { stdout } = space.attempt(process.execPath, [CLI, "pragmas", "-"], { input: `#include "a.h"\n${lib("m")}` });
  expect(stdout).toBe("a.h:1: lib       header\n<stdin>:2: lib       m\n");
});

test("at a limit, what was found is listed and called partial", () => {
  const space = workspace({ "a.c": `${lib("early")}${"#if 1\n".repeat(2000)}${lib("late")}` });
  expect(space.cli("pragmas", "a.c")).toMatchObject({
    status: 2,
    stdout: "a.c:1: lib       early\n",
    stderr: expect.stringContaining("the list for a.c is partial"),
  });
  expect(() => findPragmas(space.path("a.c"))).toThrow("over the limit");
});

needs("/usr/include/boost/program_options.hpp")("Boost is ordinary input, and its library is named for MSVC", () => {
  const space = workspace({ "a.cpp": "#include <boost/program_options.hpp>\n" });
  const defines = ["_MSC_VER=1930", "_WIN32", "_MT", "_M_X64", "_CPPRTTI"].map((define) => `-D${define}`);
  const listed = jsonLines(space.objcomment("pragmas", "--json", "-I/usr/include", ...defines, "a.cpp"));
  expect(listed).toMatchObject([
    { kind: "lib", text: expect.stringMatching(/^libboost_program_options-vc14.*\.lib$/) },
  ]);
});

test("a function's name in a pragma is listed as unresolved, and is never written", () => {
  const space = workspace({
    "a.c": `void f(void) {\n#pragma comment(linker, "/EXPORT:" __FUNCTION__ "=" __FUNCDNAME__)\n}\n${lib("m")}`,
  });
  const text = "/EXPORT:__FUNCTION__=__FUNCDNAME__";
  expect(jsonLines(space.objcomment("pragmas", "--json", "a.c"))[0]).toMatchObject({ text, unresolved: true });
  expect(findPragmas(space.path("a.c"))).toMatchObject({ pragmas: [{ text: "m" }], unresolved: [{ text }] });

  const emit = ["emit", "--target", "x86_64-pc-windows-msvc", "--from", "a.c", "-o", "a.obj"];
  expect(space.cli(...emit)).toMatchObject({ status: 2, stderr: expect.stringContaining("--skip-unsupported") });
  space.objcomment(...emit, "--skip-unsupported");
  expect(inspect(space.path("a.obj"))[0].records).toMatchObject([{ kind: "lib", text: "m" }]);
});

needs("llvm-readobj")("an option outside the six names the flag that admits it, and is then stored", () => {
  const space = workspace({ "a.c": '#pragma comment(linker, "/stack:4000000")\n' });
  const emit = ["emit", "--target", "x86_64-pc-windows-msvc", "--from", "a.c", "-o", "a.obj"];
  for (const args of [["pragmas", "a.c"], emit, ["pragmas", "--allow", "HEAP", "a.c"]]) {
    expect(space.cli(...args)).toMatchObject({ status: 1, stderr: expect.stringContaining("add --allow STACK") });
  }
  expect(space.objcomment("pragmas", "--allow", "stack", "a.c")).toBe("a.c:1: linker    /stack:4000000\n");
  space.objcomment(...emit, "--allow", "STACK");
  expect(space.run("llvm-readobj", "--coff-directives", "a.obj")).toContain("/stack:4000000");
  space.objcomment("verify", "a.obj", "--from", "a.c", "--allow", "STACK");
});

needs("gcc", "readelf")("--skip-unsupported stamps a program from a source that also has a lib pragma", () => {
  const space = workspace({ "a.c": `${lib("m")}#pragma comment(exestr, "mark")\nint main(void) { return 0; }\n` });
  space.run("gcc", "a.c", "-o", "a");
  const skipping = ["a", "--from", "a.c", "--skip-unsupported"];
  expect(space.cli("add", "a", "--from", "a.c").status).toBe(2);
  expect(space.cli("verify", ...skipping).status).toBe(1);
  expect(space.cli("add", ...skipping)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("skipped lib 'm'"),
  });
  expect(space.run("readelf", "-p", ".comment", "a")).toContain("mark");
  space.objcomment("verify", ...skipping);
  expect(space.cli("verify", "a", "--from", "a.c").status).toBe(1);
});

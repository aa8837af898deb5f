import { expect, test } from "vitest";
import { findPragmas } from "../../src/index.js";
import { needs, workspace } from "../support/tools.js";
import { MACRO_CASES } from "./macro-cases.js";

test.each(MACRO_CASES)("$name", ({ source, libraries }) => {
  const { pragmas, diagnostics } = findPragmas(Buffer.from(source), { path: "case.cpp" });
  expect(diagnostics).toEqual([]);
  expect(pragmas.map(({ text }) => text)).toEqual(libraries);
});

needs("clang", "llvm-readobj")("clang names the same libraries in every case", () => {
  const space = workspace(Object.fromEntries(MACRO_CASES.map(({ source }, index) => [`${index}.cpp`, source])));
  const sources = MACRO_CASES.map((_, index) => `${index}.cpp`);
  space.run("clang", "--target=x86_64-linux-gnu", "-std=gnu++20", "-fms-extensions", "-w", "-c", ...sources);
  const dump = space.run("llvm-readobj", "--dependent-libraries", ...sources.map((name) => name.replace("cpp", "o")));
  const lists = Array.from(dump.matchAll(/^DependentLibs \[\n(.*?)^\]/gms), ([, list]) => list.match(/(?<=^  ).*/gm));
  expect(MACRO_CASES.map(({ name }, index) => [name, lists[index] ?? []])).toEqual(
    MACRO_CASES.map(({ name, libraries }) => [name, libraries]),
  );
});

/** Runs `pragmas` with the macros and the header folders of a real compiler. */
function throughHeaders(compiler, name, headers) {
  const space = workspace({
    [name]: `${headers.map((header) => `#include <${header}>\n`).join("")}
      #define S_(x) #x
      #define S(x) S_(x)
      #pragma comment(user, S(MAX_PATH) " " S(__cpp_lib_optional))\n`,
    [`empty-${name}`]: "",
  });
  const { stdout, stderr } = space.attempt(compiler, ["-E", "-dM", "-v", `empty-${name}`]);
  const defines = Array.from(stdout.matchAll(/^#define (\S+) (.*)/gm), ([, macro, value]) => `${macro}=${value}`);
  const includeDirs = /<\.\.\.> search starts here:\n(.*)End of search/s.exec(stderr)[1].trim().split(/\s+/);
  const { pragmas, diagnostics } = findPragmas(space.path(name), { defines, includeDirs });
  expect(diagnostics).toEqual([]);
  const all = findPragmas(space.path(name), { defines, includeDirs, allBranches: true });
  expect(all.pragmas.filter(({ active }) => active).map(({ text }) => text)).toEqual(pragmas.map(({ text }) => text));
  return pragmas.map(({ text }) => text);
}

needs("x86_64-w64-mingw32-gcc")("windows.h gives its macros and no record", () => {
  expect(throughHeaders("x86_64-w64-mingw32-gcc", "a.c", ["windows.h"])).toEqual(["260 __cpp_lib_optional"]);
});

needs("g++")("all of libstdc++ gives its macros and no record", () => {
  expect(throughHeaders("g++", "a.cpp", ["bits/stdc++.h"])).toEqual([expect.stringMatching(/^MAX_PATH 20\d{4}L$/)]);
});

import { expect } from "vitest";
import { filesStartingWith, ourRecords, readelfComments, readobjDirectives } from "../support/peers.js";
import { needs, workspace } from "../support/tools.js";

const MINGW = ["/usr/x86_64-w64-mingw32/lib", "/usr/lib/gcc/x86_64-w64-mingw32"];
const SYSTEM = ["/usr/lib/gcc/x86_64-linux-gnu", "/usr/lib/x86_64-linux-gnu"];

needs("llvm-readobj", ...MINGW)("inspect agrees with llvm-readobj --coff-directives on MinGW's libraries", () => {
  // MinGW's own have no directives, so one that it builds with some stands beside them.
  const space = workspace({ "a.c": "__declspec(dllexport) int a = 1; int common[9];" });
  space.sh("x86_64-w64-mingw32-gcc -fcommon -c a.c && x86_64-w64-mingw32-ar rc liba.a a.o");
  const files = ["liba.a", ...filesStartingWith("!<arch>\n", MINGW)];
  const theirs = readobjDirectives(space.run("llvm-readobj", "--coff-directives", ...files));
  expect(theirs.length).toBeGreaterThan(0);
  expect(ourRecords(space.objcomment("inspect", "--kind", "lib,linker", "--json", ...files), ".drectve")).toEqual(
    theirs,
  );
});

needs("readelf", ...SYSTEM)("inspect agrees with readelf -p .comment on the system's libraries", () => {
  const space = workspace();
  const files = [...filesStartingWith("\x7fELF", SYSTEM), ...filesStartingWith("!<arch>\n", SYSTEM.slice(0, 1))];
  const theirs = readelfComments(space.attempt("readelf", ["-p", ".comment", ...files]).stdout);
  expect(theirs.length).toBeGreaterThan(0);
  expect(ourRecords(space.cli("inspect", "--json", ...files).stdout, ".comment")).toEqual(theirs);
});

import { expect } from "vitest";
import {
  CXX_PROGRAM,
  foreignParts,
  lines,
  listed,
  MINGW,
  MSVC,
  TEXT_FLAGS,
  withDirectives,
} from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";

const START = `int helper(void);
__declspec(dllimport) void ExitProcess(int);
void start(void) { ExitProcess(helper()); }`;

function msvcSpace(files) {
  const space = workspace({ "k.def": "LIBRARY kernel32.dll\nEXPORTS\nExitProcess\n", ...files });
  for (const name of Object.keys(files))
    space.run("clang", MSVC, "-O1", "-ffunction-sections", "-c", name, "-o", name.replace(/\.\w+$/, ".obj"));
  space.run("llvm-lib", "/def:k.def", "/machine:x64", "/out:kernel32.lib");
  return space;
}
const LINK = ["/entry:start", "/subsystem:console", "/out:a.exe"];
const lld = needs("clang", "lld-link", "llvm-lib", "llvm-readobj", "wine");

lld("a lib record alone makes lld-link find a library, and --first decides which", () => {
  const space = msvcSpace({
    "main.c": START,
    "a.c": "int helper(void) { return 41; }",
    "b.c": "int helper(void) { return 42; }",
  });
  space.run("llvm-lib", "a.obj", "/out:my lib.lib");
  space.run("llvm-lib", "b.obj", "/out:b.lib");
  expect(space.attempt("lld-link", [...LINK, "main.obj"]).stderr).toContain("undefined symbol: helper");
  const status = (...flags) => {
    space.objcomment("add", "main.obj", ...flags);
    space.run("lld-link", ...LINK, "main.obj");
    return space.attempt("wine", ["a.exe"]).status;
  };
  expect(status("--lib", "my lib", "--lib", "kernel32")).toBe(41);
  expect(status("--lib", "b")).toBe(41);
  space.objcomment("remove", "main.obj", "--kind", "lib", "--match", "B.LIB");
  expect(status("--lib", "b", "--first")).toBe(42);
});

lld("each accepted option has its effect in lld-link's output", () => {
  const space = msvcSpace({
    "main.c": `void start(void) {} int shown(void) { return 1; }
      __attribute__((section("one"))) int a = 1; __attribute__((section("two"))) int b = 2;`,
    "pulled.c": 'const char pulled[] = "PULLED-IN";',
  });
  space.run("llvm-lib", "pulled.obj", "/out:pulled.lib");
  const link = () => {
    space.run("lld-link", ...LINK, "/manifest:embed", "main.obj", "pulled.lib");
    const report = space.run("llvm-readobj", "--sections", "--coff-exports", "a.exe");
    return {
      exported: /Ordinal: 7\s+Name: alias/.test(report),
      included: space.read("a.exe").includes("PULLED-IN"),
      merged: !report.includes("Name: one"),
      shared: /Name: two[^}]*IMAGE_SCN_MEM_SHARED/.test(report),
      manifest: space.read("a.exe").includes("name='Example.Controls' version='6.0.0.0'"),
    };
  };
  expect(Object.values(link())).not.toContain(true);
  const options = ["/EXPORT:alias=shown,@7", "/INCLUDE:pulled", "/MERGE:one=.data", "/SECTION:two,RWS"];
  options.push("/MANIFESTDEPENDENCY:type='win32' name='Example.Controls' version='6.0.0.0'");
  space.objcomment("add", "main.obj", ...options.flatMap((option) => ["--linker", option]));
  expect(Object.values(link())).not.toContain(false);
});

for (const linker of ["bfd", "lld"]) {
  needs(
    "x86_64-w64-mingw32-g++",
    "ld.lld",
    "llvm-readobj",
    "strings",
    "wine",
  )(`edited C++ objects link with MinGW and ${linker}`, () => {
    const space = workspace(CXX_PROGRAM);
    space.run("x86_64-w64-mingw32-g++", "-g", "-ffunction-sections", "-c", "main.cpp", "other.cpp");
    const before = foreignParts(space, "other.o");
    space.objcomment("add", "other.o", ...TEXT_FLAGS);
    space.objcomment("add", "main.o", "--user", "USER-TEXT");
    expect(foreignParts(space, "other.o")).toEqual(before);
    // Debian's MinGW GCC cannot be told to use another linker.
    const driver =
      linker === "lld"
        ? "clang++ --target=x86_64-w64-mingw32 -fuse-ld=lld -L$(dirname $(x86_64-w64-mingw32-g++ -print-libgcc-file-name))"
        : "x86_64-w64-mingw32-g++";
    space.sh(`${driver} -static -s -Wl,--gc-sections main.o other.o -o a.exe`);
    // GNU ld does not keep a section discardable.
    expect(lines(space.run("wine", "a.exe"))).toEqual([...(linker === "bfd" ? ["exestr"] : []), "copyright", "42 4 2"]);
    const strings = lines(space.run("strings", "a.exe"));
    expect(strings).toEqual(expect.arrayContaining(["@(#)EXESTR-TEXT", "COPYRIGHT-TEXT"]));
    expect(strings.join()).not.toMatch(/USER-TEXT|COMPILER-TEXT/);
  });
}

lld("edited C++ objects with CodeView link with lld-link, which collects unused sections", () => {
  const space = msvcSpace({});
  space.write("shared.h", CXX_PROGRAM["shared.h"]);
  space.write("a.cpp", '#include "shared.h"\nint other(int x) { counter()++; return twice(x); }');
  space.write(
    "b.cpp",
    `#include "shared.h"\nextern "C" void ExitProcess(int);
    extern "C" void start() { counter()++; int n = other(20); ExitProcess(n + twice(0) + counter()); }`,
  );
  space.run(
    "clang",
    MSVC,
    "-g",
    "-gcodeview",
    "-ffunction-sections",
    "-fno-threadsafe-statics",
    "-c",
    "a.cpp",
    "b.cpp",
  );
  const before = foreignParts(space, "a.o");
  space.objcomment("add", "a.o", "b.o", "--lib", "kernel32", ...TEXT_FLAGS);
  expect(foreignParts(space, "a.o")).toEqual(before);
  const link = () => space.attempt("lld-link", [...LINK, "/debug", "/opt:ref", "/opt:icf", "/wx", "a.o", "b.o"]);
  expect(link()).toMatchObject({ status: 0, stderr: "" });
  expect(space.attempt("wine", ["a.exe"]).status).toBe(42);
  expect(new Set(listed(space.path("a.exe"), "exestr", "copyright", "user"))).toEqual(
    new Set(["exestr @(#)EXESTR-TEXT", "copyright COPYRIGHT-TEXT"]),
  );

  space.objcomment("remove", "a.o", "b.o", "--kind", "exestr,user,compiler,copyright,date,timestamp");
  expect(link()).toMatchObject({ status: 0, stderr: "" });
  expect(space.attempt("wine", ["a.exe"]).status).toBe(42);
  expect(space.read("a.exe").includes("-TEXT")).toBe(false);
});

needs("i686-w64-mingw32-gcc", "strings")("on x86, records survive GNU ld's --gc-sections, and go when removed", () => {
  const space = workspace({ "a.c": "int main(void) { return 0; }" });
  space.run("i686-w64-mingw32-gcc", "-c", "a.c");
  const link = () => space.sh("i686-w64-mingw32-gcc -s -Wl,--gc-sections a.o && strings a.exe").match(/\S+-TEXT/g);
  space.objcomment("add", "a.o", ...TEXT_FLAGS);
  expect(link().sort()).toEqual(["@(#)EXESTR-TEXT", "COPYRIGHT-TEXT"]);
  space.objcomment("remove", "a.o", "--kind", "exestr,copyright,date,timestamp");
  expect(link()).toBeNull();
});

needs(MINGW, "llvm-readobj")("GNU ld still obeys its own -export beside options that it ignores", () => {
  const space = workspace({ "a.c": "__declspec(dllexport) int f(void) { return 1; } int g(void) { return 2; }" });
  space.run(MINGW, "-c", "a.c");
  const { stderr } = space.cli("add", "a.o", "--lib", "user32", "--linker", "-export:g");
  expect(stderr).toMatch(/note: GNU ld \(MinGW\) ignores \/DEFAULTLIB/);
  space.run(MINGW, "-shared", "a.o", "-o", "a.dll");
  expect(space.run("llvm-readobj", "--coff-exports", "a.dll").match(/Name: \w+/g)).toEqual(["Name: f", "Name: g"]);
});

needs(
  MINGW,
  "llvm-readobj",
  "wine",
)("a bigobj, and an object whose relocations overflow their count, keep their meaning", () => {
  const table = `int x = 5; int *table[] = {${"&x,".repeat(70_000)}}; int main(void) { return *table[69999]; }`;
  const space = workspace({ "a.c": table });
  for (const flags of [[], ["-Wa,-mbig-obj"]]) {
    space.run(MINGW, ...flags, "-c", "a.c");
    const before = foreignParts(space, "a.o");
    space.objcomment("add", "a.o", "--linker", "-export:x,DATA", ...TEXT_FLAGS);
    expect(foreignParts(space, "a.o")).toEqual(before);
    space.run(MINGW, "a.o");
    expect(space.attempt("wine", ["a.exe"]).status).toBe(5);
  }
});

needs("clang", "llvm-readobj")("a .drectve's symbols, length and checksum follow an edit", () => {
  const source = (text) => `.section .drectve,"yn"\n.ascii "${text}"\ninside: .ascii " /EXPORT:b"`;
  const space = workspace({ "a.s": source(" /STACK:1 /EXPORT:a"), "b.s": source(" /EXPORT:a") });
  space.run("clang", MSVC, "-c", "a.s", "b.s");
  space.objcomment("filter", "a.o", "--in-place");
  const symbols = (path) => space.run("llvm-readobj", "--symbols", path).replace(/File: .*/, "");
  expect(symbols("a.o")).toBe(symbols("b.o"));
});

lld("new options go where lld-link reads them: the last .drectve, before an open quote, with no BOM", () => {
  const space = msvcSpace({ "main.c": "void start(void) {}" });
  for (const texts of [["/INCLUDE:start", "/INCLUDE:start"], ['/INCLUDE:"start'], ["\ufeff/INCLUDE:start\0"], [""]]) {
    space.write("b.obj", withDirectives(...texts));
    space.objcomment("add", "b.obj", "--linker", "/EXPORT:start");
    space.run("lld-link", ...LINK, "main.obj", "b.obj");
    expect(space.run("llvm-readobj", "--coff-exports", "a.exe")).toContain("Name: start");
  }
});

lld("no library name becomes a second option", () => {
  const space = msvcSpace({ "main.c": "void start(void) {}" });
  for (const name of ["a /STACK:4096", "dir\\ /STACK:4096 x\\"]) {
    space.objcomment("add", "main.obj", "--lib", name, "-o", "b.obj");
    expect(space.attempt("lld-link", [...LINK, "b.obj"]).stderr).toContain(`could not open '${name}.lib'`);
  }
  for (const name of ['a" /STACK:"1', "a\n/STACK:1", "a -export:b", ""]) {
    expect(space.cli("add", "main.obj", "--lib", name).status).toBe(1);
  }
});

import { expect, test } from "vitest";
import { emit, linkerFlags } from "../../src/index.js";
import { CLI, needs } from "../support/tools.js";
import { MAIN, MINGW, NEEDS_LIBM, project } from "./support.js";

const lib = (name) => `#pragma comment(lib, "${name}")\n`;

for (const linker of ["bfd", "gold", "lld", "mold"]) {
  needs(
    "gcc",
    "ar",
    `ld.${linker}`,
  )(`${linker}: only linked members count, and named libraries name others`, () => {
    const space = project({
      "main.c": lib("root.lib") + MAIN,
      "root.c": lib("m") + NEEDS_LIBM,
      "unused.c": `${lib("missing")}int unused;\n`,
    });
    space.cc("gcc", "-c", "main.c", "root.c", "unused.c");
    for (const mode of ["rc", "rcT"]) {
      space.sh(`rm -rf lib; mkdir lib; ar ${mode} lib/libroot.a root.o unused.o`);
      space.cc("gcc", `-fuse-ld=${linker}`, "main.o", "-L", "lib", "-o", "main");
      expect(space.attempt("./main").status).toBe(0);
    }
  });
}

needs("gcc")("a partial link keeps the records for the final one", () => {
  const space = project({ "main.c": MAIN, "root.c": lib("m") + NEEDS_LIBM });
  space.cc("gcc", "-r", "main.c", "root.c", "-o", "both.o");
  expect(space.attempt("gcc", ["both.o"]).stderr).toContain("cbrt");
  space.cc("gcc", "both.o");
});

needs(MINGW, "llvm-readobj")("MinGW: letter case, archives, every form of export, and what it cannot do", () => {
  const space = project({
    "main.c": `${lib("Mine.lib")}#pragma comment(linker, "/EXPORT:other=f,@7 /export:data,DATA /INCLUDE:g /MERGE:a=b")
      int data = 1; int f(void) { return 0; }\n__declspec(dllexport) int main(void) { return 0; }\n`,
    "g.c": `${lib("Ws2_32.lib")}int htons(int);\nint g(void) { return htons(1); }\n`,
  });
  space.cc(MINGW, "-c", "main.c", "g.c");
  space.run("x86_64-w64-mingw32-ar", "rc", "libMine.a", "g.o");
  const before = space.read("main.o");
  const { status, stderr } = space.launch([MINGW, "main.o", "-L.", "-Wl,--fatal-warnings", "-o", "a.exe"]);
  expect(stderr).toBe("objcomment: warning: main.o: /MERGE:a=b is not passed on: GNU linkers have no such option\n");
  expect(status).toBe(0);
  const tables = space.run("llvm-readobj", "--coff-exports", "--coff-imports", "a.exe");
  for (const wanted of [/Ordinal: 7\s+Name: other\n/, /Name: data\n/, /Name: main\n/, /ws2_32/i])
    expect(tables).toMatch(wanted);
  expect(space.read("main.o").equals(before)).toBe(true);
});

needs("gcc", "sh")("flags gives a shell the link line", () => {
  const space = project({ "main.c": lib("it's mine") + lib("m") + MAIN, "root.c": NEEDS_LIBM });
  space.cc("gcc", "-c", "main.c", "root.c");
  space.run("ar", "rc", "libit's mine.a", "root.o");
  expect(space.objcomment("flags", "main.o", "root.o")).toBe("'-lit'\\''s mine' -lm\n");
  space.sh(`eval "gcc main.o -L. $('${process.execPath}' '${CLI}' flags main.o)" && ./a.out`);
});

const object = (target, records) =>
  emit(
    records.map((text) => ({ kind: text.startsWith("/") && text.includes(":") ? "linker" : "lib", text })),
    { target },
  ).bytes;

test.each([
  ["x86_64-linux-gnu", ["m", "z.lib", "libq.so.1", "sub/libr.a", "m"], "-lm -lz -l:libq.so.1 ./sub/libr.a"],
  [
    "x86_64-linux-gnu",
    ["/INCLUDE:a", "/EXPORT:b"],
    "-Wl,--undefined=a -Wl,--undefined=b -Wl,--export-dynamic-symbol=b",
  ],
  [
    "x86_64-w64-mingw32",
    ["LIBCMT", "Ws2_32.Lib", "SDL2", "/INCLUDE:?f@@YAXXZ"],
    "-Wl,--undefined=?f@@YAXXZ -lws2_32 -lSDL2",
  ],
])("%s: %j", (target, records, flags) => {
  expect(linkerFlags([object(target, records)])).toEqual({ flags: flags.split(" "), warnings: [] });
});

needs("clang")("a name from a file never becomes another flag", () => {
  const names = ["-Wl,-Map=owned", "@args", "m -Wl,-Map=owned", "dir/code.c", ":script.ld", "m\\n-s"];
  const space = project({ "main.c": "int main(void) { return 0; }", args: "-Wl,-Map=owned" });
  for (const [index, name] of names.entries()) space.write(`${index}.c`, lib(name));
  space.write(
    "symbol.s",
    '.section .linker-options,"e",@llvm_linker_options\n.asciz "include"\n.asciz "a,-Map=owned"\n',
  );
  space.run("clang", "-c", "-Wa,--noexecstack", "symbol.s", ...names.map((_, index) => `${index}.c`));
  const objects = ["symbol.o", ...names.map((_, index) => `${index}.o`)];
  for (const name of objects) expect(space.cli("flags", name)).toMatchObject({ status: 1, stdout: "" });

  const { status, stderr } = space.launch(["clang", "main.c", ...objects]);
  expect([status, stderr.match(/is not passed on/g).length]).toEqual([0, objects.length]);
  expect(space.attempt("test", ["-e", "owned"]).status).toBe(1);
});

test("flags does not pass over a file that it cannot read", () => {
  const space = project({ "cut.o": object("x86_64-linux-gnu", ["m"]).subarray(0, 100) });
  for (const name of ["cut.o", "hello.c", "missing.o"]) {
    expect(space.cli("flags", name)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(name) });
  }
});

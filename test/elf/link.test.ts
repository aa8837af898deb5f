import { expect } from "vitest";
import { CXX_PROGRAM, foreignParts, lines, listed, TEXT_FLAGS } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";

needs(
  "gcc",
  "ar",
  "ld.lld",
)("a lib record alone makes ld.lld find a library", () => {
  const space = workspace({
    "main.c": "int f(void); int main(void) { return f(); }",
    "f.c": "int f(void) { return 42; }",
  });
  space.sh("gcc -c main.c f.c && ar rc libf.a f.o");
  const link = () => space.attempt("gcc", ["-fuse-ld=lld", "-L.", "main.o"]);
  expect(link().stderr).toContain("undefined symbol: f");
  expect(space.cli("add", "main.o", "--lib", "f").stderr).toMatch(/note: only lld obeys/);
  expect(link().status).toBe(0);
  expect(space.attempt("./a.out").status).toBe(42);
  space.objcomment("remove", "main.o", "--kind", "lib");
  expect(link().stderr).toContain("undefined symbol: f");
});

for (const linker of ["bfd", "gold", "lld", "mold"]) {
  needs(
    "g++",
    `ld.${linker}`,
    "llvm-readobj",
    "strings",
    "strip",
  )(`edited C++ objects link and run with ${linker}`, () => {
    const space = workspace(CXX_PROGRAM);
    space.run("g++", "-g", "-ffunction-sections", "-c", "main.cpp", "other.cpp");
    const before = foreignParts(space, "other.o");
    space.objcomment("add", "other.o", ...TEXT_FLAGS, "--lib", "m", "--linker", "/INCLUDE:main");
    expect(foreignParts(space, "other.o")).toEqual(before);
    const link = () => space.attempt("g++", [`-fuse-ld=${linker}`, "-Wl,--gc-sections", "main.o", "other.o"]);
    expect(link()).toMatchObject({ status: 0, stderr: "" });
    space.run("strip", "a.out");
    expect(lines(space.run("./a.out"))).toEqual(["copyright", "42 4 2"]);
    expect(lines(space.run("strings", "a.out"))).toEqual(
      expect.arrayContaining(["@(#)EXESTR-TEXT", "COPYRIGHT-TEXT", "USER-TEXT"]),
    );
    expect(listed(space.path("a.out"))).toEqual(
      expect.arrayContaining(["user USER-TEXT", "compiler COMPILER-TEXT", "copyright COPYRIGHT-TEXT"]),
    );

    // The linker put this note among others, where it cannot change size.
    space.objcomment("remove", "a.out", "--kind", "copyright");
    expect(lines(space.run("./a.out"))).toEqual(["42 4 2"]);

    space.objcomment("remove", "other.o", "--kind", "lib,linker,exestr,user,compiler,copyright,date,timestamp");
    expect(link()).toMatchObject({ status: 0, stderr: "" });
    expect(lines(space.run("./a.out"))).toEqual(["42 4 2"]);
    expect(space.read("other.o").includes("-TEXT")).toBe(false);
  });
}

for (const target of ["i686", "armv7", "aarch64", "riscv64", "riscv32", "powerpc", "powerpc64", "mips"]) {
  needs(
    "clang",
    "ld.lld",
    "readelf",
    "llvm-readobj",
  )(`an edited ${target} object and program read with no warning`, () => {
    const space = workspace({ "a.c": "int n = 1; void _start(void) { n++; }" });
    space.run("clang", `--target=${target}-linux-gnu`, "-g", "-c", "a.c");
    const before = foreignParts(space, "a.o");
    space.objcomment("add", "a.o", ...TEXT_FLAGS, "--linker", "/EXPORT:n");
    expect(foreignParts(space, "a.o")).toEqual(before);
    space.run("ld.lld", "--fatal-warnings", "--gc-sections", "-e", "_start", "a.o", "-o", "a");
    space.objcomment("add", "a", "--copyright", "SECOND", "--app-name", "a", "--app-version", "1.0");
    for (const file of ["a.o", "a"]) {
      expect(space.attempt("readelf", ["-aW", file]).stderr).toBe("");
      expect(space.attempt("llvm-readobj", ["--all", file]).stderr).toBe("");
      expect(space.run("readelf", "-p", ".comment", file)).toMatch(/\] {2}@\(#\)EXESTR-TEXT\n/);
      expect(space.run("readelf", "-nW", file)).toContain("COPYRIGHT-TEXT");
    }
    expect(space.run("readelf", "-nW", "a")).toContain('{"name":"a","version":"1.0"}');
    expect(space.run("llvm-readobj", "--elf-linker-options", "a.o")).toContain("export: n");
  });
}

needs("gcc", "readelf")("an object crosses into extended numbering, and is edited there", () => {
  const sections = Array.from({ length: 65_268 }, (_, index) => `.section .s${index},"a"\n.byte 0`).join("\n");
  const space = workspace({
    "a.s": `${sections}\n.section .last,"a"\nv: .long 42\n.section .note.GNU-stack,""\n.text\n.globl main\nmain: mov v(%rip),%eax\nret\n`,
    script: "SECTIONS { .many : { *(.s[0-9]*) } } INSERT AFTER .rodata;",
  });
  space.run("gcc", "-c", "a.s");
  const count = () => /Number of section headers: +(.*)/.exec(space.run("readelf", "-h", "a.o"))[1];
  expect(count()).toBe("65278");
  space.objcomment("add", "a.o", "--user", "one", "--copyright", "two");
  space.objcomment("add", "a.o", "--lib", "m");
  expect(count()).toBe("0 (65281)");
  expect(listed(space.path("a.o"))).toEqual(["user one", "copyright two", "lib m"]);
  space.run("gcc", "a.o", "-Wl,-T,script");
  expect(space.attempt("./a.out").status).toBe(42);
});

needs("gcc")("what has no meaning in ELF, or would move a symbol, is refused", () => {
  const space = workspace({
    "a.s": '.section .comment,"MS",@progbits,1\n.asciz "one"\n.globl two\ntwo: .asciz "two"\n',
  });
  space.run("gcc", "-c", "a.s");
  const before = space.read("a.o");
  for (const [flags, reason] of [
    [["add", "a.o", "--exestr", "x", "--linker", "/MERGE:a=b"], /no meaning in ELF/],
    [["add", "a.o", "--linker", "/EXPORT:a,@1"], /plain symbol/],
    [["remove", "a.o", "--kind", "exestr", "--match", "one"], /\.comment has symbols/],
  ]) {
    expect(space.cli(...flags)).toMatchObject({ status: 2, stderr: expect.stringMatching(reason) });
  }
  expect(space.read("a.o")).toEqual(before);
});

needs("gcc")("an object of GCC's -flto gets a note that a link may drop its records", () => {
  const space = workspace({ "a.c": "int n;" });
  space.run("gcc", "-flto", "-c", "a.c");
  expect(space.cli("add", "a.o", "--exestr", "x").stderr).toMatch(/note: it was compiled with GCC's -flto/);
});

for (const [target, ...flags] of [
  ["x86_64"],
  ["i686"],
  ["powerpc64"],
  ["mips64el"],
  ["x86_64", "-Wa,--crel,--allow-experimental-crel"],
]) {
  needs("clang")(`a string that a relocation finds by its offset does not move (${[target, ...flags]})`, () => {
    const source = (pointer) =>
      `.section .comment,"",@progbits\n.asciz "one"\n.Ltwo: .asciz "two"\n.section .index\n.long ${pointer}\n`;
    const space = workspace({ "a.s": source(".Ltwo"), "b.s": source("elsewhere") });
    space.run("clang", `--target=${target}-linux-gnu`, ...flags, "-c", "a.s", "b.s");
    const remove = (file) => space.cli("remove", file, "--kind", "exestr", "--match", "one");
    expect(remove("a.o")).toMatchObject({ status: 2, stderr: expect.stringContaining("relocations that point into") });
    expect(remove("b.o").status).toBe(0);
  });
}

needs("as")("a symbol is seen in a .comment whose index is an extended one", () => {
  const sections = Array.from({ length: 65_300 }, (_, index) => `.section .s${index}`).join("\n");
  const space = workspace({ "a.s": `${sections}\n.section .comment\n.asciz "one"\ntwo: .asciz "two"\n` });
  space.run("as", "a.s", "-o", "a.o");
  expect(space.cli("remove", "a.o", "--kind", "exestr", "--match", "one").stderr).toContain(".comment has symbols");
});

needs("clang")("a library that a fat LTO object also names in its bitcode is not reported as removed", () => {
  const space = workspace({ "a.c": '#pragma comment(lib, "f")\nint n;' });
  space.run("clang", "--target=x86_64-linux-gnu", "-O1", "-flto", "-ffat-lto-objects", "-c", "a.c");
  expect(space.cli("remove", "a.o", "--kind", "lib")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("bitcode may name the library too"),
  });
  expect(space.cli("add", "a.o", "--exestr", "x").stderr).toMatch(/note: .*-ffat-lto-objects/);
});

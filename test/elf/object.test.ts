// What an edit must not change in an object, and must not leave behind.
import { expect } from "vitest";
import { add, remove } from "../../src/index.js";
import { foreignParts } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";
import { loads } from "./stamping.js";

const TEXT = { kinds: ["compiler", "exestr", "user", "copyright", "date", "timestamp"] };
const CODE = "int g(void); int n = 1; int f(void) { return g() + n; }";

for (const compiler of ["gcc -g", "clang", "clang --target=powerpc-linux-gnu", "clang --target=armv7-linux-gnu"]) {
  needs(
    "gcc",
    "clang",
    "llvm-readobj",
  )(`objects that differ only in .comment are equal after remove (${compiler})`, () => {
    const space = workspace();
    const results = ["a", "abcd", "a-much-longer-name-than-the-first", 'two"\n#ident "idents'].map((ident) => {
      space.write("a.c", `${CODE}\n#ident "${ident}"\n`);
      space.sh(`${compiler} -c a.c`);
      const before = foreignParts(space, "a.o");
      remove(space.path("a.o"), TEXT);
      expect(foreignParts(space, "a.o")).toEqual(before);
      return space.read("a.o").toString("hex");
    });
    expect(new Set(results).size).toBe(1);
  });
}

needs("gcc", "clang")("to add a record and remove it gives the assembler's bytes back", () => {
  const space = workspace({ "a.c": CODE });
  for (const compiler of ["gcc", "clang"]) {
    space.run(compiler, "-g", "-c", "a.c");
    const { bytes } = add(space.read("a.o"), [{ kind: "user", text: "a record of odd length" }]);
    expect(remove(bytes, { kinds: ["user"] }).bytes).toEqual(space.read("a.o"));
  }
});

needs(
  "clang",
  "ld.lld",
  "readelf",
)("the empty .init leaves ARM code execute-only", () => {
  const space = workspace({
    "d.c": "const int d = 1;",
    "f.c": "int f(void) { return 0; }",
    "t.ld": "SECTIONS { .text : { *(.text*) KEEP(*(.init)) } .rodata : { *(.rodata*) } }",
  });
  space.run("clang", "--target=thumbv7m-none-eabi", "-mexecute-only", "-c", "d.c", "f.c");
  add(space.path("d.o"), [{ kind: "user", text: "x" }]);
  expect(space.run("readelf", "-SW", "d.o")).toContain(".init");
  space.run("ld.lld", "-T", "t.ld", "-e", "f", "f.o", "d.o", "-o", "p");
  expect(loads(space, "p")[0].flags).toBe("  E");
});

needs("llvm-mc")(
  "a CREL relocation through a named symbol stops a remove, and one that leads elsewhere does not",
  () => {
    // The many symbols and the way back down take differences of two bytes, and negative ones.
    const others = Array.from({ length: 200 }, (_, n) => `.quad s${n}+${n * 1000}`).join("\n");
    const source = (pointer) =>
      `.section .comment,"MS",@progbits,1\nstart: .asciz "first"\n.asciz "second"\n` +
      `.section .index,"",@progbits\n${others}\n.zero 5000\n.long ${pointer}\n`;
    const space = workspace({ "in.s": source("start+6"), "out.s": source("s1") });
    const edit = (name) => () => {
      space.run("llvm-mc", "-filetype=obj", "-triple=x86_64", "--crel", `${name}.s`, "-o", "a.o");
      remove(space.path("a.o"), { kinds: ["exestr"], match: "first" });
    };
    expect(edit("in")).toThrow(/relocations that point into it/);
    expect(edit("out")).not.toThrow();
  },
);

needs(
  "gcc",
  "readelf",
  "eu-elflint",
)("an emptied note stays in its group, and no later record takes its place", () => {
  const space = workspace({
    "a.s":
      '.section .note.objcomment,"aG",@note,g,comdat\n.balign 4\n.long 4, 0, 1\n.byte 0x1e, 0x17\n.asciz "c"\n' +
      '.section .text.g,"axG",@progbits,g,comdat\n.globl g\ng: ret\n',
  });
  space.run("gcc", "-c", "a.s");
  remove(space.path("a.o"), { kinds: ["copyright"] });
  add(space.path("a.o"), [{ kind: "copyright", text: "other" }]);
  expect(space.run("readelf", "-SW", "a.o")).toMatch(/ \.objcomment +PROGBITS .* GE /);
  expect(space.run("readelf", "-gW", "a.o")).not.toContain(".note.objcomment");
  expect(space.attempt("eu-elflint", ["--gnu-ld", "a.o"]).stdout).not.toMatch(/group/i);
  space.run("ld", "--fatal-warnings", "-r", "a.o", "-o", "b.o");
});

// The text form of `inspect`.
import { expect, test } from "vitest";
import { arArchive, withDirectives } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";

/** A library in which each member asks for the runtime that `runtimeOf` gives for its number. */
const library = (size, runtimeOf) =>
  arArchive(Array.from({ length: size }, (_, n) => [`${n}.obj`, withDirectives(`/DEFAULTLIB:${runtimeOf(n)}`)]));
const recordLines = (text) => text.split("\n").slice(1, -1);

test("the members of a record are named where few hold it", () => {
  const space = workspace({
    "small.lib": library(12, (n) => (n === 3 || n === 7 ? "LIBCMT" : "MSVCRT")),
    "large.lib": library(200, (n) => (n < 10 ? "LIBCMT" : "MSVCRT")),
  });
  expect(recordLines(space.objcomment("inspect", "small.lib"))).toEqual([
    "  lib        MSVCRT  (10 members)",
    "  lib        LIBCMT  (2 members: 3.obj, 7.obj)",
  ]);
  expect(recordLines(space.objcomment("inspect", "large.lib"))).toEqual([
    "  lib        LIBCMT  (10 members: 0.obj, 1.obj, 2.obj, 3.obj, 4.obj, 5.obj, 6.obj, 7.obj and 2 more)",
    "  lib        MSVCRT  (190 members)",
  ]);
  expect(space.objcomment("inspect", "small.lib", "--member", "7.obj")).toBe(
    "small.lib: ar library, x86_64, 12 members, only 7.obj listed\n  lib        LIBCMT  (1 member)\n",
  );
});

test("a member's name reaches the terminal as text", () => {
  const members = [
    ["\x1b[2J.obj", withDirectives("/DEFAULTLIB:a")],
    ["b.obj", withDirectives("")],
  ];
  expect(recordLines(workspace({ "a.lib": arArchive(members) }).objcomment("inspect", "a.lib"))).toEqual([
    "  lib        a  (1 member: \\x1b[2J.obj)",
  ]);
});

needs("clang", "llvm-lipo")("a universal file has slices, and its heading names their machines", () => {
  const space = workspace({ "a.c": "int n = 1;" });
  space.sh(`for m in x86_64 arm64; do clang --target=$m-apple-macos11 -c a.c -o $m.o; done`);
  space.objcomment("add", "arm64.o", "--lib", "z");
  space.objcomment("add", "x86_64.o", "--lib", "m");
  space.run("llvm-lipo", "-create", "x86_64.o", "arm64.o", "-output", "both.o");
  expect(space.objcomment("inspect", "both.o", "--kind", "lib").split("\n")).toEqual([
    "both.o: Mach-O object, x86_64 + aarch64, 2 slices",
    "  lib        m  (1 slice: x86_64)",
    "  lib        z  (1 slice: aarch64)",
    "",
  ]);
});

needs("gcc")("an import says how it is loaded, and a package has only a heading", () => {
  const json = '[{"soname":["libzstd.so.1"]}]';
  const space = workspace({
    "a.s": `.section .note.dlopen,"a",@note\n.long 4, ${json.length + 1}, 0x407c0c0a\n.asciz "FDO"\n.asciz ${JSON.stringify(json)}\n.balign 4\n`,
  });
  space.sh("gcc -c a.s; tar cf drop.tar a.o");
  expect(space.objcomment("inspect", "drop.tar", "--kind", "import").split("\n")).toEqual([
    "drop.tar: package, 1 member",
    "",
    "drop.tar!/a.o: ELF object, x86_64",
    "  import     libzstd.so.1 (may be opened at run time)",
    "",
  ]);
});

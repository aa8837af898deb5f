import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { add, clean, inspect, remove } from "../../src/index.js";
import { arArchive, listed, MINGW, MSVC, TEXT_FLAGS, withDirectives } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";

const SOURCES = {
  "main.c": "int one(void), two(void), three(void); int main(void) { return one() + two() + three(); }",
  "x/same.c": "int one(void) { return 12; }",
  "y/same.c": "int two(void) { return 14; }",
  "a_name_that_is_too_long_for_a_header.c": "int three(void) { return 16; }",
};
const MEMBERS = "x/same.o y/same.o a_name_that_is_too_long_for_a_header.o";

for (const [title, compiler, librarian, link] of [
  ["GNU ar", "gcc", `ar qcU lib.a ${MEMBERS} main.c && ranlib lib.a`, "gcc main.o lib.a && ./a.out"],
  ["llvm-ar", "gcc", `llvm-ar qc lib.a ${MEMBERS}`, "gcc -fuse-ld=gold main.o lib.a && ./a.out"],
  ["llvm-ar, BSD", "gcc", `llvm-ar --format=bsd qc lib.a ${MEMBERS}`, "gcc -fuse-ld=lld main.o lib.a && ./a.out"],
  ["llvm-ar, 64-bit index", "gcc", `SYM64_THRESHOLD=0 llvm-ar qc lib.a ${MEMBERS}`, "gcc main.o lib.a && ./a.out"],
  [
    "llvm-ar, Darwin 64-bit",
    "gcc",
    `SYM64_THRESHOLD=0 llvm-ar --format=darwin qc lib.a ${MEMBERS}`,
    "gcc -fuse-ld=lld main.o lib.a && ./a.out",
  ],
  ["MinGW ar", MINGW, `x86_64-w64-mingw32-ar qcs lib.a ${MEMBERS}`, `${MINGW} main.o lib.a && wine a.exe`],
  [
    "llvm-lib",
    `clang ${MSVC}`,
    `llvm-lib /out:lib.a ${MEMBERS}`,
    "lld-link /entry:main /subsystem:console /out:a.exe main.o lib.a && wine a.exe",
  ],
]) {
  needs(
    "gcc",
    "clang",
    MINGW,
    "llvm-ar",
    "lld-link",
    "ld.gold",
    "wine",
  )(`an edited library from ${title} links and runs without ranlib`, () => {
    const space = workspace(SOURCES);
    for (const name of Object.keys(SOURCES)) space.sh(`${compiler} -c ${name} -o ${name.replace(/c$/, "o")}`);
    space.sh(librarian);
    const view = () => space.sh("llvm-nm --print-armap lib.a; llvm-ar tv lib.a | sed -E 's/ +[0-9]+ (\\w{3} )/ \\1/'");
    const before = view();
    expect(before).toContain("Archive map");
    for (const edit of [
      ["add", "lib.a", ...TEXT_FLAGS],
      ["add", "lib.a", "--member", "same.o", "--exestr", "odd"],
      ["remove", "lib.a", "--kind", "user,exestr", "--match", "*-text"],
    ]) {
      space.objcomment(...edit);
      expect(view()).toBe(before);
      expect(space.attempt("sh", ["-c", link]).status).toBe(42);
    }
    expect(listed(space.path("lib.a"), "exestr", "copyright").sort()).toEqual([
      ...Array(3).fill("copyright COPYRIGHT-TEXT"),
      "exestr odd",
      "exestr odd",
    ]);
  });
}

needs(
  "clang",
  "llvm-lib",
  "llvm-nm",
)("an ARM64EC library keeps its second index, and its short imports", () => {
  const space = workspace({ "a.c": "int f(void) { return 1; }", "d.def": "LIBRARY d.dll\nEXPORTS\ng\n" });
  space.sh(
    "clang --target=arm64ec-pc-windows-msvc -c a.c && llvm-lib /machine:arm64ec /def:d.def /out:d.lib && llvm-lib /machine:arm64ec a.o d.lib /out:a.lib",
  );
  const before = space.run("llvm-nm", "--print-armap", "a.lib");
  space.objcomment("add", "a.lib", "--lib", "other");
  expect(space.run("llvm-nm", "--print-armap", "a.lib")).toBe(before);
  expect(before).toContain("Archive EC map");
  expect(listed(space.path("a.lib"))).toEqual(expect.arrayContaining(["lib other", "import d.dll"]));
});

needs("gcc", "ar")("a thin archive is read through its members' files, and refused with the one to edit", () => {
  const space = workspace(SOURCES);
  space.sh("gcc -c x/same.c -o x/same.o && ar qcT lib.a x/same.o");
  space.objcomment("add", "x/same.o", "--user", "u");
  expect(listed(space.path("lib.a"), "user")).toEqual(["user u"]);
  expect(space.cli("add", "lib.a", "--date")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("edit x/same.o instead"),
  });
});

test("removing a library matches in any letter case, and other members keep their bytes", () => {
  const kept = ["b.obj", withDirectives("/DEFAULTLIB:other")];
  const library = (text) => arArchive([["a.obj", withDirectives(text)], kept, ["notes.txt", Buffer.from("text")]]);
  const { bytes } = remove(library('/DEFAULTLIB:x /defaultlib:"LIBCMTD" /DEFAULTLIB:LibCmt.lib'), {
    kinds: ["lib"],
    match: "libcmt*",
  });
  expect(bytes).toEqual(library("/DEFAULTLIB:x"));
});

test("a library whose last member is damaged is left as it was", () => {
  const good = withDirectives("/DEFAULTLIB:a");
  const library = arArchive([
    ["a.obj", good],
    ["z.obj", good.subarray(0, 64)],
  ]);
  const space = workspace({ "a.lib": library });
  for (const edit of [
    ["add", "a.lib", "--date"],
    ["remove", "a.lib", "--kind", "lib"],
    ["filter", "a.lib", "--in-place"],
  ]) {
    expect(space.cli(...edit)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^objcomment: a\.lib\(z\.obj\): .*0x[\da-f]+.*\n$/),
    });
  }
  expect(space.read("a.lib")).toEqual(library);
  expect(readdirSync(space.dir)).toEqual(["a.lib"]);
});

const MINGW_LIB = "/usr/x86_64-w64-mingw32/lib";

needs(MINGW_LIB)("an edit that changes nothing gives the same bytes on every library of MinGW", () => {
  const space = workspace();
  const names = readdirSync(MINGW_LIB).filter((name) => name.endsWith(".a"));
  expect(names.length).toBeGreaterThan(500);
  const differing = names.filter((name) => {
    const bytes = space.read(`${MINGW_LIB}/${name}`);
    return !bytes.equals(remove(bytes, { kinds: ["lib"], match: "no such library" }).bytes);
  });
  expect(differing).toEqual([]);
});

needs(MINGW, "wine")("a program links against MinGW's own libraries with a record in every member", () => {
  const space = workspace({ "a.c": '#include <stdio.h>\nint main(void) { return printf("%.1f", 4.2) < 0; }' });
  for (const name of ["libmingwex.a", "libmingw32.a", "libmsvcrt.a"]) {
    add(`${MINGW_LIB}/${name}`, [{ kind: "exestr", text: `from ${name}` }], { output: space.path(name) });
  }
  space.run(MINGW, "a.c", "-L.");
  expect(space.run("wine", "a.exe")).toBe("4.2");
  expect(new Set(inspect(space.path("a.exe"), { kinds: ["exestr"] })[0].records.map(({ text }) => text)).size).toBe(3);
});

needs(
  MINGW,
  "llvm-lib",
  "llvm-readobj",
)("GNU ld keeps every import of an edited Microsoft import library", () => {
  const space = workspace({
    "d.def": "LIBRARY d.dll\nEXPORTS\nearly\nlate\n",
    "a.c": "int early(void); int main(void) { return early(); }",
    "b.c": "int late(void); int other(void) { return late(); }",
  });
  space.run("llvm-lib", "/def:d.def", "/machine:x64", "/out:d.lib");
  space.objcomment("add", "d.lib", ...TEXT_FLAGS);
  space.run(MINGW, "a.c", "d.lib", "b.c", "d.lib");
  expect(space.run("llvm-readobj", "--coff-imports", "a.exe")).toMatch(/Symbol: early.*\s+Symbol: late/);
});

test("a library whose index points at a special member is not passed as clean", () => {
  const index = Buffer.from("\0\0\0\x01\0\0\0\x4ef\0", "latin1");
  const library = arArchive([
    ["", index],
    ["/<HYBRIDMAP>", withDirectives("/STACK:1")],
  ]);
  expect(() => clean(library)).toThrow(/points at 0x4e, where no member starts/);
});

import { expect } from "vitest";
import { inspect } from "../../src/index.js";
import { ELF } from "../../src/formats/elf/format.js";
import { listed } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";

const MAIN = "int main(void) { return 0; }";
const recordsOf = (path) => inspect(path)[0].records;
const ofType = (path, wanted) => recordsOf(path).flatMap(({ type, text }) => (type === wanted ? text : []));
const dynamic = (space, path, tag) =>
  [...space.run("readelf", "-dW", path).matchAll(new RegExp(`\\(${tag}\\).*?\\[(.*)\\]`, "g"))].map(
    (match) => match[1],
  );

/** Assembly for one note. */
const note = (section, owner, type, text) =>
  `.section ${section},"a",@note\n.balign 4\n.long 2f-1f, 4f-3f, ${type}\n1: .asciz "${owner}"\n2: .balign 4\n` +
  `3: .asciz ${JSON.stringify(text)}\n4: .balign 4\n.section .note.GNU-stack,"",@progbits\n`;

needs(
  "gcc",
  "patchelf",
  "readelf",
  "llvm-objcopy",
)("imports come in the loader's order, wherever their names lie", () => {
  const space = workspace({ "a.c": MAIN });
  // patchelf puts a new entry first, and its name last.
  space.sh("gcc a.c -o a && patchelf --add-needed libm.so.6 a && llvm-objcopy --strip-sections a bare");
  expect(dynamic(space, "a", "NEEDED")).toEqual(["libm.so.6", "libc.so.6"]);
  for (const path of ["a", "bare"]) {
    expect(listed(space.path(path), "import")).toEqual(["import libm.so.6", "import libc.so.6"]);
  }
});

needs(
  "gcc",
  "readelf",
  "llvm-objcopy",
)("search paths and the soname are what readelf shows", () => {
  const space = workspace({ "a.c": "int n;" });
  const long = Array.from({ length: 500 }, (_, index) => `/build/folder-${index}`).join(":");
  space.run("gcc", "-shared", "a.c", "-o", "old", "-Wl,-soname,liba.so.1,--disable-new-dtags,-rpath,$ORIGIN:/opt");
  space.run("gcc", "-shared", "a.c", "-o", "new", `-Wl,--enable-new-dtags,-rpath,${long}`);
  space.run("llvm-objcopy", "--strip-sections", "old", "bare");
  for (const path of ["old", "new", "bare"]) {
    for (const type of ["soname", "rpath", "runpath"]) {
      expect(ofType(space.path(path), type)).toEqual(dynamic(space, path, type.toUpperCase()));
    }
  }
  expect(ofType(space.path("bare"), "rpath")).toEqual(["$ORIGIN:/opt"]);
  expect(ofType(space.path("new"), "runpath")).toEqual([long]);
});

needs("gcc")("the libraries of a dlopen note are imports, after those that the loader needs", () => {
  const features = [{ feature: "zip", soname: ["libz.so.1", "libz.so"] }, { soname: ["libzstd.so.1"] }];
  const space = workspace({
    "a.c": MAIN,
    "good.s": note(".note.dlopen", "FDO", 0x407c0c0a, JSON.stringify(features)),
    "bad.s": note(".note.dlopen", "FDO", 0x407c0c0a, '[{"soname":'),
  });
  space.sh("gcc a.c good.s -o good && gcc a.c bad.s -o bad");
  const [{ records }] = inspect(space.path("good"), { kinds: ["import"] });
  expect(records.map(({ text, type }) => [text, type])).toEqual([
    ["libc.so.6", undefined],
    ["libz.so.1", "dlopen"],
    ["libz.so", "dlopen"],
    ["libzstd.so.1", "dlopen"],
  ]);
  for (const { offset, size, text } of records) {
    expect(space.read("good").toString("latin1", offset, offset + size)).toBe(text);
  }
  expect(inspect(space.path("bad"))[0]).toMatchObject({ complete: false, problems: [expect.stringMatching(/dlopen/)] });
});

needs("gcc")("annobin's notes only structure the file, and a build ID does not", () => {
  const space = workspace({ "a.c": MAIN });
  space.sh("gcc -Wa,--generate-missing-build-notes=yes -Wl,--build-id a.c -o a");
  const folded = recordsOf(space.path("a")).filter(ELF.isStructural);
  expect(new Set(folded.map(({ container }) => container))).toEqual(new Set([".gnu.build.attributes"]));
});

import { expect, test } from "vitest";
import { emit } from "../../src/index.js";
import { lines, listed, MINGW, sampleBytes, SCANNER_MAIN } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";

const RECORDS = ["--exestr", "@(#)EXESTR-TEXT", "--copyright", "COPYRIGHT-TEXT"];
const START = "int n = 1; void _start(void) { n++; }";

/** What an added object could spoil in an ELF program. */
const traits = (space, path) =>
  space.run("readelf", "-hlnAW", path).match(/^ *(Flags:|Tag_).*|GNU_STACK.*|Properties.*/gm);

for (const linker of ["bfd", "gold", "lld", "mold"]) {
  needs(
    "gcc",
    `ld.${linker}`,
    "readelf",
  )(`with ${linker}, an emitted object costs neither the stack's protection nor IBT`, () => {
    const space = workspace({ "a.c": START.replace("int", "float") });
    space.run("gcc", "-fcf-protection=full", "-Wa,-mx86-used-note=yes", "-c", "a.c");
    space.run(`ld.${linker}`, "a.o", "-o", "plain");
    expect(traits(space, "plain").join()).toMatch(/GNU_STACK.* RW [^]*IBT, SHSTK/);
    for (const choice of [
      ["--target", "x86_64-linux-gnu"],
      ["--like", "a.o"],
    ]) {
      space.objcomment("emit", ...choice, ...RECORDS, "-o", "v.o");
      expect(space.attempt(`ld.${linker}`, ["--gc-sections", "a.o", "v.o", "-o", "a"])).toMatchObject({
        status: 0,
        stderr: "",
      });
      expect(traits(space, "a")).toEqual(traits(space, "plain"));
      expect(listed(space.path("a"), "exestr", "copyright").sort()).toEqual([
        "copyright COPYRIGHT-TEXT",
        "exestr @(#)EXESTR-TEXT",
      ]);
    }
  });
}

for (const [target, ...flags] of [
  ["i686-linux-gnu", "-fcf-protection=full"],
  ["x86_64-linux-gnux32"],
  ["aarch64-linux-gnu", "-mbranch-protection=standard"],
  ["armv7-linux-gnueabihf"],
  ["riscv64-linux-gnu"],
  ["riscv32-linux-gnu"],
  ["powerpc-linux-gnu"],
  ["powerpc64le-linux-gnu"],
  ["s390x-linux-gnu"],
  ["loongarch64-linux-gnu"],
  ["mips-linux-gnu"],
  ["riscv32-unknown-elf"],
]) {
  needs(
    "clang",
    "ld.lld",
    "readelf",
  )(`an object emitted for ${target} changes nothing else in a link`, () => {
    const space = workspace({ "a.c": START });
    space.sh(`clang --target=${target} ${flags.join(" ")} -c a.c && ld.lld -e _start a.o -o plain`);
    const byName = space.cli("emit", "--target", target, ...RECORDS, "-o", "named.o");
    // The names of these do not say which ABI they mean.
    if (/mips|-elf/.test(target))
      expect(byName).toMatchObject({ status: 2, stderr: expect.stringContaining("--like") });
    else expect(byName.status).toBe(0);
    space.objcomment("emit", "--like", "a.o", ...RECORDS, "-o", "like.o");
    for (const object of byName.status === 0 ? ["named.o", "like.o"] : ["like.o"]) {
      expect(space.attempt("readelf", ["-aW", object]).stderr).toBe("");
      space.run("ld.lld", "--fatal-warnings", "-e", "_start", object, "a.o", "-o", "a");
      expect(traits(space, "a")).toEqual(traits(space, "plain"));
      expect(listed(space.path("a"), "copyright")).toEqual(["copyright COPYRIGHT-TEXT"]);
    }
  });
}

for (const machine of ["i686", "x86_64", "aarch64"]) {
  needs("clang", "lld-link")(`an emitted ${machine} COFF object links with no warning, and passes /SAFESEH`, () => {
    const target = `${machine}-pc-windows-msvc`;
    const space = workspace({ "a.c": "void start(void) {}" });
    space.run("clang", `--target=${target}`, "-c", "a.c");
    for (const choice of [
      ["--target", target],
      ["--like", "a.o"],
    ]) {
      space.objcomment("emit", ...choice, ...RECORDS, "--user", "u", "-o", "v.obj");
      space.run(
        "lld-link",
        "/wx",
        "/opt:ref",
        ...(machine === "i686" ? ["/safeseh"] : []),
        "/entry:start",
        "/subsystem:console",
        "a.o",
        "v.obj",
      );
      expect(listed(space.path("a.exe")).sort()).toEqual(["copyright COPYRIGHT-TEXT", "exestr @(#)EXESTR-TEXT"]);
    }
  });
}

needs(MINGW, "wine")("a MinGW program finds an emitted copyright in its memory", () => {
  const space = workspace({ "a.c": SCANNER_MAIN });
  space.objcomment("emit", "--target", "x86_64-w64-mingw32", "--copyright", "COPYRIGHT-TEXT", "-o", "v.o");
  space.run(MINGW, "-Wl,--gc-sections", "a.c", "v.o");
  expect(lines(space.run("wine", "a.exe"))).toEqual(["copyright", "ran"]);
});

test("emit takes after a library's first object, and refuses what it cannot know", () => {
  const records = [{ kind: "copyright", text: "c" }];
  const like = (path) => emit(records, { like: sampleBytes(path) }).bytes;
  expect(like("omf/msc51/MYLIB.LIB")).toEqual(emit(records, { target: "omf" }).bytes);
  expect(like("omf/watcom/WLIB32.OBJ")).toEqual(emit(records, { target: "i386-omf" }).bytes);
  expect(like("coff/vendor.lib")).toEqual(emit(records, { target: "x86_64-pc-windows-msvc" }).bytes);
  const space = workspace();
  for (const flags of [
    ["--target", "powerpc64-ibm-aix", "--date"],
    ["--target", "omf", "--timestamp"],
    ["--date"],
    ["--target", "x86_64-linux", "--linker", "/MERGE:a=b"],
  ]) {
    expect(space.cli("emit", ...flags, "-o", "v.o").status).toBe(2);
  }
  expect(() => space.read("v.o")).toThrow();
});

test("emit never replaces the object that it takes after", () => {
  const space = workspace({ "a.o": sampleBytes("elf/hello.o") });
  expect(space.cli("emit", "--like", "a.o", "--date", "-o", "./a.o").status).toBe(2);
  expect(space.read("a.o")).toEqual(sampleBytes("elf/hello.o"));
});

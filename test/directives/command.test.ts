import { expect, test } from "vitest";
import { add, clean, filter } from "../../src/index.js";
import { arArchive, listed, ltcgObject, sampleBytes, withDirectives } from "../support/binaries.js";
import { jsonLines, needs, workspace } from "../support/tools.js";

test("filter --text prints a verdict an option, and exits 1 if any is rejected", () => {
  const space = workspace();
  const { status, stdout } = space.cli("filter", "--json", "--text", '-export:"a" /ENTRY:b');
  expect(status).toBe(1);
  expect(jsonLines(stdout)).toEqual([
    { schema: 1, path: null, member: null, option: "-export:a", accepted: true, reason: expect.any(String) },
    { schema: 1, path: null, member: null, option: "/ENTRY:b", accepted: false, reason: expect.any(String) },
  ]);
  expect(space.cli("filter", "--text", "/ENTRY:b", "--allow", "entry").status).toBe(0);
  expect(space.cli("filter", "--text", "/ENTRY:\x1b[2J").stdout).toContain("/ENTRY:\\x1b[2J");
});

test("an option in an earlier .drectve is found, and cleaned", () => {
  const object = withDirectives("/ENTRY:a /INCLUDE:b", "/EXPORT:c");
  expect(filter(object).verdicts.map(({ accepted }) => accepted)).toEqual([false, true, true]);
  expect(listed(clean(object).bytes, "linker")).toEqual(["linker /INCLUDE:b", "linker /EXPORT:c"]);
});

test("--member and --allow narrow what is judged and cleaned", () => {
  const space = workspace({ "v.lib": sampleBytes("coff/vendor.lib") });
  expect(space.cli("filter", "v.lib").stdout).toMatch(/^v\.lib\(vendor\.obj\): rejected \/ENTRY:vendor_init: /m);
  expect(space.cli("filter", "v.lib", "--member", "GREET.OBJ").status).toBe(0);
  expect(space.cli("filter", "v.lib", "--member", "none.obj").status).toBe(2);
  space.objcomment("filter", "v.lib", "--in-place", "--allow", "toolchain");
  expect(listed(space.path("v.lib"))).toEqual([
    "lib LIBCMT.lib",
    "linker /EXPORT:vendor_init",
    "linker /FAILIFMISMATCH:RuntimeLibrary=MT_StaticRelease",
  ]);
});

test("the records of ELF and OMF are judged too", () => {
  for (const path of ["elf/hello.o", "omf/nasm/HELLO.OBJ"]) {
    const { bytes } = add(sampleBytes(path), [
      { kind: "lib", text: "Xa" },
      { kind: "linker", text: "/EXPORT:f" },
    ]);
    expect(filter(bytes).clean).toBe(true);
    bytes.write("\n", bytes.indexOf("Xa"));
    expect(filter(bytes).verdicts.filter(({ accepted }) => !accepted)).toMatchObject([{ option: "/DEFAULTLIB:\na" }]);
    expect(filter(clean(bytes).bytes).verdicts.at(-1)).toMatchObject({ option: "/EXPORT:f", accepted: true });
    expect(filter(clean(bytes).bytes).clean).toBe(true);
  }
});

test("a file that may hide options is never called clean", () => {
  const good = withDirectives("/EXPORT:a");
  const files = {
    "gl.obj": ltcgObject(),
    "gl.lib": arArchive([
      ["a.obj", good],
      ["b.obj", ltcgObject()],
    ]),
    "cut.obj": good.subarray(0, 63),
    "text.lib": "text",
  };
  const space = workspace(files);
  for (const name of Object.keys(files)) {
    for (const flags of [[], ["-o", "out"], ["--in-place"]]) {
      expect(space.cli("filter", name, ...flags)).toMatchObject({ status: 2, stderr: expect.stringContaining(name) });
    }
  }
  expect(() => space.read("out")).toThrow();
});

needs("clang")("bitcode is judged, but not cleaned", () => {
  const space = workspace({ "a.c": '#pragma comment(linker, "/STACK:1")\nint n;' });
  space.run("clang", "--target=x86_64-pc-windows-msvc", "-flto", "-c", "a.c");
  expect(space.cli("filter", "a.o").status).toBe(1);
  expect(space.cli("filter", "a.o", "--allow", "stack", "-o", "b.o")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("bitcode"),
  });
});

test("add takes one accepted option a flag, and exits 1 for anything else", () => {
  const space = workspace({ "a.obj": withDirectives("") });
  for (const option of ["/ENTRY:a", "/EXPORT:a /ENTRY:b", "/EXPORT:a\n/EXPORT:b", "/EXPORT:a,@0", "@f", ""]) {
    expect(space.cli("add", "a.obj", "--exestr", "x", "--linker", option).status).toBe(1);
  }
  expect(space.read("a.obj")).toEqual(withDirectives(""));
});

// What is left after a removal must not depend on what was removed.
import fc from "fast-check";
import { expect, test } from "vitest";
import { add, remove } from "../../src/index.js";
import { listed, MINGW, MSVC, sampleBytes } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";

const TEXT_KINDS = ["exestr", "user", "compiler", "copyright", "date", "timestamp"];
const without = (bytes, kinds) => Buffer.from(remove(bytes, { kinds }).bytes);

for (const compiler of [MINGW, "i686-w64-mingw32-gcc"]) {
  needs(compiler)(`objects from ${compiler} that differ only in their records are equal without them`, () => {
    const space = workspace();
    const objects = ["a", "a-much-longer-folder-name-than-the-first"].map((folder) => {
      space.write(
        "m.c",
        `#ident "cc 1.0 /home/${folder}/m.c"
        __asm__(".section .drectve; .ascii \\" -export:${folder}\\"; .text");
        int main(void) { return 0; }`,
      );
      space.run(compiler, "-c", "m.c");
      return without(space.read("m.o"), [...TEXT_KINDS, "linker"]);
    });
    expect(objects[0]).toEqual(objects[1]);
    space.write("m.o", objects[0]);
    space.run(compiler, "m.o");
  });
}

test("removing what was added gives back the object, and removing some of it gives what adding the rest does", () => {
  const original = without(sampleBytes("coff/hello.obj"), TEXT_KINDS);
  const kind = fc.constantFrom("exestr", "user", "copyright");
  const record = fc.record({ kind, text: fc.stringMatching(/^[a-z]{1,40}$/) });
  const addEach = (records) => records.reduce((bytes, each) => Buffer.from(add(bytes, [each]).bytes), original);
  fc.assert(
    fc.property(fc.array(record, { maxLength: 5 }), kind, (records, going) => {
      const edited = addEach(records);
      expect(without(edited, TEXT_KINDS)).toEqual(original);
      expect(without(edited, [going])).toEqual(addEach(records.filter((each) => each.kind !== going)));
    }),
    { seed: 1, numRuns: 40 },
  );
});

needs(
  "clang",
  "lld-link",
  "wine",
)("a last section that looks like ours stays if code points into it", () => {
  const space = workspace({
    "a.s": `.text\n.globl start\nstart: movzbl .Ltext+2(%rip), %eax\nret
      .section .copyrt,"dr"\n.Ltext: .asciz "\\x1e\\x17*"`,
  });
  space.run("clang", MSVC, "-c", "a.s");
  space.objcomment("add", "a.o", "--lib", "unused", "--copyright", "new");
  space.run("lld-link", "/entry:start", "/subsystem:console", "/nodefaultlib", "a.o");
  expect(space.attempt("wine", ["a.exe"]).status).toBe("*".charCodeAt(0));
});

for (const compiler of [MINGW, "i686-w64-mingw32-gcc"]) {
  needs(compiler)(`past 10 MB of string table, a copyright survives --gc-sections with ${compiler}`, () => {
    const labels = Array.from({ length: 2600 }, (_, index) => `s${index}${"x".repeat(4000)}:`);
    const space = workspace({ "a.c": "int main(void) { return 0; }", "b.s": `${labels.join("\n")}\n` });
    space.run(compiler, "-c", "b.s");
    expect(space.read("b.o").length).toBeGreaterThan(10_000_000);
    space.objcomment("add", "b.o", "--copyright", "KEPT");
    space.run(compiler, "-s", "-Wl,--gc-sections", "a.c", "b.o");
    expect(listed(space.path("a.exe"), "copyright")).toEqual(["copyright KEPT"]);
  });
}

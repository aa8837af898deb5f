// clang ignores every comment pragma for Apple's systems. Short .tbd files stand in for the SDK.
import { describe, expect } from "vitest";
import { LD64, tbd } from "../macho/support.js";
import { needs, which } from "../support/tools.js";
import { project, STRICT } from "./support.js";

const CLANG = ["clang", "--target=arm64-apple-macos11"];
const TEXTS = ["an exestr", "a user text", "a copyright", "clang version", "Tue Mar  1 10:28:09 2005"];

const FILES = {
  "a.c": `#pragma comment(lib, "z")\n#pragma comment(lib, "Foo.framework")\n#pragma comment(exestr, "an exestr")
    #pragma comment(user, "a user text")\n#pragma comment(copyright, "a copyright")\n#pragma comment(compiler)
    #pragma comment(date)\n#pragma comment(timestamp)\nint zip(void), foo(void);\nint main(void) { return zip() + foo(); }\n`,
  "sdk/libSystem.tbd": tbd("/usr/lib/libSystem.B.dylib", "dyld_stub_binder"),
  "sdk/libz.tbd": tbd("/usr/lib/libz.1.dylib", "_zip"),
  "sdk/Foo.framework/Foo.tbd": tbd("/Library/Frameworks/Foo.framework/Foo", "_foo"),
};

describe.each([
  ["ld64.lld", "ld64.lld"],
  ["Apple's ld64", LD64],
])("with %s", (_, ld) => {
  for (const steps of [1, 2]) {
    needs(
      "clang",
      ld,
      "llvm-objdump",
      "strings",
    )(`in ${steps} steps, libraries are linked and every text is kept`, () => {
      const space = project(FILES);
      const linking = [
        `--ld-path=${which(ld)}`,
        "-mlinker-version=700",
        "-Lsdk",
        "-Fsdk",
        "-Wl,-dead_strip",
        "-o",
        "app",
      ];
      if (steps === 2) space.cc(...CLANG, ...STRICT, "-c", "a.c");
      const { status, stderr } = space.launch([...CLANG, steps === 2 ? "a.o" : "a.c", ...linking]);
      expect([status, stderr]).toEqual([0, expect.not.stringMatching(/objcomment|a\.c/)]);
      const dylibs = space.run("llvm-objdump", "--macho", "--dylibs-used", "app");
      for (const name of ["libz.1.dylib", "Foo.framework/Foo"]) expect(dylibs).toContain(name);
      for (const text of TEXTS) expect(space.strings("app")).toContain(text);
    });
  }
});

for (const extensions of [[], ["-fms-extensions"]]) {
  needs("clang", "llvm-objdump")(
    `with options [${extensions}], each library is there once, and flags knows frameworks`,
    () => {
      const space = project(FILES);
      space.cc(...CLANG, ...extensions, ...STRICT, "-c", "a.c");
      const commands = space.run("llvm-objdump", "--macho", "--private-headers", "a.o");
      expect(commands.match(/(?<=string #\d ).*/g)).toEqual(["-lz", "-framework", "Foo"]);
      expect(space.objcomment("flags", "a.o")).toBe("-lz -framework Foo\n");
    },
  );
}

needs("clang")("a linker option has no meaning there, which is a warning", () => {
  const space = project({ "a.c": '#pragma comment(linker, "/INCLUDE:f")\nint f;\n' });
  const { status, stderr } = space.launch([...CLANG, "-c", "a.c"]);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^a\.c:1:1: warning: .*linker.* is ignored/)]);
});

needs("clang", "llvm-lipo")("each slice of a universal object gets the records", () => {
  const space = project({ "a.c": '#pragma comment(lib, "z")\nint f;\n' });
  space.sh(`mkdir bin; ln -s '${which("llvm-lipo")}' bin/lipo`);
  space.cc("clang", "--target=x86_64-apple-macos11", "-Bbin", "-arch", "arm64", "-arch", "x86_64", "-c", "a.c");
  const commands = space.run("llvm-objdump", "--macho", "--arch=all", "--private-headers", "a.o");
  expect(commands.match(/(?<=string #\d ).*/g)).toEqual(["-lz", "-lz"]);
});

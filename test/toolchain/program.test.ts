// One program with all eight kinds, built with no library on the command line.
import { describe, expect } from "vitest";
import { CLI, needs } from "../support/tools.js";
import { MINGW, MSVC, project, STRICT } from "./support.js";

const REACHES_EVERY_PROGRAM = ["hello 2.7", "Copyright © Example", "Tue Mar  1 10:28:09 2005"];
const USER = "Compiled on Mar  1 2005 at 10:28:09";

function build(space, steps, compiler, output, linkOptions = []) {
  if (steps === 1) return space.cc(...compiler, ...STRICT, "hello.c", "-o", output, ...linkOptions);
  space.cc(...compiler, ...STRICT, "-c", "hello.c");
  return space.cc(...compiler, "hello.o", "-o", output, ...linkOptions);
}

function checkWindows(space) {
  const text = space.strings("hello.exe");
  for (const wanted of REACHES_EVERY_PROGRAM) expect(text).toContain(wanted);
  expect(text).not.toContain(USER);
  const tables = space.run("llvm-readobj", "--coff-exports", "--coff-imports", "hello.exe");
  expect(tables).toContain("Name: hello_answer\n");
  expect(tables).toMatch(/Name: ws2_32.dll/i);
}

/** What a program for the MSVC target needs in place of Microsoft's libraries. */
function importLibraries(space) {
  const exported = { ws2_32: "htons", msvcrt: "puts\nexit" };
  for (const [name, symbols] of Object.entries(exported)) {
    space.write(`${name}.def`, `LIBRARY ${name}.dll\nEXPORTS\n${symbols}\n`);
    space.run("llvm-dlltool", "-m", "i386:x86-64", "-d", `${name}.def`, "-l", `${name}.lib`);
  }
  space.write(
    "start.c",
    '#pragma comment(lib, "msvcrt")\nint main(void); void exit(int);\nvoid mainCRTStartup(void) { exit(main()); }\n',
  );
}

describe.each([1, 2])("in %i steps", (steps) => {
  for (const [compiler, linker] of [
    ["gcc", "bfd"],
    ["gcc", "gold"],
    ["gcc", "mold"],
    ["clang", "bfd"],
    ["clang", "lld"],
  ]) {
    needs(
      compiler,
      `ld.${linker}`,
      "strings",
      "readelf",
    )(`${compiler} with ${linker}`, () => {
      const space = project();
      build(space, steps, [compiler], "hello", [`-fuse-ld=${linker}`, "-Wl,--gc-sections,--fatal-warnings"]);
      expect(space.run("./hello")).toBe("hello 2.7\n");
      const text = space.strings("hello");
      for (const wanted of [...REACHES_EVERY_PROGRAM, USER]) expect(text).toContain(wanted);
      expect(text.match(compiler === "gcc" ? /GCC\b/g : /clang version/g)).toHaveLength(1);
      expect(space.run("readelf", "--dyn-syms", "-W", "hello")).toContain("hello_answer");
      expect(space.run("readelf", "-lW", "hello")).toMatch(/GNU_STACK.* RW /);
    });
  }

  needs(
    MINGW,
    "wine",
    "strings",
    "llvm-readobj",
  )("MinGW", () => {
    const space = project();
    build(space, steps, [MINGW], "hello.exe", ["-Wl,--gc-sections,--fatal-warnings"]);
    expect(space.run("wine", "hello.exe")).toBe("hello 2.7\r\n");
    checkWindows(space);
  });

  needs(
    "clang",
    "lld-link",
    "llvm-dlltool",
    "wine",
    "strings",
  )("clang for the MSVC target", () => {
    const space = project();
    importLibraries(space);
    build(space, steps, ["clang", MSVC], "hello.exe", ["start.c", "-fuse-ld=lld", "-nostdlib"]);
    expect(space.run("wine", "hello.exe")).toBe("hello 2.7\r\n");
    checkWindows(space);
  });

  needs(
    "clang-cl",
    "lld-link",
    "llvm-dlltool",
    "wine",
    "strings",
  )("clang-cl", () => {
    const space = project();
    importLibraries(space);
    const options = ["clang-cl", "--target=x86_64-pc-windows-msvc", "/W4", "/WX", "/Zl", "/GS-"];
    if (steps === 2) space.cc(...options, "/c", "/Foobject", "--", space.path("hello.c"));
    const input = steps === 2 ? "object.obj" : "hello.c";
    space.cc(...options, "-fuse-ld=lld", input, "start.c", "/Fehello.exe", "/link", "/subsystem:console");
    expect(space.run("wine", "hello.exe")).toBe("hello 2.7\r\n");
    checkWindows(space);
  });
});

needs(
  "i686-w64-mingw32-gcc",
  "strings",
  "llvm-readobj",
)("32-bit MinGW", () => {
  const space = project();
  build(space, 2, ["i686-w64-mingw32-gcc"], "hello.exe", ["-Wl,--fatal-warnings"]);
  checkWindows(space);
});

for (const compiler of ["gcc", "clang"]) {
  needs(
    "cmake",
    "make",
    compiler,
    "strings",
  )(`CMake with ${compiler}, and a precompiled header`, () => {
    const space = project({
      "common.h": '#pragma once\n#pragma comment(copyright, "from the header")\n',
      "CMakeLists.txt": `cmake_minimum_required(VERSION 3.21)\nproject(hello C)
        add_executable(hello hello.c)\ntarget_precompile_headers(hello PRIVATE common.h)\n`,
    });
    const launchers = ["COMPILER", "LINKER"].map((step) => `-DCMAKE_C_${step}_LAUNCHER=${process.execPath};${CLI};cc`);
    space.run("cmake", "-B", "out", `-DCMAKE_C_COMPILER=${compiler}`, ...launchers);
    space.run("cmake", "--build", "out");
    expect(space.run("out/hello")).toBe("hello 2.7\n");
    expect(space.strings("out/hello")).toContain("from the header");
    expect(space.run("cmake", "--build", "out")).not.toContain("Building");
  });
}

// The launcher among caches, build systems and wrappers.
import { chmodSync, existsSync, renameSync, utimesSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { compilerWords } from "../../src/toolchain/command-line/compiler-words.js";
import { CLI, needs } from "../support/tools.js";
import { MINGW, project } from "./support.js";

const MAIN = "int main(void) { return 0; }\n";

function script(space, name, text) {
  chmodSync(space.write(name, `#!/bin/sh\n${text}\n`), 0o755);
  return space.path(name);
}

const launcherIn = (space) => script(space, "objcomment", `exec '${process.execPath}' '${CLI}' "$@"`);

describe.each([
  ["in front", (launcher) => ["ccache", launcher, "cc"]],
  ["behind", (launcher) => [launcher, "cc", "ccache"]],
])("with ccache %s", (_, start) => {
  function cached(files) {
    const space = project(files);
    // ccache trusts no file that is as new as the compile.
    for (const name of Object.keys(files)) utimesSync(space.path(name), 1e9, 1e9);
    const env = { CCACHE_DIR: space.path("cache") };
    const [program, ...words] = start(launcherIn(space));
    return {
      ...space,
      compile(args, more = {}) {
        const result = space.attempt(program, [...words, ...args, "-c", "a.c", "-o", "a.o"], {
          env: { ...env, ...more },
        });
        expect(result).toMatchObject({ status: 0, stderr: "" });
        return space.records("a.o");
      },
      hits() {
        const { stdout } = space.attempt("ccache", ["--print-stats"], { env });
        return Array.from(stdout.matchAll(/_cache_hit\t(\d+)/g)).reduce((sum, [, count]) => sum + Number(count), 0);
      },
    };
  }

  for (const compiler of ["gcc", "clang"]) {
    needs("ccache", compiler)(`${compiler}: a changed macro gives the new records, and an old one is a hit`, () => {
      const space = cached({ "a.c": `#pragma comment(exestr, "ver " VER)\n#pragma comment(lib, "z" VER)\n${MAIN}` });
      for (const version of ["1", "2", "1"]) {
        expect(space.compile([compiler, `-DVER="${version}"`]).sort()).toEqual([
          `exestr ver ${version}`,
          `lib z${version}`,
        ]);
      }
      expect(space.hits()).toBeGreaterThan(0);
    });
  }

  needs("ccache", "gcc")("a date is that of this build", () => {
    const space = cached({ "a.c": `#pragma comment(date)\n${MAIN}` });
    expect(space.compile(["gcc"], { SOURCE_DATE_EPOCH: "0" })).toEqual([expect.stringContaining("1970")]);
    expect(space.compile(["gcc"], { SOURCE_DATE_EPOCH: "1109672889" })).toEqual([expect.stringContaining("2005")]);
  });
});

needs("ccache", MINGW)("with ccache in front, --msvc follows a header that only Visual C++ would read", () => {
  const space = project({ "a.c": `#include <StdIO.h>\n#ifdef _MSC_VER\n#include "libs.h"\n#endif\n${MAIN}` });
  utimesSync(space.path("a.c"), 1e9, 1e9);
  for (const name of ["winmm", "gdi32"]) {
    space.write("libs.h", `#pragma comment(lib, "${name}")\n`);
    space.run("env", "CCACHE_DIR=cache", "ccache", launcherIn(space), "cc", "--msvc", MINGW, "-c", "a.c");
    expect(space.records("a.o")).toContain(`lib ${name}`);
  }
});

const WITH_HEADER = {
  "pch/common.h": '#ifndef VERSION\n#define VERSION "2.7"\n#pragma comment(copyright, "from the header")\n#endif\n',
  "main.c": `#pragma comment(exestr, "main " VERSION)\n#pragma comment(lib, "m")
    double cbrt(double);\nint main(int count, char **words) { (void)words; return cbrt(count) != 1; }\n`,
};

function expectProgram(space, program) {
  space.run(program);
  expect(space.strings(program)).toContain("from the header");
  expect(space.strings(program)).toContain("main 2.7");
}

for (const compiler of ["gcc", "clang"]) {
  needs(
    "meson",
    "ninja",
    compiler,
    "strings",
  )(`Meson with ${compiler}, and a precompiled header`, () => {
    const space = project({
      ...WITH_HEADER,
      "meson.build": "project('p', 'c')\nexecutable('app', 'main.c', c_pch: 'pch/common.h')\n",
    });
    space.run("env", `CC=${launcherIn(space)} cc ${compiler}`, "meson", "setup", "out");
    expect(space.run("ninja", "-C", "out")).not.toMatch(/warning/);
    expectProgram(space, "out/app");
    expect(space.run("ninja", "-C", "out")).toContain("no work to do");
  });
}

needs(
  "cmake",
  "ninja",
  "gcc",
  "strings",
)("CMake with Ninja, and a precompiled header", () => {
  const space = project({
    ...WITH_HEADER,
    "CMakeLists.txt": `cmake_minimum_required(VERSION 3.21)\nproject(p C)
      add_executable(app main.c)\ntarget_precompile_headers(app PRIVATE pch/common.h)\n`,
  });
  const launchers = ["COMPILER", "LINKER"].map((step) => `-DCMAKE_C_${step}_LAUNCHER=${launcherIn(space)};cc`);
  space.run("cmake", "-G", "Ninja", "-B", "out", "-DCMAKE_C_COMPILER=gcc", ...launchers);
  space.run("ninja", "-C", "out");
  expectProgram(space, "out/app");
  expect(space.run("ninja", "-C", "out")).toContain("no work to do");
});

needs("gcc")("a precompiled header whose source cannot be found is a warning, and the source keeps its records", () => {
  const space = project({ "pch/p.h": "int x;\n", "a.c": '#pragma comment(user, "mine")\n', "out/keep": "" });
  space.cc("gcc", "-c", "pch/p.h", "-o", "out/p.h.gch");
  const { status, stderr } = space.launch(["gcc", "-Iout", "-include", "p.h", "-c", "a.c"]);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^objcomment: warning: a\.c: .*p\.h\.gch were not read/)]);
  expect(space.records("a.o")).toEqual(["user mine"]);
});

needs("clang++", "strings")("a module that is compiled in two steps keeps its records, wherever its file goes", () => {
  const space = project({
    "m.cppm": `module;\n#pragma comment(user, "mark " V)\n#pragma comment(lib, "m")\n#pragma comment(copyright, "mine")
      export module m;\nexport int f() { return 0; }\n`,
    "main.cpp": "import m;\nint main() { return f(); }\n",
  });
  const clang = ["clang++", "-std=c++20", "-Wall", "-Werror"];
  space.cc(...clang, '-DV="1"', "--precompile", "m.cppm", "-o", "first.pcm");
  renameSync(space.path("first.pcm"), space.path("m.pcm"));
  space.cc(...clang, "-c", "m.pcm");
  expect(space.records("m.o").sort()).toEqual(["copyright mine", "lib m", "user mark 1"]);
  space.cc(...clang, "-fmodule-file=m=m.pcm", "main.cpp", "m.pcm", "-o", "app");
  space.run("./app");
  expect(space.strings("app")).toContain("mark 1");
});

describe.each([["gcc"], ["clang"], ["clang", "--target=x86_64-w64-mingw32"], [MINGW]].map((cc) => [cc.join(" "), cc]))(
  "%s",
  (_, cc) => {
    needs(cc[0])("warns of other pragmas as it does alone, and not of ours", () => {
      const others = `#pragma made_up(1)\n#pragma pack(push, 1)\n#pragma pack(3)\n#pragma GCC diagnostic push
        #pragma GCC diagnostic ignored "-Wunknown-pragmas"\n#pragma hushed\n#pragma GCC diagnostic pop\n#pragma pack(pop)\n`;
      const space = project({
        "a.c": `#pragma comment(user, "u")\n_Pragma("comment(exestr, \\"x\\")")\n${others}${MAIN}`,
        "plain/a.c": `\n\n${others}${MAIN}`,
      });
      const warnings = ({ stderr }) =>
        Array.from(stderr.matchAll(/^a\.c:(\d+):(?:\d+:)? warning: (.*)/gm), (match) => match.slice(1)).sort();
      const alone = warnings(
        space.attempt(cc[0], [...cc.slice(1), "-Wall", "-c", "a.c"], { cwd: space.path("plain") }),
      );
      expect(alone.map(([line]) => line)).toEqual(["3", "5"]);
      expect(warnings(space.launch([...cc, "-Wall", "-c", "a.c"]))).toEqual(alone);

      const { status, stderr } = space.launch([...cc, "-Werror=unknown-pragmas", "-c", "a.c", "-o", "strict.o"]);
      expect([status, stderr]).toEqual([1, expect.stringMatching(/^a\.c:3:\d+: error: .*unknown-pragmas\]$/m)]);
      expect(existsSync(space.path("strict.o"))).toBe(false);
    });
  },
);

needs("gcc")("text in a code page that is not Windows-1252 is a warning, until GCC is told which", () => {
  const space = project({ "a.c": Buffer.from('#pragma comment(user, "\xb0\xe6\xc8\xa8")\n', "latin1") });
  expect(space.launch(["gcc", "-c", "a.c"]).stderr).toMatch(/^a\.c:1:1: warning: .*-finput-charset/);
  space.cc("gcc", "-finput-charset=GBK", "-c", "a.c");
  expect(space.records("a.o")).toEqual(["user 版权"]);
});

needs(
  "gcc",
  "env",
  "strings",
)("a compiler of several words compiles and links in one step", () => {
  const space = project();
  const zig = script(space, "zig", '[ "$1" = cc ] || exit 3\nshift\nexec gcc "$@"');
  for (const compiler of [
    [zig, "cc"],
    ["env", "gcc"],
    ["env", "-u", "A", "B=c", zig, "cc"],
  ]) {
    space.cc(...compiler, "hello.c", "-o", "hello");
    expect(space.run("./hello")).toBe("hello 2.7\n");
    expect(space.strings("hello")).toContain("Copyright © Example");
  }
});

test.each([
  ["gcc", "cc gcc -o cc"],
  ["ccache distcc x86_64-w64-mingw32-g++-posix", "a.o"],
  ["ccache ./wrapper", "a.o"],
  ["xcrun --sdk iphoneos clang", "-c a.c"],
  ["env CC=gcc ./wrapper", "a.c"],
  ["python3 wrapper.py", "a.c -o cc"],
  ["./wrapper", "-I gcc a.c"],
  ["sh", "-c exit"],
])("the compiler is `%s`, before `%s`", (compiler, rest) => {
  expect(compilerWords(`${compiler} ${rest}`.split(" ")).join(" ")).toBe(compiler);
});

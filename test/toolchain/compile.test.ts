import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { MACRO_CASES } from "../source/macro-cases.js";
import { CLI, needs } from "../support/tools.js";
import { MINGW, MSVC, project, STRICT } from "./support.js";

const COPYRIGHT = '#pragma comment(copyright, "mine")\n';
const MACROS = "#define P(x) _Pragma(#x)\n#define C(kind, text) P(comment(kind, text))\n";

describe.each([["gcc"], ["clang"], ["clang", MSVC], [MINGW]].map((words) => [words.join(" "), words]))(
  "%s",
  (_, cc) => {
    const check = needs(cc[0], "strings");

    check("a source with no pragma gives the compiler's own object", () => {
      const space = project({ "a.c": 'const char *s = "\\n#pragma comment(date)", *f = __FILE__;\n' });
      const options = ["-g", "-O2", "-c", "a.c", ...(cc[1] ? ["-mno-incremental-linker-compatible"] : [])];
      space.run("env", "SOURCE_DATE_EPOCH=1109672889", ...cc, ...options);
      const alone = space.read("a.o");
      space.cc(...cc, ...options);
      expect(space.read("a.o").equals(alone)).toBe(true);
    });

    check("diagnostics, __FILE__ and depfiles name the real files, and a message is printed once", () => {
      const space = project({
        "src/a.c": `#include "a.h"\n${COPYRIGHT}#pragma message("in " __FILE__)\nint f(void) { int unused; return 0; }\n`,
        "src/a.h": "#pragma once\n#pragma comment(date)\nconst char *header = __FILE__;\n",
      });
      const { status, stderr } = space.launch([...cc, "-g", "-Wall", "-MMD", "-MP", "-c", "src/a.c", "-o", "x.o"]);
      expect(status).toBe(0);
      expect(stderr).toMatch(/^src\/a\.c:4:19: warning: unused/m);
      expect(stderr.match(/in src\/a\.c/g)).toHaveLength(1);
      expect(stderr).not.toMatch(/comment|region/);
      expect(String(space.read("x.d")).replace(/\s+/g, " ")).toBe("x.o: src/a.c src/a.h src/a.h: ");
      expect(space.read("x.o").includes("src/a.h")).toBe(true);
      expect(space.strings("x.o")).not.toMatch(/objcomment-\w{6}\//);
      expect(space.launch([...cc, "-Wall", "-Werror", "-c", "src/a.c"]).status).toBe(1);
    });

    check("-Werror passes with every spelling, and each record is there once, in order", () => {
      const space = project({
        "a.c": `${MACROS}#define EQ(a, b) ((a) == (b))
        #pragma comment(lib, "one.lib")\nC(lib, "two.lib")\n__pragma(comment(lib,\n"three.lib"))
        #pragma comment(lib, "one.lib")\nC(copyright, "mine")\n_Pragma("comment(exestr, \\"x\\")")
        #pragma comment(linker, "/include:f /include:f")\nint f(int x) { if (EQ(x, 1)) return 2; return 3; }\n`,
      });
      space.cc(...cc, ...STRICT, "-Werror=unknown-pragmas", "-c", "a.c");
      const records = space.records("a.o").map((record) => record.toLowerCase());
      const libraries = ["lib one.lib", "lib two.lib", "lib three.lib"];
      expect(records.filter((record) => record.startsWith("lib "))).toEqual(libraries);
      expect(records.sort()).toEqual([...libraries, "copyright mine", "exestr x", "linker /include:f"].sort());
    });

    for (const others of [0, 100]) {
      check(`macros of system headers count as they stand at the pragma, after ${others} other names`, () => {
        const empty = Array.from({ length: others }, (_, index) => `E${index}`);
        const space = project({
          "sys/one.h": `#include <inner.h>\n#define A "a1"\n#define AB "no"\n#define B "b1"\n#define GONE\n${empty.map((name) => `#define ${name}\n`).join("")}`,
          "sys/inner.h": "#define S(x) #x\n#define T(x) S(x)\n",
          "sys/two.h": '#undef A\n#define A "a2"\n#undef GONE\n',
          "a.c": `#include <one.h>\n#undef B\n#define B "mine"\n#pragma comment(user, ${empty.join(" ")} A B T(GONE))
          #include <two.h>\n#pragma comment(user, A B T(GONE) T(__LINE__))\nint x;\n`,
        });
        space.cc(...cc, "-isystem", "sys", "-c", "a.c");
        expect(space.records("a.o")).toEqual(["user a1mine", "user a2mineGONE6"]);
      });
    }

    check("an error in a pragma far into the source leaves no object", () => {
      const filler = Array.from({ length: 20_000 }, (_, index) => `extern int filler${index};\n`).join("");
      const space = project({ "a.c": `${filler}#pragma comment(linker, "/ENTRY:f")\nint x;\n` });
      const { status, stderr } = space.launch([...cc, "-c", "a.c"]);
      expect([status, stderr]).toEqual([1, expect.stringMatching(/^a\.c:20001:\d+: error: .*ENTRY/)]);
      expect(existsSync(space.path("a.o"))).toBe(false);
    });

    check("the compiler's own macros decide, as they stand at the pragma", () => {
      const space = project({
        "a.c": Buffer.from(
          `#define N "\xa9 old"\r\n#pragma push_macro("N")\r\n#undef N\r\n#define N "new"\r\n#pragma comment(user, N)\r
        #pragma pop_macro("N")\r\n#if __SIZEOF_INT__ == 4\r\n#pragma comment(user, N GIVEN " " __FILE__)\r\n#endif\r\nint x;\r\n`,
          "latin1",
        ),
      });
      space.cc(...cc, ...STRICT, '-DGIVEN="!"', `-ffile-prefix-map=${space.dir}=/src`, "-c", space.path("a.c"));
      expect(space.records("a.o")).toEqual(["user new", expect.stringMatching(/^user © old! .src.a\.c$/)]);
    });
  },
);

needs("g++", "readelf")("the launcher reads the hard macro cases as `pragmas` does", () => {
  const cases = MACRO_CASES.filter(({ name }) => !name.startsWith("#if"));
  const space = project(Object.fromEntries(cases.map(({ source }, index) => [`${index}.cpp`, source])));
  space.cc("g++", "-std=gnu++20", "-w", "-c", ...cases.map((_, index) => `${index}.cpp`));
  expect(cases.map(({ name }, index) => [name, space.records(`${index}.o`)])).toEqual(
    cases.map(({ name, libraries }) => [name, libraries.map((library) => `lib ${library}`)]),
  );
});

needs("clang", "nm")("hiding a pragma from clang leaves the program's own comment() alone", () => {
  const space = project({
    "a.c": `${MACROS}int comment(int);\n#define CALL(x) comment(x)\nP(comment(copyright, "mine"))\nint f(void) { return CALL(1); }\n`,
    "b.c": `${MACROS}#define J(a, b) a##b\n#define Q(x) P(x)\nQ(J(com, ment)(date))\n`,
  });
  space.cc("clang", "-c", "a.c");
  expect(space.run("nm", "a.o")).toContain("U comment");
  expect(space.records("a.o")).toEqual(["copyright mine"]);
  expect(space.launch(["clang", "-c", "b.c"])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^b\.c:5:1: error: clang rejects/),
  });
});

describe.each([[[]], [[MSVC]]])("clang %s, given a macro that spells out a pragma which it rejects,", (target) => {
  const check = needs("clang", "sh", "strings");
  const STAMP = '#define P(x) _Pragma(#x)\n#define STAMP P(comment(date)) _Pragma("comment(copyright, \\"mine\\")")\n';
  const compile = (code) => {
    const logged = '#!/bin/sh\necho "$*" >> log\nexec clang "$@"\n';
    const space = project({ logged, "a.h": STAMP, "a.c": `#include "a.h"\n${code}` });
    chmodSync(space.path("logged"), 0o755);
    const result = space.launch(["./logged", ...target, ...STRICT, "-c", "a.c"]);
    return { ...result, space, passes: String(space.read("log")).match(/ -E /g).length };
  };

  check("preprocesses once", () => {
    const { space, ...result } = compile('STAMP __pragma(comment(lib, "z.lib")) P(comment(user, "u")) int comment;\n');
    expect(result).toMatchObject({ status: 0, stderr: "", passes: 1 });
    const records = space.records("a.o").map((record) => record.replace(/^date .*/, "date"));
    expect(records.sort()).toEqual(["copyright mine", "date", "lib z.lib", "user u"]);
  });

  check("preprocesses once if the kind is an argument, and keeps the libraries in order", () => {
    const { space, ...result } = compile(`#define C(kind, text) P(comment(kind, text))\n#define LIB(name) C(lib, name)
    LIB("a.lib")\n#pragma comment(lib, "b.lib")\nLIB("a.lib") C(copyright, "mine")\n#define K copyright
    #define Q(x) P(x)\nQ(comment(K, "too"))\nint x;\n`);
    expect(result).toMatchObject({ status: 0, stderr: "", passes: 1 });
    const records = space.records("a.o");
    expect(records.filter((record) => record.startsWith("lib "))).toEqual(["lib a.lib", "lib b.lib"]);
    expect(records.sort()).toEqual(["copyright mine", "copyright too", "lib a.lib", "lib b.lib"]);
  });

  check("leaves other directives alone", () => {
    const { status, stderr } = compile(`#define C(kind) P(comment(kind))\nC(date)
    #pragma clang diagnostic warning "-W#warnings"\n#pragma clang diagnostic ignored "-Wpedantic"
    #warning no comment(s)\nint x;\n`);
    expect(status).toBe(0);
    expect(stderr).toContain("warning: no comment(s)");
  });

  for (const [name, code] of Object.entries({
    "a macro's parameter": "void g(int);\n#define ON(comment) comment(date)\nvoid f(int date) { ON(g); }\n",
    "a call": "void comment(int);\nvoid f(int date) { comment(date); }\n",
    "a call over two lines": "void comment(int);\nvoid f(int date) { comment\n(date); }\n",
    "a stringized argument": "#define S(x) #x\nconst char *s = S(comment(date));\n",
    "a macro": "#define comment(x) 1\nint x = comment(date);\n",
    "a pasted name": "#define J(a, b) a##b\n#define my_comment(x) 1\nint x = J(my_, comment(date));\n",
  })) {
    check(`leaves alone ${name} with the same words`, () => {
      const { space, ...result } = compile(`STAMP\n${code}`);
      expect(result).toMatchObject({ status: 0, stderr: "" });
      expect(space.strings("a.o")).not.toContain("region");
      expect(space.records("a.o")).toContain("copyright mine");
    });
  }

  check("stops rather than change a string with the same words", () => {
    for (const code of ['const char *s = "comment(date)";\n', '#pragma message("comment(date)")\n']) {
      expect(compile(`STAMP\n${code}`)).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/^a\.c:2:1: error: clang rejects/),
      });
    }
  });
});

needs("clang")("a header's pragma is hidden from clang when #line or a line marker names another file", () => {
  const space = project({
    "a.c": `${COPYRIGHT}#include "a.h"\n`,
    "a.h": '#line 1 "a.c"\n#pragma comment(copyright, "moved")\n',
    "b.c": '#include "b.h"\n',
    "b.h": COPYRIGHT,
  });
  space.cc("clang", "-c", "a.c");
  expect(space.records("a.o")).toEqual(["copyright mine", "copyright moved"]);
  space.cc("clang", "-E", "b.c", "-o", "b.i");
  space.cc("clang", "-c", "b.i");
  expect(space.records("b.o")).toEqual(["copyright mine"]);
});

needs("clang")("headers of one name are each hidden from clang with their own copy", () => {
  const header = (name) => `#pragma comment(copyright, "${name}")\nint ${name};\n`;
  const space = project({
    "a.c": '#include "x/v.h"\n#include "y/v.h"\n#include "overlay.yaml"\nint f(void) { return x + y + z; }\n',
    "x/v.h": header("x"),
    "y/v.h": header("y"),
    "overlay.yaml": header("z"),
  });
  space.cc("clang", "-c", "a.c");
  expect(space.records("a.o")).toEqual(["copyright x", "copyright y", "copyright z"]);
});

needs("clang")("-emit-llvm leaves an older object alone, and flags reads bitcode for Windows", () => {
  const space = project({ "a.c": `${COPYRIGHT}#pragma comment(lib, "Ws2_32.lib")\n`, "empty.c": "" });
  space.cc("clang", "-c", "empty.c", "-o", "a.o");
  expect(space.launch(["clang", MSVC, "-c", "-emit-llvm", "a.c"]).stderr).toMatch(/\(copyright\) .*bitcode/);
  expect(space.records("a.o")).toEqual([]);
  expect(space.objcomment("flags", "a.bc")).toBe("-lws2_32\n");
});

needs("clang")("clang compiles in a folder that is reached through a link", () => {
  const space = project({ "real/a.c": COPYRIGHT });
  symlinkSync("real", space.path("link"));
  const options = { cwd: space.path("link"), env: { PWD: space.path("link") } };
  expect(space.launch(["clang", "-c", "a.c"], options)).toMatchObject({ status: 0, stderr: "" });
});

needs("gcc")("a pragma with no meaning in the target is a warning, and a rejected option an error", () => {
  const space = project({
    "a.c": '\n#pragma comment(linker, "/MERGE:a=b")\n#pragma comment(odd)\n',
    "b.c": '#pragma comment(linker, "/ENTRY:x")\n',
  });
  const { status, stderr } = space.launch(["gcc", "-Wall", "-Werror", "-c", "a.c"]);
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/^a\.c:3:1: warning: .*\na\.c:2:1: warning: .*MERGE.*\n$/),
  ]);
  expect(space.launch(["gcc", "-c", "b.c"])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^b\.c:1:1: error/),
  });
  expect(existsSync(space.path("b.o"))).toBe(false);
});

describe.each(["gcc", "clang"])("%s", (cc) => {
  const check = needs(cc, "strings", "readelf");

  check("a compile runs the compiler twice: to preprocess, and on the original source", () => {
    const space = project({ logged: `#!/bin/sh\necho "$*" >> log\nexec ${cc} "$@"\n` });
    chmodSync(space.path("logged"), 0o755);
    space.cc("./logged", "-c", "hello.c");
    expect(String(space.read("log"))).toMatch(/^-E .*hello\.c\n-c hello\.c.*\n$/);
  });

  check("one step needs no C runtime, and keeps the program's security notes", () => {
    const space = project({ "a.c": `${COPYRIGHT}int f(void) { return 1; }\n` });
    const protection = process.arch === "x64" ? ["-fcf-protection"] : [];
    space.cc(cc, ...protection, "-nostdlib", "-shared", "a.c", "-o", "a.so");
    expect(space.strings("a.so")).toContain("mine");
    expect(space.run("readelf", "-n", "a.so").includes("IBT")).toBe(protection.length > 0);
  });

  check("several sources keep their own records, even if one fails", () => {
    const space = project({ "a.c": COPYRIGHT, "bad.c": "int x = ;", "c.c": '#pragma comment(user, "c")\n' });
    expect(space.launch([cc, "-c", "a.c", "bad.c", "c.c"]).status).toBe(1);
    expect([space.records("a.o"), space.records("c.o")]).toEqual([["copyright mine"], ["user c"]]);
  });

  check("response files, -x, standard input and preprocessed sources", () => {
    const space = project({
      "my source.txt": "#pragma comment(copyright, TEXT)\n",
      outer: `-c @inner ${"-DPADDING ".repeat(4000)}-o 'my object.o'`,
      inner: `'-DTEXT="a b"' -x c my\\ source.txt`,
      "p.c": COPYRIGHT,
    });
    space.cc(cc, "@outer");
    expect(space.records("my object.o")).toEqual(["copyright a b"]);
    expect(space.launch([cc, "-xc", "-c", "-", "-oin.o"], { input: COPYRIGHT })).toMatchObject({
      status: 0,
      stderr: "",
    });
    expect(space.records("in.o")).toEqual(["copyright mine"]);
    space.cc(cc, "-E", "p.c", "-o", "p.i");
    space.cc(cc, "-c", "p.i");
    expect(space.records("p.o")).toEqual(["copyright mine"]);
    space.cc(cc, "-x", "c", "hello.c", "-o", "hello");
    expect(space.run("./hello")).toBe("hello 2.7\n");
  });

  check("-E is the compiler's own, -S says what it cannot carry, and no scratch file is left", () => {
    const space = project({ "a.c": COPYRIGHT });
    expect(space.cc(cc, "-E", "a.c")).toBe(space.run(cc, "-E", "a.c"));
    space.cc(cc, "-fsyntax-only", "a.c");
    space.cc(cc, "-c", "a.c", "-o", "/dev/null");
    mkdirSync(space.path("tmp"));
    const { status, stderr } = space.launch([cc, "-S", "a.c"], { env: { TMPDIR: space.path("tmp") } });
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(/^a\.c:1:1: warning: .*\(copyright\) were not carried/),
    ]);
    expect([existsSync(space.path("a.s")), readdirSync(space.path("tmp"))]).toEqual([true, []]);
  });

  needs(
    cc,
    "strings",
    "ld.lld",
  )("-flto carries the records, or says that it does not", () => {
    const space = project();
    const lto = [cc, "-O2", "-flto"];
    const linker = cc === "clang" ? ["-fuse-ld=lld"] : [];
    space.cc(...lto, ...linker, "hello.c", "-o", "one");
    expect(space.strings("one")).toContain("Copyright © Example");

    const { stderr } = space.launch([...lto, "-c", "hello.c"]);
    expect(stderr).toMatch(cc === "gcc" ? /note: with -flto/ : /warning: .*copyright.* were not carried/);
    space.cc(...lto, ...linker, "hello.o", "-o", "two");
    expect(space.run("./two")).toBe("hello 2.7\n");
    expect(space.strings("two").includes("Copyright © Example")).toBe(cc === "gcc");
  });
});

describe("the compiler's end", () => {
  const check = needs("sh");

  check("its status and its signal pass through", () => {
    const space = project();
    expect(space.launch(["sh", "-c", "exit 7"]).status).toBe(7);
    expect(space.launch(["sh", "-c", "kill -TERM $$"]).signal).toBe("SIGTERM");
  });

  check("a signal reaches it", async () => {
    const space = project({ slow: "#!/bin/sh\ntrap 'exit 9' TERM\necho ready\nwhile :; do sleep 0.05; done\n" });
    chmodSync(space.path("slow"), 0o755);
    const child = spawn(process.execPath, [CLI, "cc", space.path("slow")]);
    await once(child.stdout, "data");
    child.kill("SIGTERM");
    expect(await once(child, "exit")).toEqual([9, null]);
  });

  needs("sh", "gcc")("an object that it leaves damaged is named, and removed", () => {
    const space = project({
      cutting: '#!/bin/sh\ngcc "$@" && if [ -f a.o ]; then truncate -s 100 a.o; fi\n',
      "a.c": `${COPYRIGHT}int a;\n`,
    });
    chmodSync(space.path("cutting"), 0o755);
    const { status, stderr } = space.launch([space.path("cutting"), "-c", "a.c"]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^objcomment: a\.o: section table at 0x/)]);
    expect(existsSync(space.path("a.o"))).toBe(false);
  });

  test("one that is missing gives 127, and none a usage error", () => {
    const space = project();
    const missing = { status: 127, stderr: "objcomment: no-such-cc: command not found\n" };
    expect(space.launch(["no-such-cc", "-c", "hello.c"])).toMatchObject(missing);
    expect([space.launch([]).status, space.launch(["-c", "a.c"]).status, space.launch(["--help"]).status]).toEqual([
      2, 2, 0,
    ]);
  });
});

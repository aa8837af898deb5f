// --allow and --msvc.
import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { add, emit, linkerFlags } from "../../src/index.js";
import { needs } from "../support/tools.js";
import { lib, linker, withEachLinker } from "./mingw-support.js";
import { MINGW, MSVC, project, STRICT } from "./support.js";

const MAIN = "int main(void) { return 0; }\n";
const USES_SOCKETS = "unsigned short htons(unsigned short);\nint main(void) { return htons(0x300); }\n";
const HEADER_FIELDS = /(?:Subsystem|M..orSubsystemVersion|SizeOf(?:Stack|Heap)\w+): .*/g;

withEachLinker((check, mingw) => {
  for (const machine of ["x86_64", "i686"]) {
    check(`${machine}: /STACK, /HEAP, /SUBSYSTEM and /ENTRY give the header that lld-link gives`, () => {
      const options = "/STACK:16777216,0x2000 /SUBSYSTEM:windows,5.01 /ENTRY:go";
      const code = "__declspec(dllimport) void __stdcall ExitProcess(unsigned);\nvoid go(void) { ExitProcess(9); }\n";
      const space = mingw(
        { "a.c": linker(`${options} /heap:0x200000`) + code, "b.c": `${linker(options)}void go(void) {}\n` },
        machine,
      );
      space.cc("--msvc", ...space.linking, "a.c", "-Wl,--fatal-warnings", "-o", "a.exe");
      // lld-link takes /HEAP only on its command line.
      space.reference("b.c", "ref.exe", "/heap:0x200000");
      const fields = space.readobj("-h", "a.exe").match(HEADER_FIELDS);
      expect(fields).toContain("SizeOfStackReserve: 16777216");
      expect(fields).toEqual(space.readobj("-h", "ref.exe").match(HEADER_FIELDS));
      // Wine runs only 64-bit programs here.
      if (machine === "x86_64") expect(space.wine("a.exe").status).toBe(9);
    });
  }

  check("/ENTRY takes the names of Microsoft's start-up code, and fails for a name that is not defined", () => {
    const space = mingw({
      "a.c": `${linker("/SUBSYSTEM:WINDOWS /ENTRY:mainCRTStartup")}int main(int count) { return count + 3; }\n`,
      "w.c": `${linker("/ENTRY:wmainCRTStartup")}int wmain(int count) { return count + 4; }\n`,
      "no.c": linker("/ENTRY:nowhere") + MAIN,
    });
    for (const name of ["a", "w"]) space.cc("--msvc", ...space.linking, "-w", `${name}.c`, "-o", `${name}.exe`);
    expect([space.wine("a.exe").status, space.wine("w.exe").status]).toEqual([4, 5]);
    expect(space.launch(["--msvc", ...space.linking, "no.c"]).status).toBe(1);
  });

  check("/alternatename stands in only for a symbol that nothing defines", () => {
    const space = mingw({
      "a.c": `${linker("/alternatename:hook=fallback /alternatename:_unused=_absent")}
      int hook(void);\nint fallback(void) { return 1; }\nint main(void) { return hook(); }\n`,
      "hook.c": "int hook(void) { return 2; }\n",
    });
    space.cc("--allow", "alternatename", ...space.linking, "a.c", "-o", "one.exe");
    space.cc("--allow", "alternatename", ...space.linking, "a.c", "hook.c", "-o", "two.exe");
    expect([space.wine("one.exe").status, space.wine("two.exe").status]).toEqual([1, 2]);
  });

  check("/NODEFAULTLIB rules out the libraries that records name", () => {
    const space = mingw({
      "a.c": lib("absent.lib") + lib("ws2_32") + USES_SOCKETS,
      "one.c": linker("/NODEFAULTLIB:ABSENT /NODEFAULTLIB:libcmt.lib"),
      "all.c": linker("/NODEFAULTLIB"),
    });
    space.cc("--msvc", ...space.linking, "a.c", "one.c");
    expect(space.launch(["--msvc", ...space.linking, "a.c", "all.c"]).stderr).toMatch(/undefined .*htons/);
    space.cc("--msvc", ...space.linking, "a.c", "all.c", "-lws2_32");
  });

  check("the compile and the link each need the flag, and say which", () => {
    const space = mingw({ "a.c": linker("/STACK:0x900000") + linker("/OPT:NOWIN98") + MAIN });
    const stack = () => /SizeOfStackReserve: (\d+)/.exec(space.readobj("-h", "a.exe"))[1];
    const refused = space.launch([...space.compiler, "-c", "a.c"]);
    expect([refused.status, existsSync(space.path("a.o"))]).toEqual([1, false]);
    expect(refused.stderr).toMatch(/^a\.c:1:1: error: .*--allow STACK\na\.c:2:1: error: .*--allow OPT\n$/);

    space.cc("--allow", "STACK,OPT", ...space.compiler, "-c", "a.c");
    expect(space.records("a.o")).toEqual(["linker /STACK:0x900000", "linker /OPT:NOWIN98"]);
    const unadmitted = space.launch([...space.linking, "a.o", "-o", "a.exe"]);
    expect(unadmitted.stderr).toMatch(
      /^objcomment: warning: a\.o: \/STACK:0x900000 is not passed on: .*--allow STACK\n/,
    );
    expect(stack()).not.toBe(String(0x900000));
    const admitted = space.launch(["--allow=stack", "--allow=opt", ...space.linking, "a.o", "-o", "a.exe"]);
    expect(admitted.stderr).toBe(
      "objcomment: warning: a.o: /OPT:NOWIN98 is not passed on: it has no meaning for MinGW\n",
    );
    expect(stack()).toBe(String(0x900000));
  });

  check(
    "--msvc links the libraries behind _MSC_VER, compiles the code as before, and notes one that is missing",
    () => {
      const space = mingw({
        "a.c": `#include <windows.h>\n#ifdef _MSC_VER\n#include "only/libs.h"\n${lib("absent.lib")}#error not for MinGW\n#endif
      #if !defined(__GNUC__) && defined(_M_X64) && _WIN32_WINNT >= _WIN32_WINNT_WIN2K && GIVEN\n${lib("shlwapi")}#else
      #ifdef _MSC_VER\n${lib("wrong")}#endif\n#endif\nint main(void) { DeleteDC(0); return htons(0x300); }\n`,
        "only/libs.h": `#define NAME "Ws2_32" ".lib"\n#pragma comment(lib, NAME)\n#pragma comment(exestr, "unseen")\n`,
      });
      const note =
        "library 'absent.lib' is not passed on: only Visual C++ is asked to link it, and MinGW has none of that name\n";
      const oneStep = space.launch(["--msvc", ...space.linking, "-DGIVEN", "a.c", "-o", "a.exe"]);
      expect(oneStep).toMatchObject({ status: 0, stderr: `a.c:4:1: note: ${note}` });
      expect(space.wine("a.exe").status).toBe(3);

      space.cc("--msvc", ...space.compiler, "-DGIVEN", "-c", "a.c");
      const records = space.records("a.o").filter((record) => !record.startsWith("user optional"));
      expect(records).toEqual(["lib Ws2_32.lib", "lib absent.lib", "lib shlwapi"]);
      const twoSteps = space.launch(["--msvc", ...space.linking, "a.o"]);
      expect(twoSteps).toMatchObject({ status: 0, stderr: `objcomment: note: a.o: ${note}` });
      space.cc(...space.compiler, "-DGIVEN", "-c", "a.c");
      expect(space.records("a.o")).toEqual([]);
    },
  );

  check("--msvc finds headers in any letter case, and the depfile names the real ones", () => {
    const space = mingw({
      "src/a.c": '#include "StdAfx.h"\n#include <Sub\\Mine.h>\nint main(void) { return htons(VALUE); }\n',
      "src/stdafx.h": `#include <WinSock2.h>\n#include <gl/GL.h>\n${lib("Ws2_32.lib")}`,
      "include/sub/mine.h": "#define VALUE 0x500\n",
    });
    const compile = [...space.compiler, ...STRICT, "-Iinclude", "-MMD", "-c", "src/a.c"];
    expect(space.launch(compile).status).toBe(1);
    space.cc("--msvc", ...compile);
    const depends = String(space.read("a.d")).match(/[^\s\\]+/g);
    expect(depends).toEqual(["a.o:", "src/a.c", space.path("src/stdafx.h"), space.path("include/sub/mine.h")]);
    space.cc("--msvc", ...space.linking, "a.o", "-o", "a.exe");
    expect(space.wine("a.exe").status).toBe(5);
    expect(space.cc("--msvc", ...space.compiler, "-Iinclude", "-E", "src/a.c")).toContain("htons(0x500)");
  });

  check("under --msvc too, a source with no pragma gives the compiler's own object", () => {
    const space = mingw({ "a.c": `#include <stdio.h>\n#ifdef _MSC_VER\nint microsoft;\n#endif\n${MAIN}` });
    const compile = [...space.compiler, "-g", "-O2", "-c", "a.c"];
    space.run("env", "SOURCE_DATE_EPOCH=1109672889", ...compile);
    const alone = space.read("a.o");
    space.cc("--msvc", ...compile);
    expect(space.read("a.o").equals(alone)).toBe(true);
  });
});

needs(MINGW)("a pragma that names its function is a warning, and the source compiles", () => {
  const space = project({
    "a.c": 'int f(void) {\n#pragma comment(linker, "/EXPORT:" __FUNCTION__ "=" __FUNCDNAME__)\nreturn 0; }\n',
  });
  const { status, stderr } = space.launch([MINGW, ...STRICT, "-c", "a.c"]);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^a\.c:2:1: warning: .*unresolved.*\n$/)]);
});

needs("gcc", "clang")("an admitted option is stored for lld-link, and is a warning for ELF", () => {
  const space = project({ "a.c": `${linker("/STACK:0x900000")}#pragma comment(date)\n${MAIN}` });
  space.cc("--msvc", "clang", MSVC, "-c", "a.c");
  expect(space.records("a.o").filter((record) => record.startsWith("linker"))).toEqual(["linker /STACK:0x900000"]);
  expect(space.launch(["--msvc", "gcc", "a.c"])).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/^a\.c:1:1: warning: #pragma comment\(linker\) is ignored: .*\n$/),
  });
  expect(space.launch(["--allow", "a b", "gcc", "a.c"]).status).toBe(2);
});

const ALLOW = ["STACK", "HEAP", "SUBSYSTEM", "ENTRY", "NODEFAULTLIB", "ALTERNATENAME"];

function flagsFor(texts, allow, target = "x86_64-w64-mingw32") {
  const records = texts.map((text) => ({ kind: text.startsWith("/") ? "linker" : "lib", text }));
  return linkerFlags([add(emit([], { target }).bytes, records, { allow: ALLOW }).bytes], { allow });
}

test("flags passes on the options that it is told to admit", () => {
  const texts = ["/STACK:010", "/HEAP:1,0x2", "/SUBSYSTEM:Console", "/NODEFAULTLIB:z.lib", "z", "libcurl.lib"];
  const flags = ["-Wl,--stack=8", "-Xlinker", "--heap=1,2", "-Wl,--subsystem=console", "-lcurl"];
  expect(flagsFor(texts, ALLOW)).toEqual({ flags, warnings: [] });
  expect(flagsFor(texts, [])).toEqual({
    flags: ["-lz", "-lcurl"],
    warnings: ALLOW.filter((name) => /STACK|HEAP|SUB|NODEF/.test(name)).map((name) =>
      expect.stringContaining(`--allow ${name}`),
    ),
  });
  expect(flagsFor(["/ENTRY:go"], ALLOW, "i686-w64-mingw32").flags).toEqual(["-Wl,--entry=_go,--require-defined=_go"]);
});

test.each([
  "/STACK:1,-Map=owned",
  '/STACK:"1 -s"',
  "/HEAP:1,2,3",
  "/STACK:99999999999999999999999",
  "/SUBSYSTEM:windows,-Map=owned",
  "/SUBSYSTEM:EFI_ROM",
  "/ENTRY:go,-Map=owned",
  "/ENTRY:-s",
  "/ENTRY",
  '/alternatename:"a\\"; INPUT(x) =b"',
  "/alternatename:a=b",
  "/SECTION:.a,RW",
])("flags gives no flag for %s, and warns", (option) => {
  expect(flagsFor([option], ALLOW)).toEqual({ flags: [], warnings: [expect.stringContaining("is not passed on")] });
});

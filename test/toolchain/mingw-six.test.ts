// Each of the six options has the effect under MinGW that it has under lld-link.
import { expect } from "vitest";
import { lib, linker, withEachLinker } from "./mingw-support.js";

const CONTROLS =
  "type='win32' name='Microsoft.Windows.Common-Controls' version='6.0.0.0' processorArchitecture='*' publicKeyToken='6595b64144ccf1df' language='*'";
const NEEDS_CONTROLS = linker(`"/manifestdependency:${CONTROLS}"`);
const NO_RUNTIME = ["/entry:main", "/subsystem:console"];
const MAIN = "int main(void) { return 0; }\n";
/** Prints the path of the common controls that the loader gives it. Only a manifest makes that one of winsxs. */
const SHOWS_CONTROLS = `#include <windows.h>\n#include <stdio.h>\n${NEEDS_CONTROLS}
int main(void) { char path[300]; GetModuleFileNameA(LoadLibraryA("comctl32.dll"), path, 300); return puts(path) < 0; }\n`;

const matches = (text, pattern) => Array.from(text.matchAll(pattern), (match) => match.slice(1).join(" ").trim());

/** Each resource as `type id language`, with its bytes. */
function resources(space, file) {
  const found = new Map();
  const path = {};
  for (const part of space.readobj("--coff-resources", file).split(/^ *(?=(?:Type|Name|Language): )/m)) {
    const [, level, id] = /^(Type|Name|Language): .*?ID (\d+)/.exec(part) ?? [];
    path[level] = id;
    if (level !== "Language") continue;
    const hex = matches(part, /^ +[\dA-F]{4}: ([\dA-F ]+) \|/gm).join("");
    found.set(`${path.Type} ${path.Name} ${id}`, Buffer.from(hex.replaceAll(" ", ""), "hex"));
  }
  return found;
}

const sectionNames = (space, file) => matches(space.readobj("-S", file), /Name: (\S+)/g);

function sectionFlags(space, file, name) {
  const sections = space.readobj("-S", file).split("Section {");
  return matches(sections.find((each) => each.includes(`Name: ${name} `)) ?? "", /IMAGE_SCN_MEM_(\w+)/g);
}

function exportsOf(space, file) {
  const entries = space.readobj("--coff-exports", file).split("Export {").slice(1);
  const used = entries.filter((entry) => !/RVA: 0x0\n/.test(entry));
  return used
    .map((entry) => matches(entry, /(?:Name|ForwardedTo): (.*)/g).join(" -> ") || /Ordinal: \d+/.exec(entry)[0])
    .sort();
}

withEachLinker((test, project, linkerName) => {
  test("/DEFAULTLIB", () => {
    const space = project({
      "a.c": `${linker("/DEFAULTLIB:Ws2_32.lib")}unsigned short htons(unsigned short);\nint main(void) { return htons(0x700); }\n`,
      "ws2_32.def": "LIBRARY WS2_32.dll\nEXPORTS\nhtons\n",
    });
    space.cc(...space.linking, "a.c", "-Wl,--fatal-warnings", "-o", "a.exe");
    space.run("llvm-dlltool", "-m", "i386:x86-64", "-d", "ws2_32.def", "-l", "Ws2_32.lib");
    space.reference("a.c", "ref.exe", ...NO_RUNTIME);
    for (const program of ["a.exe", "ref.exe"]) {
      expect(space.readobj("--coff-imports", program)).toMatch(/Name: WS2_32.dll[^}]*Symbol: htons/);
      expect(space.wine(program).status).toBe(7);
    }
  });

  test("/INCLUDE", () => {
    const space = project({ "a.c": linker("/INCLUDE:wanted") + MAIN, "b.c": 'const char wanted[] = "pulled in";\n' });
    space.run(...space.compiler, "-c", "b.c");
    space.run("llvm-ar", "rc", "libb.a", "b.o");
    space.cc(...space.linking, "a.c", "libb.a", "-Wl,--gc-sections,--fatal-warnings", "-o", "a.exe");
    space.reference("a.c", "ref.exe", "libb.a", ...NO_RUNTIME);
    for (const program of ["a.exe", "ref.exe"]) expect(space.read(program).includes("pulled in")).toBe(true);
    expect(space.wine("a.exe").status).toBe(0);
  });

  test("/EXPORT", () => {
    const options = "/EXPORT:f /EXPORT:other=f /EXPORT:g,@40,NONAME /EXPORT:n,DATA /EXPORT:nap=kernel32.Sleep";
    const space = project({
      "d.c": `${linker(options)}int n = 5; int f(void) { return 2; } int g(void) { return 3; } int hidden(void) { return 0; }\n`,
      "a.c":
        "__declspec(dllimport) extern int n; int other(void), g(void);\nint main(void) { return n * other() * g(); }\n",
    });
    space.cc(...space.linking, "-shared", "d.c", "-Wl,--fatal-warnings,--out-implib,libd.dll.a", "-o", "d.dll");
    space.reference("d.c", "ref.dll", "/dll", "/noentry");
    expect(exportsOf(space, "d.dll")).toEqual(["Ordinal: 40", "f", "n", "nap -> kernel32.Sleep", "other"]);
    expect(exportsOf(space, "d.dll")).toEqual(exportsOf(space, "ref.dll"));
    space.run(...space.linking, "a.c", "libd.dll.a", "-o", "a.exe");
    expect(space.wine("a.exe").status).toBe(30);
  });

  test("/EXPORT on 32-bit x86, where names are decorated", () => {
    const names = [
      "_Keep@4",
      "Nice=_Std@4",
      "_Alias@4=_Std@4",
      "@Fast@4",
      "_plain",
      "__under",
      "_short=_plain",
      "_n,DATA",
    ];
    const space = project(
      {
        "d.c": `${linker(names.map((name) => `/EXPORT:${name}`).join(" "))}
        int __stdcall Keep(int a) { return a; } int __stdcall Std(int a) { return a; } int __fastcall Fast(int a) { return a; }
        int plain(void) { return 1; } int _under(void) { return 2; } int n = 1;\n`,
        "a.c": "int __stdcall Keep(int);\nint main(void) { return Keep(0); }\n",
      },
      "i686",
    );
    space.cc(...space.linking, "-shared", "d.c", "-Wl,--fatal-warnings,--out-implib,libd.dll.a", "-o", "d.dll");
    space.reference("d.c", "ref.dll", "/dll", "/noentry");
    expect(exportsOf(space, "d.dll")).toContain("_Keep@4");
    expect(exportsOf(space, "d.dll")).toEqual(exportsOf(space, "ref.dll"));
    space.run(...space.linking, "a.c", "libd.dll.a", "-o", "a.exe");
    expect(space.readobj("--coff-imports", "a.exe")).toContain("Symbol: _Keep@4 ");
  });

  test("/SECTION", () => {
    const space = project({
      "a.c": `${linker("/SECTION:.shr,RWS /section:.ro,R /SECTION:.run,erw")}
      __attribute__((section(".shr"))) int runs = 0;\n__attribute__((section(".ro"))) int fixed = 1;
      __attribute__((section(".run"))) int code = 1;
      int system(const char *);\nint main(int count, char **words) { runs++; if (count == 1) system("a.exe again"); return runs; }\n`,
      "system.c": "int system(const char *command) { return !command; }\n",
    });
    space.cc(...space.compiler, "-c", "a.c");
    space.cc(...space.linking, "a.o", "-Wl,--fatal-warnings", "-o", "a");
    space.run(...space.compiler, "-c", "system.c");
    space.reference("a.c", "ref.exe", "system.o", ...NO_RUNTIME);
    expect(sectionFlags(space, "a.exe", ".shr")).toEqual(["READ", "SHARED", "WRITE"]);
    for (const name of [".shr", ".ro", ".run"]) {
      expect(sectionFlags(space, "a.exe", name)).toEqual(sectionFlags(space, "ref.exe", name));
    }
    // Of the two linkers, only GNU ld writes a checksum.
    const { stdout } = space.attempt("osslsigncode", ["verify", "-in", "a.exe"]);
    const [current, calculated = current] = matches(stdout, /PE checksum *: (\w+)/g);
    expect(current).toBe(linkerName === "lld" ? "00000000" : calculated);
    // The second process counts in the same variable.
    expect(space.wine("a.exe").status).toBe(2);
  });

  test("/SECTION in the forms that only Microsoft's linker takes, and for a section that is not there", () => {
    const space = project({
      "a.c": `${linker("/SECTION:.longer_name,!W!P")}${linker("/SECTION:.none,RWS")}${linker("/SECTION:.data,,ALIGN=8192")}
      __attribute__((section(".longer_name"))) int n = 1;\n${MAIN}`,
    });
    const { status, stderr } = space.launch([...space.linking, "a.c", "-s", "-o", "a.exe"]);
    expect(stderr).toMatch(/^a\.c:2:1: warning: .* no section \.none.*\na\.c:3:1: warning: .*ALIGN.*\n$/m);
    expect(status).toBe(0);
    expect(sectionFlags(space, "a.exe", ".longer_")).toEqual(["NOT_PAGED", "READ"]);
  });

  test("/MERGE, which GNU ld lacks", () => {
    const space = project({
      "a.c": `\n${linker("/MERGE:.mine=.data")}__attribute__((section(".mine"))) int n = 4;\nint main(void) { return n; }\n`,
    });
    const { status, stderr } = space.launch([...space.linking, "a.c", "-Wl,--fatal-warnings", "-o", "a.exe"]);
    space.reference("a.c", "ref.exe", ...NO_RUNTIME);
    expect(sectionNames(space, "ref.exe")).not.toContain(".mine");
    const warning = "a.c:2:1: warning: /MERGE:.mine=.data is not passed on: GNU linkers have no such option\n";
    expect([status, stderr]).toEqual([0, linkerName === "lld" ? "" : warning]);
    expect(sectionNames(space, "a.exe").includes(".mine")).toBe(linkerName !== "lld");
    expect(space.wine("a.exe").status).toBe(4);
  });

  test("/MANIFESTDEPENDENCY", () => {
    const space = project({ "a.c": SHOWS_CONTROLS, "b.c": NEEDS_CONTROLS + MAIN });
    const markup = (file) =>
      Array.from(resources(space, file), ([path, bytes]) => [
        path,
        matches(String(bytes), /<(\w+)/g),
        String(bytes).split(CONTROLS).length,
      ]);
    space.cc(...space.linking, "a.c", "-Wl,--gc-sections,--fatal-warnings", "-o", "a.exe");
    space.reference("b.c", "ref.exe", "/manifest:embed", ...NO_RUNTIME);
    expect(markup("a.exe")).toEqual(markup("ref.exe"));
    expect(markup("a.exe")).toEqual([["24 1 1033", expect.arrayContaining(["dependentAssembly"]), 2]]);
    space.run("x86_64-w64-mingw32-strip", "a.exe");
    expect(space.wine("a.exe").stdout).toMatch(/winsxs/i);
    space.run(...space.linking, "a.c", "-o", "plain.exe");
    expect(space.wine("plain.exe").stdout).toMatch(/system32/i);

    space.cc(...space.linking, "-shared", "b.c", "-o", "b.dll");
    space.reference("b.c", "ref.dll", "/manifest:embed", "/dll", "/noentry");
    expect([...resources(space, "b.dll").keys()]).toEqual([...resources(space, "ref.dll").keys()]);
  });

  test("/MANIFESTDEPENDENCY is merged with the program's own manifest, and its other resources stay", () => {
    const own = `<?xml version="1.0"?>\r\n<assembly xmlns="urn:schemas-microsoft-com:asm.v1" manifestVersion="1.0">
      <description>mine</description></assembly>`;
    const space = project({
      "a.c": SHOWS_CONTROLS,
      "own.xml": own,
      "a.rc": '1 24 "own.xml"\n7 RCDATA { "payload" }\nSTRINGTABLE { 1, "text" }\n',
    });
    space.run("x86_64-w64-mingw32-windres", "a.rc", "-o", "rc.o");
    space.run(...space.linking, "a.c", "rc.o", "-o", "plain.exe");
    space.cc(...space.linking, "a.c", "rc.o", "-Wl,--fatal-warnings", "-o", "a.exe");
    const before = resources(space, "plain.exe");
    const after = resources(space, "a.exe");
    const merged = String(after.get("24 1 1033"));
    expect(merged).toContain(CONTROLS);
    expect(merged.replace(/ {2}<dependency>.*<\/dependency>\n/s, "")).toBe(own);
    expect(after.set("24 1 1033", Buffer.from(own))).toEqual(before);
    expect(space.wine("a.exe").stdout).toMatch(/winsxs/i);
  });

  test("clang with Microsoft's extensions, which would write the options itself, builds in one step", () => {
    const space = project({ "a.c": `${NEEDS_CONTROLS}${linker("/EXPORT:main")}${lib("Ws2_32.lib")}${MAIN}` });
    const clang = ["clang", "--target=x86_64-w64-mingw32", "-fms-extensions", `-L${space.libgcc}`];
    space.cc(
      ...clang,
      `-fuse-ld=${linkerName === "lld" ? "lld" : "bfd"}`,
      "a.c",
      "-Wl,--fatal-warnings",
      "-o",
      "a.exe",
    );
    expect(String(resources(space, "a.exe").get("24 1 1033"))).toContain(CONTROLS);
    expect(exportsOf(space, "a.exe")).toEqual(["main"]);
  });

  test("a program that the link has not written is left alone", () => {
    const space = project({ "a.c": NEEDS_CONTROLS + MAIN, "a.exe": "some other program" });
    const { status, stderr } = space.launch([...space.linking, "a.c", "-Wl,-o,other.exe"]);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^a\.c:1:1: warning: .* did not write a\.exe/)]);
    expect(String(space.read("a.exe"))).toBe("some other program");
  });

  test("Windows' library names find MinGW's files, and a missing library still fails", () => {
    const runtime = ["vcruntime", "ucrt", "libucrtd.lib", "legacy_stdio_definitions.lib", "comsuppw.lib", "MSVCRTD"];
    const space = project({
      "a.c": `${[...runtime, "libcurl.lib", "sdl2", "Shlwapi"].map(lib).join("")}int f(void), g(void);
      int main(void) { return f() + g(); }\n`,
      "f.c": "int f(void) { return 1; }\n",
      "g.c": `${lib("Ws2_32.lib")}unsigned short htons(unsigned short);\nint g(void) { return htons(0x200); }\n`,
      "unused.c": `${lib("absent.lib")}int unused;\n`,
    });
    space.cc(...space.compiler, "-c", "a.c", "f.c", "g.c", "unused.c");
    space.run("llvm-ar", "rc", "libcurl.a", "f.o");
    for (const mode of ["rc", "rcT"]) {
      space.sh(`rm -f libSDL2.a; llvm-ar ${mode} libSDL2.a g.o unused.o`);
      expect(space.launch([...space.linking, "a.o", "-L.", "-o", "a.exe"]).status).toBe(0);
      expect(space.wine("a.exe").status).toBe(3);
    }
    expect(space.readobj("--coff-imports", "a.exe")).not.toMatch(/ucrt|api-ms/);
    for (const own of [[], ["--msvc"]]) {
      const { status, stderr } = space.launch([...own, ...space.linking, "a.o", "unused.o", "-L.", "-o", "a.exe"]);
      expect([status, stderr]).toEqual([1, expect.stringContaining("-labsent")]);
    }
  });
});

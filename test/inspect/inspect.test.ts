import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { inspect } from "../../src/index.js";
import { arArchive, listed, ltcgObject, MSVC, sampleBytes, withDirectives } from "../support/binaries.js";
import { CLI, jsonLines, needs, workspace } from "../support/tools.js";

test("JSON has every occurrence, with an offset into the file", () => {
  const library = arArchive([
    ["empty.obj", withDirectives("")],
    ["crc.obj", withDirectives('   /DEFAULTLIB:"LIBCMT" /ex"port":a\0')],
  ]);
  const space = workspace({ "z.txt": library });
  const [file, member, ...rest] = jsonLines(space.objcomment("z.txt", "--json"));
  expect([file, rest]).toMatchObject([
    { schema: 1, path: "z.txt", member: null, format: "archive", complete: true, members: 2 },
    [],
  ]);
  expect(member).toMatchObject({ member: "crc.obj", format: "coff", machine: "x86_64", complete: true, problems: [] });
  expect(member.records).toMatchObject([
    {
      kind: "lib",
      text: "LIBCMT",
      raw: '/DEFAULTLIB:"LIBCMT"',
      container: ".drectve",
      offset: library.indexOf("/DEFAULTLIB"),
      loaded: false,
    },
    { kind: "linker", text: "/export:a", offset: library.indexOf("/ex") },
  ]);
});

test("text shows a library's distinct records once, with their members, and no control byte", () => {
  const object = withDirectives("/DEFAULTLIB:a /DEFAULTLIB:a /INCLUDE:\x1b[2J");
  const space = workspace({
    "a.lib": arArchive([
      ["a.obj", object],
      ["b.obj", object],
    ]),
  });
  expect(space.objcomment("inspect", "a.lib")).toBe(
    "a.lib: ar library, x86_64, 2 members\n  lib        a  (2 members)\n  linker     /INCLUDE:\\x1b[2J  (2 members)\n",
  );
});

test("a tree passes over what is no binary, but a named file is an error", () => {
  const space = workspace({
    "t/b/model.obj": "v 0 0 0\n",
    "t/a.dat": sampleBytes("elf/hello.o"),
    "t/libc.so": "GROUP(a)",
  });
  symlinkSync("..", space.path("t/b/loop"));
  writeFileSync(Buffer.from(space.path("t/caf\xe9"), "latin1"), sampleBytes("coff/hello.obj"));
  const { status, stdout, stderr } = space.cli("inspect", "t", "--json", "--kind", "USER");
  expect([status, stderr]).toEqual([0, "objcomment: passed over 3 files that are not binaries\n"]);
  expect(jsonLines(stdout).map(({ path, records }) => [path, records.length])).toEqual([
    ["t/a.dat", 1],
    ["t/café", 1],
  ]);
  expect(space.cli("t/libc.so", "missing", "t/a.dat")).toMatchObject({
    status: 2,
    stdout: expect.stringContaining("t/a.dat: ELF object"),
    stderr: expect.stringMatching(/^objcomment: t\/libc\.so: not a COFF.*\nobjcomment: missing: no such file.*\n$/),
  });
});

test("--files-from takes a list as people save it, or standard input", () => {
  const space = workspace({ "-a é.o": sampleBytes("elf/hello.o") });
  const list = "-a é.o\r\n\r\n-a é.o\r\n";
  for (const input of [list, `\ufeff${list}`, Buffer.from(`\ufeff${list}`, "utf16le"), "-a é.o\0-a é.o\0"]) {
    const { status, stdout } = space.attempt(process.execPath, [CLI, "inspect", "--json", "--files-from", "-"], {
      input,
    });
    expect([status, jsonLines(stdout).map(({ path }) => path)]).toEqual([0, ["-a é.o", "-a é.o"]]);
  }
});

test.each([
  "coff/hello.obj",
  "coff/hello.exe",
  "coff/vendor.lib",
  "elf/hello.o",
  "elf/hello",
  "elf/libgreet.a",
  "omf/msc51/ALL.OBJ",
  "omf/watcom/WPRAGMAS.LIB",
])("%s cut short anywhere is never called complete", (path) => {
  const whole = sampleBytes(path);
  const all = listed(whole);
  const passing = [];
  // An `ar` magic alone is an empty library.
  for (let size = 9; size < whole.length; size++) {
    try {
      const cut = whole.subarray(0, size);
      if (inspect(cut)[0].complete && listed(cut).length !== all.length) passing.push(size);
    } catch (error) {
      expect(error.code).toBe("unknown-format");
    }
  }
  expect(passing).toEqual([]);
});

test("damage gets one line with the file, member, offset and cause, and the rest is reported", () => {
  const good = withDirectives("/DEFAULTLIB:a");
  const space = workspace({
    "z.lib": arArchive([
      ["crc.obj", good.subarray(0, 40)],
      ["ok.obj", good],
    ]),
  });
  expect(space.cli("z.lib")).toMatchObject({
    status: 2,
    stdout: expect.stringMatching(/incomplete\n {2}lib +a /),
    stderr: "objcomment: z.lib(crc.obj): section table at 0x58 ends at 0x80, past the end of the member (0x6c)\n",
  });
});

test("a /GL object is incomplete, with the reason", () => {
  expect(inspect(ltcgObject())).toMatchObject([
    { format: "coff", complete: false, problems: [expect.stringContaining("/GL")], fault: { cause: "opaque" } },
  ]);
});

needs("clang")("a known format that is not read is named, and incomplete even in a tree", () => {
  const space = workspace({ "a.c": "int n = 1;" });
  mkdirSync(space.path("t"));
  space.run("clang", "--target=powerpc-ibm-aix", "-fintegrated-as", "-c", "a.c", "-o", "t/aix");
  space.write("t/component", Buffer.from("0061736d0d000100", "hex"));
  const { status, stdout } = space.cli("t", "--json");
  expect([status, ...jsonLines(stdout).map(({ format, complete }) => `${format} ${complete}`)]).toEqual([
    2,
    "xcoff false",
    "wasm false",
  ]);
});

needs(
  "clang",
  "lld-link",
  "llvm-lib",
)("imports, delay imports and @comp.id are read", () => {
  const space = workspace({
    "a.c":
      'void f(void), g(void); void __delayLoadHelper2(void) {} void start(void) { f(); g(); } __asm__("@comp.id = 0x010575b5");',
    "f.def": "LIBRARY now.dll\nEXPORTS\nf\n",
    "g.def": "LIBRARY later.dll\nEXPORTS\ng\n",
  });
  space.sh(`clang ${MSVC} -c a.c; for n in f g; do llvm-lib /machine:x64 /def:$n.def /out:$n.lib; done`);
  space.run("lld-link", "/entry:start", "/subsystem:console", "/delayload:later.dll", "a.o", "f.lib", "g.lib");
  expect(space.objcomment("a.exe", "--kind", "import")).toMatch(
    /later\.dll \(delay-loaded\)\n.*now\.dll|now\.dll\n.*later\.dll \(delay-loaded\)/,
  );
  expect(listed(space.path("a.o"))).toEqual(["compiler Microsoft C++ 19.x build 30133"]);
  expect(new Set(listed(space.path("g.lib")))).toEqual(new Set(["import later.dll"]));
});

needs("x86_64-w64-mingw32-gcc")("a separate debug file is complete, though its directories have no bytes", () => {
  const space = workspace({ "a.c": "int main(void) { return 0; }" });
  space.run("x86_64-w64-mingw32-gcc", "-g", "a.c", "-o", "a.exe");
  space.run("x86_64-w64-mingw32-objcopy", "--only-keep-debug", "a.exe", "a.debug");
  expect(inspect(space.path("a.debug"))).toMatchObject([{ complete: true, records: [] }]);
});

needs("gcc")("notes and imports that the section table leaves out are read from the segments", () => {
  const space = workspace({ "a.c": "int main(void) { return 0; }" });
  space.run("gcc", "a.c", "-o", "a");
  space.objcomment("add", "a", "--copyright", "(c) Example");
  const bytes = readFileSync(space.path("a"));
  const [table, count] = [Number(bytes.readBigUInt64LE(40)), bytes.readUInt16LE(60)];
  const [PROGBITS, DYNAMIC, NOTE] = [1, 6, 7];
  for (let at = table + 4; at < table + count * 64; at += 64) {
    if ([DYNAMIC, NOTE].includes(bytes.readUInt32LE(at))) bytes.writeUInt32LE(PROGBITS, at);
  }
  expect(listed(bytes)).toEqual(expect.arrayContaining(["copyright (c) Example", "import libc.so.6"]));
});

const LAUNCHER = "/usr/lib/python3/dist-packages/distlib/t64.exe";

needs(LAUNCHER)("the Rich header and version of a program that MSVC built are read", () => {
  const records = listed(LAUNCHER);
  expect(records).toEqual(
    expect.arrayContaining([
      "compiler Microsoft LINK 10.00.40219",
      "import KERNEL32.dll",
      "other ProductName=Simple Launcher",
    ]),
  );
  expect(records.join()).not.toContain("checksum");
});

needs("mkfifo")("a FIFO is refused without waiting for a writer", () => {
  const space = workspace();
  space.run("mkfifo", "pipe");
  expect(space.cli("pipe")).toMatchObject({ status: 2, stderr: "objcomment: pipe: not a regular file\n" });
});

test("a link to a folder outside the tree is named by inspect, audit and diff", () => {
  const space = workspace({ "tree/a.o": sampleBytes("elf/hello.o"), "tree-2/b.o": sampleBytes("elf/hello.o") });
  symlinkSync("../tree-2", space.path("tree/current"));
  const said = expect.stringMatching(/tree\/current\W+is a link to a folder outside the tree/);
  expect(space.cli("inspect", "tree")).toMatchObject({ status: 0, stderr: said });
  expect(space.cli("audit", "tree")).toMatchObject({ status: 0, stdout: said });
  expect(space.cli("diff", "tree", "tree")).toMatchObject({ status: 2, stderr: said });
});

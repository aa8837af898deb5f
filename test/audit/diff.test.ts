import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { pairUp, PATH_LIKENESSES } from "../../src/audit/diff-pairs.js";
import { compareRecords } from "../../src/audit/diff-records.js";
import { diff } from "../../src/index.js";
import { condaTool, jsonLines, needs } from "../support/tools.js";
import { DISTLIB, lib, linker, project, withLlvm } from "./support.js";

const changes = (p, ...args) => jsonLines(p.cli("diff", "--json", ...args).stdout);
const brief = (list) => list.map((each) => [each.change, each.kind, each.old, each.new]);

withLlvm("records are added, removed and changed", () => {
  const p = project();
  p.object("old.obj", lib("kept") + lib("gone") + linker("/EXPORT:f,@1") + linker("/FAILIFMISMATCH:abi=a"));
  p.object("new.obj", lib("kept") + linker("/EXPORT:f,@2") + linker("/FAILIFMISMATCH:abi=b") + linker("/ENTRY:\x1bx"));
  expect(brief(changes(p, "old.obj", "new.obj"))).toEqual([
    ["changed", "linker", "/EXPORT:f,@1", "/EXPORT:f,@2"],
    ["changed", "linker", "/FAILIFMISMATCH:abi=a", "/FAILIFMISMATCH:abi=b"],
    ["added", "linker", null, "/ENTRY:\x1bx"],
    ["removed", "lib", "gone.lib", null],
  ]);
  const { status, stdout } = p.cli("diff", "old.obj", "new.obj");
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /^old.obj -> new.obj\n {2}~ linker +\/EXPORT:f,@1 -> \/EXPORT:f,@2\n.*\n {2}\+ linker +\/ENTRY:\\x1bx\n {2}- lib +gone.lib\n$/,
  );
  expect(changes(p, "old.obj", "new.obj", "--kind", "lib")).toHaveLength(1);
  expect(diff(p.read("old.obj"), p.read("new.obj")).changes).toHaveLength(4);
});

withLlvm("other code and other spellings are no difference, but the order of libraries is", () => {
  const p = project();
  p.object("a.obj", lib("one") + lib("two") + linker("/EXPORT:f,DATA"));
  p.object("b.obj", `${linker('-export:"f",data') + lib("ONE.LIB") + lib("two")}int more[100] = {1};`);
  p.object("c.obj", lib("two") + lib("one") + linker("/EXPORT:f,DATA"));
  expect(p.cli("diff", "a.obj", "b.obj")).toMatchObject({ status: 0, stdout: "" });
  expect(brief(changes(p, "a.obj", "c.obj"))).toEqual([["reordered", "lib", "one.lib, two.lib", "two.lib, one.lib"]]);
});

withLlvm("trees are compared file by file, and libraries member by member", () => {
  const p = project({ "old/notes.txt": "one", "new/notes.txt": "two" });
  p.library("old/sub/z.lib", [lib("a"), lib("b")]);
  p.library("new/sub/z.lib", [lib("a"), lib("b") + lib("a")]);
  p.library("old/gone.lib", lib("c"));
  p.library("new/extra.lib", "");
  p.library("old/Same.lib", lib("d"));
  p.library("new/same.lib", lib("d"));
  expect(changes(p, "old", "new/")).toMatchObject([
    { change: "added", kind: "file", path: "new/extra.lib", oldPath: null },
    { change: "removed", kind: "file", path: "old/gone.lib" },
    { change: "removed", kind: "lib", path: "old/gone.lib", old: "c.lib" },
    { change: "added", kind: "lib", path: "new/sub/z.lib", member: "z.lib.1.obj", new: "a.lib" },
  ]);
  expect(p.cli("diff", "old", "old").status).toBe(0);
  expect(p.cli("diff", "old", "new/same.lib").status).toBe(2);
});

needs("gcc")("a new version of a stamp or of a shared library is one change", () => {
  const p = project();
  for (const version of [1, 2]) {
    p.write(`${version}/a.c`, `#ident "@(#)widget ${version}.0"\nint a;`);
    p.run("gcc", "-shared", `${version}/a.c`, "-o", `${version}/liba.so.${version}`);
  }
  expect(brief(changes(p, "1", "2", "--kind=exestr"))).toEqual([
    ["changed", "exestr", "@(#)widget 1.0", "@(#)widget 2.0"],
  ]);
});

needs(`${DISTLIB}/t64.exe`)("a version resource is compared key by key", () => {
  const old = readFileSync(`${DISTLIB}/t64.exe`);
  const now = Buffer.from(old);
  now.write("Sample", now.lastIndexOf("Simple Launcher\0", undefined, "utf16le"), "utf16le");
  expect(brief(diff(old, now).changes)).toEqual([
    ["changed", "other", "ProductName=Simple Launcher", "ProductName=Sample Launcher"],
  ]);
});

withLlvm("what cannot be read is never called the same, nor removed", () => {
  const p = project({ "text.txt": "text" });
  const whole = p.read(p.library("whole.lib", [lib("a"), lib("b")]));
  p.write("cut.lib", whole.subarray(0, whole.length - 100));
  for (const pair of [
    ["whole.lib", "cut.lib"],
    ["cut.lib", "cut.lib"],
    ["whole.lib", "text.txt"],
    ["whole.lib", "gone"],
  ]) {
    expect(p.cli("diff", ...pair)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(pair[1]) });
  }
});

const paired = (olds, news) =>
  pairUp(olds, news, PATH_LIKENESSES).flatMap(({ old, now }) => (old && now ? [[old, now]] : []));

test.each([
  ["a.libs/libcrypto-1a2b3c4d.so.3", "a.libs/libcrypto-99ffee00.so.3"],
  ["a.libs/libssl-1a2b3c4d.so.1.1", "a.libs/libssl-99ffee00.so.3"],
  [`a.libs/msvcp140-${"1a".repeat(16)}.dll`, `a.libs/msvcp140-${"2b".repeat(16)}.dll`],
  ["sdk-5.4/lib/z.lib", "sdk-6.0.1-rc1/lib/z.lib"],
  ["libssl-1_1-x64.dll", "libssl-3-x64.dll"],
  ["libz.1.2.13.dylib", "libz.1.3.dylib"],
  ["python311.dll", "python312.dll"],
  ["openssl-1.1.1w/a.so", "openssl-3.0.64/a.so"],
  ["node-v8/node", "node-v22.1.0/node"],
  ["a-1.0-cp311-cp311-win_amd64.whl", "a-1.1-cp312-cp312-win_amd64.whl"],
  ["zlib-1.2.13-hd590300_5.conda", "zlib-1.3.1-hb9d3cd8_2.conda"],
  ["icu-75.1-he02047a_0.conda", "icu-78.3-py310h44b86e0_2.conda"],
  ["zlib1g_1.2.13.dfsg-1_amd64.deb", "zlib1g_1.3.dfsg-3+deb13u1_amd64.deb"],
])("%s is paired with %s", (old, now) => {
  expect(paired([old], [now])).toEqual([[old, now]]);
});

test.each([
  ["x86/z.lib", "x64/z.lib"],
  ["lib32/libz.so", "lib64/libz.so"],
  ["z-win32.dll", "z-win64.dll"],
  ["z_32.dll", "z_64.dll"],
  ["i386/z.o", "i686/z.o"],
  ["test1.o", "test2.o"],
  ["libssl.so.3", "libcrypto.so.3"],
])("%s is not paired with %s", (old, now) => {
  expect(paired([old], [now])).toEqual([]);
});

test("a version pairs files only where there is no doubt", () => {
  expect(paired(["z-1.dll", "z-2.dll"], ["z-3.dll"])).toEqual([]);
  expect(paired(["s-1/v140/z.lib", "s-1/v142/z.lib"], ["s-2/v142/z.lib", "s-2/v143/z.lib"])).toEqual([
    ["s-1/v142/z.lib", "s-2/v142/z.lib"],
    ["s-1/v140/z.lib", "s-2/v143/z.lib"],
  ]);
  expect(paired(["s-1/libz.so.1", "s-1/libz.so.1.2"], ["s-2/libz.so.1", "s-2/libz.so.1.3"])).toEqual([
    ["s-1/libz.so.1", "s-2/libz.so.1"],
    ["s-1/libz.so.1.2", "s-2/libz.so.1.3"],
  ]);
});

needs("gcc", "zip")("wheels in two folders are compared inside, and a new soname is still a change", () => {
  const p = project({ "a.c": "int a;" });
  for (const [side, version, soname] of [
    ["old", "1.0", "libssl-1a2b3c4d.so.1.1"],
    ["new", "1.1", "libssl-99ffee00.so.3"],
  ]) {
    p.sh(`mkdir ${side}; gcc -shared a.c -Wl,--build-id=none,-soname,${soname} -o ${soname}
      gcc -shared a.c -Wl,--build-id=none,--no-as-needed ${soname} -o m.so; zip -qm ${side}/a-${version}.whl m.so ${soname}`);
  }
  const renamed = { change: "changed", old: "libssl-1a2b3c4d.so.1.1", new: "libssl-99ffee00.so.3" };
  expect(changes(p, "old", "new")).toMatchObject([
    { ...renamed, type: "soname", oldPath: "old/a-1.0.whl!/libssl-1a2b3c4d.so.1.1", package: "new/a-1.1.whl" },
    { ...renamed, kind: "import", path: "new/a-1.1.whl!/m.so" },
  ]);
  expect(changes(p, "old", "new", "--no-packages")).toEqual([]);
  p.sh("unzip -q new/a-1.1.whl m.so; gzip -k m.so");
  expect(p.cli("diff", "m.so", "m.so.gz")).toMatchObject({ status: 0, stdout: "" });
  expect(p.cli("diff", "m.so", "new/a-1.1.whl").status).toBe(2);
});

withLlvm("the GUID of a PDB is no difference, but its path is", () => {
  const p = project();
  for (const [name, value, pdb] of [
    ["a", 1, "app.pdb"],
    ["b", 2, "app.pdb"],
    ["c", 2, "other.pdb"],
  ]) {
    p.object(`${name}.obj`, `int start(void) { return ${value}; }`);
    const flags = ["/debug", "/entry:start", "/subsystem:console", `/pdbaltpath:${pdb}`, "/timestamp:0"];
    p.run("lld-link", ...flags, `${name}.obj`, `/out:${name}.exe`);
  }
  const guid = (name) => /PDBGUID: (.*)/.exec(p.run("llvm-readobj", "--coff-debug-directory", name))[1];
  expect(guid("a.exe")).not.toBe(guid("b.exe"));
  expect(changes(p, "a.exe", "b.exe")).toEqual([]);
  expect(changes(p, "b.exe", "c.exe")).toMatchObject([{ change: "changed", type: "pdb" }]);
});

const components = (list) => brief(list.filter(({ type }) => type === "component"));
const LIBZ = "/usr/lib/x86_64-linux-gnu/libz.a";

needs("gcc", LIBZ)("a library that is built in is a component, and its new version is one change", () => {
  const p = project({ "a.c": "int inflate(); int main() { return inflate(); }" });
  p.sh(`gcc a.c ${LIBZ} -o static; gcc a.c -lz -o shared`);
  const version = /ZLIB_VERSION "(.*)"/.exec(readFileSync("/usr/include/zlib.h", "latin1"))[1];
  const next = version.replace(/^\d/, "9");
  p.write("next", Buffer.from(p.read("static").toString("latin1").replaceAll(version, next), "latin1"));
  expect(components(changes(p, "shared", "static"))).toEqual([["added", "other", null, `zlib ${version}`]]);
  expect(brief(changes(p, "static", "next"))).toEqual([["changed", "other", `zlib ${version}`, `zlib ${next}`]]);
  expect(changes(p, "static", "next", "--kind", "import")).toEqual([]);
});

const GO = condaTool("go", "bin/go");

needs(GO)("a Go module that changes its version is one change", () => {
  const p = project({
    "go.mod": "module example.com/app\ngo 1.21\nrequire example.com/dep v1.2.3\n",
    "main.go": 'package main\nimport "example.com/dep"\nfunc main() { dep.F() }\n',
    "vendor/modules.txt": "# example.com/dep v1.2.3\n## explicit\nexample.com/dep\n",
    "vendor/example.com/dep/dep.go": "package dep\nfunc F() {}\n",
  });
  p.sh(`GOCACHE=$PWD/cache GOPATH=$PWD/path CGO_ENABLED=0 ${GO} build -o old`);
  p.write("new", Buffer.from(p.read("old").toString("latin1").replaceAll("dep\tv1.2.3", "dep\tv1.3.0"), "latin1"));
  expect(changes(p, "old", "new")).toMatchObject([
    { change: "changed", type: "component", old: "example.com/dep v1.2.3", new: "example.com/dep v1.3.0" },
  ]);
});

test("a component is paired by its name, and by its series if a program holds several", () => {
  const side = (...texts) => ({
    format: "elf",
    records: texts.map((text) => ({ kind: "other", type: "component", text })),
  });
  const old = side("syn 1.0.9", "syn 2.0.1", "gone 1.0.0", "example.com/a v1.0.0");
  const now = side("added 1.0.0", "syn 2.0.7", "example.com/a/v2 v2.0.0");
  expect(brief([...compareRecords(old, now)])).toEqual([
    ["added", "other", null, "added 1.0.0"],
    ["changed", "other", "syn 2.0.1", "syn 2.0.7"],
    ["changed", "other", "example.com/a v1.0.0", "example.com/a/v2 v2.0.0"],
    ["removed", "other", "syn 1.0.9", null],
    ["removed", "other", "gone 1.0.0", null],
  ]);
});

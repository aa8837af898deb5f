import { chmodSync, copyFileSync, readFileSync, symlinkSync } from "node:fs";
import { basename } from "node:path";
import { expect, test } from "vitest";
import { audit, ObjcommentError } from "../../src/index.js";
import { CLI, needs, ROOT } from "../support/tools.js";
import { DISTLIB, lib, project, withLlvm } from "./support.js";

const calls = (name, next) => `int ${next}(void); int ${name}(void) { return ${next}(); }\n`;
const pulledIn = (report) => report.files.filter((file) => !file.input).map((file) => file.path);

withLlvm("a chain of three matches lld-link /verbose", () => {
  const p = project();
  p.object("main.obj", lib("one") + calls("main", "one"));
  p.library("one.lib", lib("two") + calls("one", "two"));
  p.library("given/two.lib", lib("three") + calls("two", "three"));
  p.library("env/three.lib", "int three(void) { return 0; }");
  for (const decoy of ["given/one.lib", "env/two.lib", "unused.lib"]) p.library(decoy, "");
  const env = { LIB: "nowhere;env" };

  const link = p.attempt("lld-link", ["/verbose", "/entry:main", "/libpath:given", "main.obj"], { env });
  expect(link.status).toBe(0);
  const read = [...link.stderr.matchAll(/Reading (\S+\.lib)$/gm)].map((match) => match[1]);
  const report = JSON.parse(
    p.attempt(process.execPath, [CLI, "audit", "main.obj", "-L", "given", "--format=json"], { env }).stdout,
  );
  expect(pulledIn(report)).toEqual(read);
  expect(report.files.at(-1)).toMatchObject({ path: "env/three.lib", chain: ["main.obj", "one.lib", "given/two.lib"] });
  expect(report.findings).toEqual([]);
});

withLlvm("ELF libraries are found as ld.lld finds them", () => {
  const p = project();
  p.object("main.o", ["one", "two", "three.a", "local.a"].map(lib).join(""));
  const archives = ["a/libone.a", "b/libtwo.a", "a/three.a", "b/libthree.a.a", "local.a", "libone.a", "a/libTWO.a"];
  for (const name of archives) p.library(name, "");
  p.object("empty.o", "");
  for (const name of ["b/libone.so", "b/libtwo.so"]) p.run("ld.lld", "-shared", "empty.o", "-o", name);
  const link = p.attempt("ld.lld", ["--verbose", "-shared", "-La", "-Lb", "main.o"]);
  const read = [...link.stderr.matchAll(/^ld.lld: (\S+\.(?:a|so))$/gm)].map((match) => match[1]);
  expect(read).toHaveLength(4);
  expect(pulledIn(p.audit("main.o", "-La", "-Lb"))).toEqual(read);
});

withLlvm("Windows names match in any letter case, for the right machine, nearest first", () => {
  const p = project();
  for (const folder of ["sdk/debug", "sdk/release"]) {
    p.library(`${folder}/a.lib`, lib("CORE") + lib("SUB\\Extra"));
    p.library(`${folder}/Core.lib`, "");
  }
  p.library("x86/sub/extra.lib", "", "-m32");
  p.library("x64/sub/extra.LIB", "");
  const { files } = p.audit("sdk", "-L", "x86", "-L", "x64");
  const paths = (path) => files.find((file) => file.path === path).dependencies.map((each) => each.path);
  expect(paths("sdk/debug/a.lib")).toEqual(["sdk/debug/Core.lib", "x64/sub/extra.LIB"]);
  expect(paths("sdk/release/a.lib")).toEqual(["sdk/release/Core.lib", "x64/sub/extra.LIB"]);
  expect(files).toHaveLength(5);
});

withLlvm("imports are followed from a program through a DLL", () => {
  const p = project();
  const exported = "__declspec(dllexport) int inner(void) { return 0; }";
  p.run("lld-link", "/dll", "/noentry", p.object("inner.obj", exported));
  p.run("lld-link", "/dll", "/noentry", "/export:outer", p.object("outer.obj", calls("outer", "inner")), "inner.lib");
  p.run("lld-link", "/entry:main", p.object("main.obj", calls("main", "outer")), "outer.lib");
  expect(p.audit("main.exe").files.at(-1)).toMatchObject({ path: "inner.dll", chain: ["main.exe", "outer.dll"] });
  p.run("rm", "inner.dll");
  expect(p.audit("main.exe").findings).toMatchObject([{ rule: "unresolved-library", path: "outer.dll" }]);
  expect(p.audit("inner.lib")).toMatchObject({ found: [], files: [{ dependencies: [{ status: "missing" }] }] });
});

needs(`${DISTLIB}/t64.exe`, "sha256sum")("the inventory has the hash, machine, compilers, imports and version", () => {
  const p = project();
  const path = `${DISTLIB}/t64.exe`;
  const [file] = p.audit(path).files;
  expect(file).toMatchObject({ sha256: p.run("sha256sum", path).slice(0, 64), machine: "x86_64", type: "executable" });
  expect(file.compilers).toContain("Microsoft C 16.00.40219");
  expect(file.dependencies).toContainEqual(expect.objectContaining({ name: "KERNEL32.dll", status: "system" }));
  expect(file.versions).toMatchObject([{ name: "Simple Launcher", version: expect.stringMatching(/^1\.1\./) }]);
  expect(p.audit(path, "--no-hash").files).toEqual([{ ...file, sha256: null }]);
  const bytes = readFileSync(path);
  expect(audit([bytes, bytes]).files).toEqual(["<bytes>", "<bytes 2>"].map((name) => ({ ...file, path: name })));
});

withLlvm("loops, FIFOs, devices and damage neither hang nor end the scan", () => {
  const p = project({
    "tree/README": "text",
    "tree/model.obj": "v 0 0 0\n",
    "tree/empty.dll": "",
    "secret.txt": "text",
  });
  p.library("tree/a.lib", lib("b") + lib("a"));
  p.library("tree/b.lib", lib("a") + lib("pipe"));
  p.object("tree/z.o", lib("secret.txt"));
  p.write("tree/cut.lib", p.read("tree/a.lib").subarray(0, 150));
  p.sh("mkfifo tree/pipe.lib pipe.lib; ln -s . tree/self; ln -s loop tree/loop; ln -s /dev/null tree/null.lib");
  copyFileSync(p.path("tree/b.lib"), Buffer.concat([Buffer.from(p.path("tree/x")), Buffer.from([0xe9])]));

  const report = p.audit("tree", "tree/a.lib", "pipe.lib");
  const file = (name) => report.files.find(({ path }) => basename(path) === name);
  expect(
    report.files
      .map(({ path }) => basename(path))
      .sort()
      .join(" "),
  ).toBe("a.lib b.lib cut.lib empty.dll pipe.lib secret.txt xé z.o");
  expect(file("xé").sha256).toBe(file("b.lib").sha256);
  expect(file("secret.txt").sha256).toBeNull();
  const incomplete = report.findings.filter(({ rule }) => rule === "incomplete");
  expect(incomplete.map(({ severity, path }) => `${severity} ${path}`)).toEqual([
    "error tree/cut.lib",
    "error pipe.lib",
    "warning tree/empty.dll",
    "warning secret.txt",
  ]);
  expect(p.audit("tree/a.lib", "tree/b.lib").files.map(({ chain }) => chain)).toEqual([[], ["tree/a.lib"]]);
});

needs("clang", "setpriv")("a folder that cannot be listed is a finding", () => {
  const p = project({ "tree/closed/a": "" });
  p.object("tree/z.obj", "");
  chmodSync(p.path("tree/closed"), 0);
  // Root reads any folder until it gives up the right to.
  const plain = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] : [];
  const [command, ...args] = [...plain, process.execPath, CLI, "audit", "--format=json", "tree"];
  const { stdout } = p.attempt(command, args);
  chmodSync(p.path("tree/closed"), 0o700);
  expect(JSON.parse(stdout)).toMatchObject({
    files: [{ path: "tree/closed" }, { path: "tree/z.obj", complete: true }],
    findings: [{ rule: "incomplete", severity: "error", path: "tree/closed" }],
  });
});

test("a path that does not exist is a mistake in the request", () => {
  const p = project();
  expect(p.cli("audit", "gone")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("gone: no such"),
  });
  expect(() => audit([p.path("gone")])).toThrow(ObjcommentError);
  expect(p.cli("audit", ".", "-L", "gone").stderr).toMatch(/-L gone: no such folder[^]*found no binary/);
});

needs("script", "clang")("progress shows on a terminal once a scan is long, and nowhere else", () => {
  // A clock that jumps a second at each look makes any scan a long one.
  const p = project({ "clock.cjs": "let now = 0; performance.now = () => (now += 1000);" });
  p.object("tree/a.obj", "");
  symlinkSync(ROOT, p.path("root"));
  const line = (node) => `'${process.execPath}' ${node} root/bin/objcomment.js audit tree -o report.txt`;
  const onTerminal = (node) =>
    p.attempt("script", ["-qec", line(node), "/dev/null"], { env: { TERM: "xterm" } }).stdout;
  expect(onTerminal("-r ./clock.cjs")).toContain("\r\x1b[Kaudit: 0 files, tree/a.obj");
  expect(p.attempt("sh", ["-c", line("-r ./clock.cjs")]).stderr).not.toContain("\x1b");
});

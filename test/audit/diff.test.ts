import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { diff } from "../../src/index.js";
import { jsonLines, needs } from "../support/tools.js";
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

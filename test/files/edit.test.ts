import { statSync, utimesSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { add, inspect, remove } from "../../src/index.js";
import { listed, sampleBytes, TEXT_FLAGS } from "../support/binaries.js";
import { CLI, workspace } from "../support/tools.js";

const record = (kind, text) => ({ kind, text });

describe.each([
  "coff/hello.obj",
  "elf/hello.o",
  "omf/msc51/ALL.OBJ",
  "coff/hello.exe",
  "elf/hello",
  "coff/vendor.lib",
  "omf/msc51/MYLIB.LIB",
])("%s", (path) => {
  test("equal input and SOURCE_DATE_EPOCH give equal bytes, and a second run changes nothing", () => {
    const space = workspace({ a: sampleBytes(path), "other/b": sampleBytes(path) });
    const stamp = (name, TZ) =>
      space.attempt(process.execPath, [CLI, "add", name, ...TEXT_FLAGS], {
        env: { SOURCE_DATE_EPOCH: "1109672889", TZ },
      }).status;
    expect([stamp("a", "UTC"), stamp("other/b", "Asia/Tokyo")]).toEqual([0, 0]);
    expect(space.read("a")).toEqual(space.read("other/b"));
    expect(new Set(listed(space.path("a"), "date", "timestamp"))).toEqual(
      new Set(["date Tue Mar  1 10:28:09 2005", "timestamp Tue Mar  1 10:28:09 2005"]),
    );
    const { ino } = statSync(space.path("a"));
    expect([stamp("a"), statSync(space.path("a")).ino]).toEqual([0, ino]);
  });

  test("--loaded puts any text kind in memory, at the offset that inspect gives", () => {
    const { bytes } = add(sampleBytes(path), [record("user", "Grüße 😀")], { loaded: true });
    const found = inspect(bytes)
      .flatMap(({ records }) => records)
      .find(({ text }) => text === "Grüße 😀");
    expect([found.kind, found.loaded, bytes.toString("utf8", found.offset, found.offset + found.size)]).toEqual([
      "user",
      true,
      "Grüße 😀",
    ]);
  });

  test("32,767 bytes of text fit, and one more is refused", () => {
    const text = `${"é".repeat(16_383)}x`;
    expect(listed(add(sampleBytes(path), [record("exestr", text), record("copyright", text)]).bytes)).toEqual(
      expect.arrayContaining([`exestr ${text}`, `copyright ${text}`]),
    );
    expect(() => add(sampleBytes(path), [record("exestr", `${text}x`)])).toThrow(/32768 bytes.*limit of 32767/);
    expect(() => add(sampleBytes(path), [record("exestr", "a\0b")])).toThrow(/NUL/);
  });
});

test("options compare parsed, and libraries without letter case or .lib, except in ELF", () => {
  const again = [
    record("lib", "GREET"),
    record("linker", '-defaultlib:"Kernel32.LIB"'),
    record("linker", "-export:start=start"),
  ];
  expect(add(sampleBytes("coff/hello.obj"), again).changed).toBe(false);
  expect(
    listed(
      add(sampleBytes("elf/hello.o"), [record("lib", "greet"), record("linker", "/DEFAULTLIB:GREET")]).bytes,
      "lib",
    ),
  ).toEqual(["lib greet", "lib GREET"]);
});

test("--replace removes the kinds given, and of options only the same subject", () => {
  const start = add(sampleBytes("coff/hello.obj"), [
    record("linker", "/EXPORT:other"),
    record("linker", "/INCLUDE:start"),
  ]).bytes;
  const { bytes } = add(start, [record("exestr", "new"), record("lib", "only"), record("linker", "/EXPORT:start,@2")], {
    replace: true,
  });
  expect(listed(bytes)).toEqual([
    "linker /EXPORT:other",
    "linker /INCLUDE:start",
    "lib only",
    "linker /EXPORT:start,@2",
    "exestr new",
    "copyright (c) Example",
    "user a sample",
  ]);
});

test("a new version replaces its own earlier stamp, and nothing else", () => {
  for (const path of ["coff/hello.exe", "elf/hello"]) {
    const { bytes } = add(sampleBytes(path), [], { appName: "renamed", appVersion: "2.0" });
    expect(listed(bytes, "exestr")).toEqual(["exestr @(#)hello.c 1.0", "exestr @(#)renamed 2.0"]);
    expect(add(bytes, [], { appVersion: "2.0" }).changed).toBe(false);
  }
  expect(() => add(sampleBytes("coff/hello.obj"), [], { appVersion: "1" })).toThrow(/linked program/);
});

test("a timestamp is the last modification of --source", () => {
  const space = workspace({ "a.o": sampleBytes("elf/hello.o"), "a.c": "" });
  utimesSync(space.path("a.c"), 0, 86_400);
  space.objcomment("add", "a.o", "--timestamp", "--source", "a.c");
  expect(listed(space.path("a.o"), "timestamp")).toEqual(["timestamp Fri Jan  2 00:00:00 1970"]);
});

test("read-only kinds cannot be removed, and a pattern takes sets", () => {
  expect(() => remove(sampleBytes("elf/hello"), { kinds: ["import"] })).toThrow(/read only/);
  expect(
    listed(
      remove(sampleBytes("omf/msc51/ALL.OBJ"), { kinds: ["lib", "exestr"], match: "*[!a-d]\\?THER*" }).bytes,
      "lib",
    ),
  ).toHaveLength(3);
  expect(
    listed(
      remove(sampleBytes("omf/msc51/ALL.OBJ"), { kinds: ["lib", "exestr"], match: "*[a-d]\\?THER*" }).bytes,
      "lib",
    ),
  ).toHaveLength(2);
});

test("with several files, each is reported, and a failure stops no other", () => {
  const space = workspace({ a: sampleBytes("elf/hello.o"), b: "text", c: sampleBytes("coff/hello.obj") });
  space.objcomment("add", "c", "--user", "u");
  expect(space.cli("add", "a", "b", "c", "--user", "u")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^objcomment: a: changed\nobjcomment: b: not a COFF.*\nobjcomment: c: unchanged\n$/),
  });
  expect(space.cli("add", "a", "c", "--user", "u", "-o", "d").status).toBe(2);
});

test("a new version stays loaded if the last one was", () => {
  const { bytes } = add(sampleBytes("elf/hello"), [], { appVersion: "2", loaded: true });
  const [{ records }] = inspect(add(bytes, [], { appVersion: "3" }).bytes);
  expect(records.filter(({ text }) => text.startsWith("@(#)hello "))).toMatchObject([
    { text: "@(#)hello 3", loaded: true },
  ]);
});

test("a forgotten value does not take the next flag, and -o is never standard output", () => {
  const space = workspace({ a: sampleBytes("elf/hello") });
  expect(space.cli("add", "a", "--app-version", "--date")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--app-version needs a value"),
  });
  expect(space.cli("add", "a", "--date", "-o", "-")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("standard output"),
  });
  expect(space.read("a")).toEqual(sampleBytes("elf/hello"));
  space.objcomment("add", "a", "--exestr=--date", "--user", "--other");
  expect(listed(space.path("a"))).toEqual(expect.arrayContaining(["exestr --date", "user --other"]));
});

test("a library whose name looks like a marked record is a library, and can be removed", () => {
  const { bytes } = add(sampleBytes("elf/hello.o"), [record("lib", "..name")], { replace: true });
  const object = Buffer.from(bytes);
  object.write("\x1e\x15", object.indexOf("..name"));
  expect(listed(object, "lib")).toEqual(["lib \x1e\x15name"]);
  expect(listed(remove(object, { kinds: ["lib"] }).bytes, "lib")).toEqual([]);
});

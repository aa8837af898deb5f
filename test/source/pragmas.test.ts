import { readFileSync, symlinkSync, utimesSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { findPragmas, formatDiagnostic } from "../../src/index.js";
import { CLI, jsonLines, sample, workspace } from "../support/tools.js";

function read(source, options = {}) {
  const { pragmas, diagnostics } = findPragmas(Buffer.from(source), { path: "a.c", ...options });
  return {
    pragmas,
    records: pragmas.map(({ kind, text }) => `${kind} ${text}`),
    said: diagnostics.map(formatDiagnostic),
  };
}

test("the sample asks for all eight kinds, with times from SOURCE_DATE_EPOCH and the source", () => {
  const space = workspace({
    "hello.c": readFileSync(sample("pragmas/hello.c")),
    "include/version.h": readFileSync(sample("pragmas/version.h")),
  });
  utimesSync(space.path("hello.c"), 1e9, 1e9);
  const args = [CLI, "pragmas", "--json", "-Iinclude", "--compiler", "cc 1", "hello.c"];
  const { stdout, stderr } = space.attempt(process.execPath, args, {
    env: { SOURCE_DATE_EPOCH: "1109672889", TZ: "Asia/Tokyo" },
  });
  expect(stderr).toBe("");
  expect(jsonLines(stdout)).toEqual(
    [
      [12, "lib", "m"],
      [21, "linker", "/EXPORT:hello_answer"],
      [24, "exestr", "hello 2.7"],
      [25, "user", "Compiled on Mar  1 2005 at 10:28:09"],
      [26, "copyright", "Copyright © Example"],
      [27, "compiler", "cc 1"],
      [28, "date", "Tue Mar  1 10:28:09 2005"],
      [29, "timestamp", "Sun Sep  9 01:46:40 2001"],
    ].map(([line, kind, text]) => ({ schema: 1, path: "hello.c", line, kind, text })),
  );
});

describe("the rules of each kind", () => {
  test.each([
    ["comment(lib)", [], /error: .*needs the name of a library/],
    ['comment(lib, "")', [], /error: .*needs the name of a library/],
    ['comment(lib, "c:\\temp")', [], /error: .*control character/],
    ['comment(lib, "..\\lib")', ["lib ..lib"], /warning: unknown escape sequence '\\l'/],
    ["comment(linker)", [], /error: .*needs an option/],
    ["comment(user)", [], /warning: .*has no text/],
    ['comment(compiler, "x")', ["compiler cc"], /warning: .*takes no text/],
    ['comment(date, "x")', [expect.stringMatching(/^date \w{3} /)], /warning: .*takes no text/],
    ['comment(timestamp, "x")', [expect.stringMatching(/^timestamp \w{3} /)], /warning: .*takes no text/],
    ['comment(LIB, "x")', [], /warning: unknown kind 'LIB'/],
    [`comment(user, "${"é".repeat(16_384)}")`, [], /note: .*32768 bytes is over the limit of 32767/],
    ['comment(user, "a\\0b")', [], /error: .*NUL/],
    ['comment(user, "\\x100")', [], /error: .*out of range/],
    ['comment(user, "\\ud800")', [], /error: .*no character/],
    ['comment(user, "a");', ["user a"], /warning: ';' after/],
    ['comment(user, "a"', [], /error: malformed .*expected '\)'/],
    ['comment(user, "a)', [], /error: malformed .*never closed/],
    ['comment(user "a")', [], /error: malformed .*expected ',' or '\)'/],
    ["comment(user, NAME)", [], /error: malformed .*'NAME' is not a string literal/],
    ['comment lib, "a"', [], /error: malformed .*expected '\('/],
    ['comment(linker, "/ENTRY:x /include:y")', ["linker /include:y"], /error: linker option '\/ENTRY:x' is rejected/],
    ['message("at " __FILE__ "\\33[0m")', [], /note: #pragma message: at a\.c\\x1b\[0m$/],
  ])("case %#", (pragma, records, diagnostic) => {
    const result = read(`\n  #pragma ${pragma}\n`, { compiler: "cc" });
    expect(result.records).toEqual(records);
    expect(result.said).toEqual([expect.stringMatching(new RegExp(`^a\\.c:2:3: ${diagnostic.source}`))]);
  });

  test("the longest text, wide text, escaped Windows-1252 and Microsoft's pasted literals are kept", () => {
    const longest = "x".repeat(32_767);
    const texts = [`"${longest}"`, 'L"\\x20ac" "1"', '"\\xa9 é"', 'J("a", "b")'];
    const { records, said } = read(
      `#define J(a, b) a##b\n${texts.map((text) => `#pragma comment(user, ${text})\n`).join("")}`,
    );
    expect(said).toEqual([expect.stringMatching(/^a\.c:4:1: warning: .* read as Windows-1252.*--encoding$/)]);
    expect(records).toEqual([`user ${longest}`, "user €1", "user © é", "user ab"]);
  });

  test("a linker pragma gives a record an option, and /DEFAULTLIB is a lib", () => {
    const { records } = read(String.raw`#pragma comment(linker, "/merge:a=b \"/defaultlib:my lib\" -include:c")`);
    expect(records).toEqual(["linker /merge:a=b", "lib my lib", "linker -include:c"]);
  });

  test("the status is 1 for a rejected option, 2 for other errors, and later sources are still read", () => {
    const space = workspace({
      "entry.c": '#pragma comment(linker, "/ENTRY:x")',
      "bad.c": "#pragma comment(",
      "good.c": '#pragma comment(user, "a\\nb")\n#pragma comment(odd)',
      "a.o": Buffer.from("\x7fELF\x02\x01\x01\0\0"),
    });
    expect(space.cli("pragmas", "good.c")).toMatchObject({ status: 0, stdout: "good.c:1: user      a\\nb\n" });
    expect(space.cli("pragmas", "entry.c").status).toBe(1);
    for (const name of ["bad.c", "missing.c", "a.o", "."]) {
      const { status, stdout, stderr } = space.cli("pragmas", name, "good.c");
      expect([status, stdout, stderr]).toEqual([2, expect.stringContaining("good.c:1"), expect.stringContaining(name)]);
    }
  });
});

test.each([
  ["/* open", "1:1: error: unterminated comment"],
  ['x R"(open', "1:3: error: unterminated raw string"],
  ["\n#if 1\n", "2:1: error: #if without #endif"],
  ["#endif", "1:1: error: #endif without #if"],
  ["#if 1\n#else\n#else\n#endif", "3:1: error: #else after #else"],
  ["#if 1 +\n#endif", "1:1: error: malformed #if: expected a value at the end"],
  ["#if 1 / 0\n#endif", "1:1: error: malformed #if: division by zero"],
  ["#if 1.5\n#endif", "1:1: error: malformed #if: '1.5' is not an integer"],
  ["#if PREREQ(1, 2)\n#endif", "1:1: warning: function-like macro 'PREREQ' is not defined, and is taken as 0"],
  ["#error no", "1:1: warning: #error no"],
  ["#include x", '1:1: error: malformed #include: expected "file" or <file>'],
  ["int a; _Pragma(1)", "1:8: error: _Pragma takes one string literal in parentheses"],
  ["#define F(x)\n F(1, 2)", "2:2: warning: the call of macro 'F' has 2 arguments for 1, and is passed over"],
])("%j gets a located diagnostic", (source, diagnostic) => {
  expect(read(source).said).toEqual([`a.c:${diagnostic}`]);
});

test("lines count splices, comments and raw strings, and a macro's pragma is where the macro is used", () => {
  const source = '#define L(x) \\\n __pragma(comment(lib, x))\n/*\n*/ R"(\n\\\n)";\n  L(\n"a")\n#pragma comment(date)';
  expect(read(source).pragmas.map(({ line, column }) => [line, column])).toEqual([
    [7, 3],
    [9, 1],
  ]);
});

test("a raw string keeps its splices", () => {
  expect(read('__pragma(comment(user, R"(a\\\nb)"))').records).toEqual(["user a\\\nb"]);
});

describe("headers", () => {
  const user = (text) => `#pragma comment(user, "${text}")\n`;

  test("are found beside their includer, then by -I, once if they ask", () => {
    const space = workspace({
      "src/a.c": `#include "x.h"\n#define Y <y.h>\n#include Y\n#include <once.h>\n#include <link.h>
        #include "Sub\\Guarded.H"\n#include "sub/guarded.h"\n#include <gone.h>\n#include <gone.h>\n`,
      "src/x.h": user("beside"),
      "src/y.h": user("wrong"),
      "src/sub/guarded.h": `#ifndef G\n#define G\n${user("guarded")}#else\n${user("again")}#endif\n`,
      "one/x.h": user("wrong"),
      "one/y.h": `${user("one")}#include_next <y.h>\n`,
      "two/y.h": user("two"),
      "two/once.h": `#pragma once\n#include "once.h"\n${user("once")}`,
    });
    symlinkSync("once.h", space.path("two/link.h"));
    const { status, stdout, stderr } = space.cli("pragmas", "--json", "-I", "one", "-Itwo", "src/a.c");
    expect(jsonLines(stdout).map(({ path, text }) => `${path} ${text}`)).toEqual([
      "src/x.h beside",
      "one/y.h one",
      "two/y.h two",
      "two/once.h once",
      "src/sub/guarded.h guarded",
      "src/sub/guarded.h again",
    ]);
    expect(stderr).toMatch(/^objcomment: warning: 1 header not found[^\n]*: <gone\.h>; use -I\n$/);
    expect(status).toBe(0);
  });

  test("are never read for a source given as bytes", () => {
    const header = workspace({ "x.h": user("x") }).path("x.h");
    expect(read(`#include "${header}"`)).toMatchObject({ records: [], said: [expect.stringContaining("not found")] });
  });

  test("the last -D or -U of a name decides", () => {
    const space = workspace({ "a.c": "#if A == 1 && !defined B\n#pragma comment(user, F(x))\n#endif" });
    expect(space.objcomment("pragmas", "-UA", "-DA", "-DB", "-UB", "-D", "F(a)=#a", "a.c")).toContain("user      x");
  });
});

describe("--all-branches", () => {
  const list = (source) => {
    const { pragmas, said } = read(source, { allBranches: true });
    return [...pragmas.map(({ text, condition, active }) => `${active ? "+" : "-"}${text}: ${condition}`), ...said];
  };

  test("gives each pragma its condition", () => {
    const lib = (name) => `#pragma comment(lib, "${name}")`;
    const lines = ["#ifndef H", "#define H", lib("all"), "#ifdef _WIN32", "#if A || B", lib("ab"), "#endif", "#error"];
    lines.push("#elif V > 2", lib("v"), "#else", lib("rest"), "#endif", "#endif");
    expect(list(lines.join("\n"))).toEqual([
      "+all: null",
      "-ab: defined(_WIN32) && (A || B)",
      "-v: !defined(_WIN32) && V > 2",
      "+rest: !defined(_WIN32) && !(V > 2)",
    ]);
  });

  test("tries each definition of a macro, and lets none leak from its branch", () => {
    const source = `#ifdef DEBUG\n#define NAME "zd"\n#define LEAK\n#else\n#define NAME "z"\n#endif
      #ifdef _MSC_VER\n#define LINK(x) __pragma(comment(lib, x))\n#else\n#define LINK(x)\n#endif
      #ifdef BORLAND\n#define ONLY(x) __pragma(comment(lib, x))\n#endif
      #pragma comment(lib, NAME)\nLINK("a") int x; ONLY("b")\n#ifdef LEAK\n#pragma comment(lib, "c")\n#endif`;
    expect(list(source)).toEqual([
      "+z: !defined(DEBUG)",
      "-zd: defined(DEBUG)",
      "-a: defined(_MSC_VER)",
      "-b: defined(BORLAND)",
      "-c: defined(LEAK)",
    ]);
  });

  test("shows a rejected option of a branch not taken, with a warning", () => {
    expect(list('#if 0\n#pragma comment(linker, "/STACK:1")\n#endif')).toEqual([
      "-/STACK:1: 0",
      expect.stringMatching(/^a\.c:2:1: warning: linker option/),
    ]);
  });

  test("ends on headers that include each other", () => {
    const header = (name, other) =>
      `#ifndef ${name}\n#define ${name}\n#include "${other}.h"\n#pragma comment(lib, "${name}")\n#endif\n`;
    const space = workspace({ "a.h": header("A", "b"), "b.h": header("B", "a") });
    expect(space.objcomment("pragmas", "--all-branches", "a.h")).toBe("b.h:4: lib       B\na.h:4: lib       A\n");
  });
});

const TEXT = '#define C \\\n "© €"\n#pragma comment(user, C)\n';
test.each(
  Object.entries({
    "UTF-8 with a BOM": Buffer.from(`\ufeff${TEXT}`),
    "UTF-16 with CRLF": Buffer.from(`\ufeff${TEXT.replaceAll("\n", "\r\n")}`, "utf16le"),
    "UTF-16, big-endian": Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16(),
    "UTF-8 with a stray byte": Buffer.concat([Buffer.from(TEXT), Buffer.from("// \xe9\n", "latin1")]),
    CR: Buffer.from(TEXT.replaceAll("\n", "\r")),
  }),
)("%s gives the same record", (_, bytes) => {
  expect(read(bytes)).toMatchObject({ pragmas: [{ line: 3, text: "© €" }], said: [] });
});

test("Windows-1252 with a final Ctrl-Z gives the same record, with a warning unless it is named", () => {
  const bytes = Buffer.from(`${TEXT.replace("€", "\x80")}\x1a`, "latin1");
  const pragmas = [{ line: 3, text: "© €" }];
  expect(read(bytes)).toMatchObject({ pragmas, said: [expect.stringContaining("--encoding")] });
  expect(read(bytes, { encoding: "cp1252" })).toMatchObject({ pragmas, said: [] });
});

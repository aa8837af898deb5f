import { readFileSync } from "node:fs";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { identifyCompiler, isOlder, TOOL_NAMES } from "../../src/audit/compilers.js";
import { RULE_IDS } from "../../src/audit/model.js";
import { ObjcommentError, readPolicy, RECORD_KINDS } from "../../src/index.js";
import { ROOT, sample } from "../support/tools.js";
import { lib, linker, project, withLlvm } from "./support.js";

const text = readFileSync(sample("policy.json"), "utf8");
const schema = JSON.parse(readFileSync(`${ROOT}/docs/policy.schema.json`, "utf8"));
const read = (json) => readPolicy(Buffer.from(json));

test("a policy reads the same with a BOM, as UTF-16 and with CRLF", () => {
  const crlf = text.replaceAll("\n", "\r\n");
  const utf16 = (content) => Buffer.from(content, "utf16le");
  for (const bytes of [`\ufeff${text}`, crlf, utf16(`\ufeff${crlf}`), utf16(`\ufeff${text}`).swap16(), utf16(text)]) {
    expect(read(bytes)).toEqual(JSON.parse(text));
  }
});

test.each([
  ['{"deniedLibrarys": []}', 'unknown key "deniedLibrarys"; did you mean "deniedLibraries"?'],
  ['{"waivers": [{"rule": "incomplete", "reson": "x"}]}', 'unknown key "reson" in waivers[0]'],
  ['{"waivers": [{"rule": "incomplete"}]}', 'waivers[0] needs the key "reason"'],
  ['{"severities": {"build-paths": "off"}}', 'unknown key "build-paths" in severities'],
  ['{"minimumCompilers": {"msvc": 19.20}}', "minimumCompilers.msvc is 19.2, but must be a version in quotes"],
  ['{"__proto__": {}}', 'unknown key "__proto__"'],
  ['{"deniedLibraries": ["a"],\n"deniedLibraries": []}', 'line 2: the key "deniedLibraries" is given twice'],
  ['{\n"version": 1,\n}', "line 3: not valid JSON"],
  ['{"version": 2, "later": 1}', "update objcomment"],
  ["", "the policy is empty"],
])("%j is refused", (json, reason) => {
  expect(() => read(json)).toThrow(reason);
});

test("a policy in a code page is refused, not guessed at", () => {
  expect(() => read(Buffer.from('{\n"deniedLibraries": ["é"]}', "latin1"))).toThrow("line 2: the text is not UTF-8");
});

test("a policy past the limit is refused", () => {
  const p = project({ "large.json": `{}${" ".repeat(1 << 20)}` });
  expect(() => readPolicy(p.path("large.json"))).toThrow("over the limit");
});

test("the command names the policy and the key, and exits 2", () => {
  const { status, stderr } = project({ "p.json": '{"waiver": []}' }).cli("audit", ".", "--policy", "p.json");
  expect([status, stderr]).toEqual([2, 'objcomment: p.json: unknown key "waiver"; did you mean "waivers"?\n']);
});

test("the published schema accepts exactly what the reader does", () => {
  const { definitions, properties } = schema;
  expect(definitions.rule.enum).toEqual(RULE_IDS);
  expect(properties.minimumCompilers.propertyNames.enum).toEqual(TOOL_NAMES);
  expect(properties.requiredRecords.items.properties.kind.enum).toEqual([...RECORD_KINDS, "version"]);

  const valid = new Ajv().compile(schema);
  const places = (value, path = []) =>
    typeof value === "object"
      ? Object.keys(value).flatMap((key) => [[...path, key], ...places(value[key], [...path, key])])
      : [];
  const verdicts = new Set();
  for (const path of places(JSON.parse(text))) {
    for (const value of [undefined, null, 1, 2, "", " a", "1.2", "a b", "off", "incomplete", [], ["x"], {}, { x: 1 }]) {
      const policy = JSON.parse(text);
      path.slice(0, -1).reduce((parent, key) => parent[key], policy)[path.at(-1)] = value;
      const json = JSON.stringify(policy);
      let accepted = true;
      try {
        read(json);
      } catch (error) {
        expect(error).toBeInstanceOf(ObjcommentError);
        accepted = false;
      }
      expect(valid(JSON.parse(json)), `${path.join(".")} = ${JSON.stringify(value)}`).toBe(accepted);
      verdicts.add(accepted);
    }
  }
  expect(verdicts.size).toBe(2);
});

withLlvm("a waiver lets pass only what it names, and stays in the report", () => {
  const p = project();
  p.library("sdk/a.lib", [linker("/ENTRY:x"), linker("/ENTRY:x")]);
  const waiver = { rule: "rejected-directive", reason: "start-up code", path: "a.lib", match: "/ENTRY" };
  const run = (...waivers) => p.audit("sdk", ...p.policy({ waivers }));
  expect(run(waiver)).toMatchObject({ status: 0, findings: [], waived: [{ count: 2, waiver: "start-up code" }] });
  expect(run({ ...waiver, member: "*.0.obj" })).toMatchObject({
    status: 1,
    findings: [{ count: 1 }],
    waived: [{ count: 1 }],
  });
  for (const miss of [{ path: ".lib" }, { match: "/STACK" }, { rule: "incomplete" }]) {
    expect(run({ ...waiver, ...miss })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("waivers[0] matched no"),
    });
  }
});

withLlvm("a policy admits options and sets severities", () => {
  const p = project();
  p.object("a.obj", linker("/STACK:8000") + linker("/alternatename:a=b") + lib("gone"));
  expect(p.audit("a.obj").found).toEqual([
    "error rejected-directive",
    "warning unresolved-library",
    "note rejected-directive",
  ]);
  const policy = { allowedOptions: ["stack", "toolchain"], severities: { "unresolved-library": "error" } };
  expect(p.audit("a.obj", ...p.policy(policy))).toMatchObject({ found: ["error unresolved-library"], status: 1 });
  expect(p.audit("a.obj", ...p.policy({ severities: { "rejected-directive": "off" } })).status).toBe(0);
});

test.each([
  ["Microsoft C++ 19.x build 27054", "msvc", "19.29.30133", true],
  ["Microsoft C++ 19.x build 34809", "msvc", "19.29.30133", false],
  ["Microsoft C++ 19.x build 34809", "msvc", "19.43", false],
  ["Microsoft C++ 19.x build 30159", "msvc", "19.30", true],
  ["Microsoft C++ 19.x build 30159", "msvc", "19.99", true],
  ["Microsoft C++ 19.x build 40000", "msvc", "19.99", undefined],
  ["Microsoft C 16.00.40219", "msvc", "19.29", true],
  ["GCC: (Ubuntu 9.4.0-1ubuntu1~20.04) 9.4.0", "gcc", "10", true],
  ["Debian clang version 19.1.7 (3~deb12u1)", "clang", "19.1", false],
  ["LLVM 22.1.2-rust-1.95.0-stable", "rustc", "1.100", true],
  ["clang LLVM (rustc version 1.63.0)", "rustc", "1.70", true],
  ["rustc 1.95.0 (59807616e 2026-04-14)", "rustc", "1.70", false],
  ["Debian clang 19.1.7 (3~deb12u1)", "clang", "20", true],
  ["GCC: (GNU) 12-win32", "gcc", "13.1", true],
  ["GCC: (GNU) 12 20220819", "gcc", "12.2", undefined],
  ["GCC: (x86_64-posix-seh-rev0, Built by MinGW-W64 project) 8.1.0", "gcc", "8.1", false],
  ["Microsoft (R) Optimizing Compiler 19.29.30038.1", "msvc", "19.29.30133", true],
  ["MS C", "msvc", "19", true],
  ["MS C", "msvc", "5.10", undefined],
  ["go1.20", "go", "1.20.1", true],
  ["go1.21rc2", "go", "1.21.0", true],
  ["go1.22.3 X:boringcrypto", "go", "1.22.3", false],
  ["Go cmd/compile go1.26.3", "go", "1.9", false],
  ["Borland C++ 5.5.1", "borland", "5.6", true],
  ["TC86 Borland Turbo C 2.0 ", "borland", "2", false],
  ["Turbo Assembler  Version 1.01", "tasm", "1.1", true],
  ["Delphi Pascal V14.01", "delphi", "15", true],
  ["Symantec C++6.01a4", "digitalmars", "6.1", true],
  ["Zortech C3.0r4", "digitalmars", "3", false],
])("%s against %s %s", (record, tool, minimum, older) => {
  const compiler = identifyCompiler(record);
  expect([compiler.tool, isOlder(compiler.version, minimum, tool)]).toEqual([tool, older]);
});

test("under a policy, an audit that read no binary is an error", () => {
  const p = project({ "drop/README": "text" });
  expect(p.audit("drop")).toMatchObject({ status: 0, found: [] });
  for (const policy of [{}, { severities: { incomplete: "off" } }]) {
    expect(p.audit("drop", ...p.policy(policy))).toMatchObject({
      status: 1,
      findings: [{ rule: "incomplete", path: "drop", message: expect.stringContaining("no binary was read") }],
    });
  }
  p.write("drop/empty.dll", "");
  expect(p.audit("drop", ...p.policy({})).found).toEqual(["error incomplete", "warning incomplete"]);
  expect(p.audit("drop", ...p.policy({ waivers: [{ rule: "incomplete", reason: "scripts only" }] })).status).toBe(0);
});

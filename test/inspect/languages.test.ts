// Go's build information and cargo-auditable's crates, in each format that holds them.
import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { inspect } from "../../src/index.js";
import { listed } from "../support/binaries.js";
import { condaTool, needs, workspace } from "../support/tools.js";

const GO = condaTool("go", "bin/go");
const GO_ENV = { GOPROXY: "off", GOTOOLCHAIN: "local", GOFLAGS: "-buildvcs=false", CGO_ENABLED: "0" };

/** A program with a module as it is, one that another replaces, and one that a folder replaces. */
const PROGRAM = {
  "main.go": `package main
import ("example.com/local"; "example.com/old"; "example.com/plain")
func main() { println(local.N + old.N + plain.N) }`,
  "go.mod": `module example.com/app
go 1.21
require (
  example.com/local v1.0.0
  example.com/old v1.1.0
  example.com/plain v1.2.3
)
replace example.com/local => ./local
replace example.com/old => example.com/fork v1.1.9
`,
  "vendor/modules.txt": `# example.com/local v1.0.0 => ./local
## explicit
example.com/local
# example.com/old v1.1.0 => example.com/fork v1.1.9
## explicit
example.com/old
# example.com/plain v1.2.3
## explicit
example.com/plain
# example.com/local => ./local
# example.com/old => example.com/fork v1.1.9
`,
  ...Object.fromEntries(
    ["local", "old", "plain"].map((name) => [`vendor/example.com/${name}/n.go`, `package ${name}\nconst N = 1\n`]),
  ),
};
const MODULES = [
  "example.com/app (devel)",
  "example.com/local (devel)",
  "example.com/fork v1.1.9",
  "example.com/plain v1.2.3",
];

function go(space, args, env = {}) {
  const { status, stdout, stderr } = space.attempt(GO, args, { env: { ...GO_ENV, ...env } });
  expect([status, stderr]).toEqual([0, ""]);
  return stdout;
}

/** Each record's `raw` is the lines that `go version -m` prints for it. */
function expectAgreement(space, name) {
  const [heading, ...rest] = go(space, ["version", "-m", name]).split("\n");
  const lines = rest.map((line) => line.slice(1)).join("\n");
  const theirs = Array.from(lines.matchAll(/^(?:mod|dep)\t(.*(?:\n=>.*)?)/gm), ([, module]) => module);
  const [{ records, problems }] = inspect(space.path(name));
  const ofType = (type) => records.filter((record) => record.type === type);
  expect(problems).toEqual([]);
  expect(ofType("go").map(({ kind, text }) => `${kind} ${name}: ${text}`)).toEqual([`compiler ${heading}`]);
  expect(ofType("go.module").map(({ raw }) => raw)).toEqual(theirs);
  expect(ofType("go.module").map(({ text }) => text)).toEqual(MODULES);
}

/** The program with its header as Go 1.17 and older write it. `address` is that of the header. It no longer runs. */
function withPointers(program, address) {
  const bytes = Buffer.from(program);
  const header = bytes.indexOf("\xff Go buildinf:", 0, "latin1");
  const width = bytes[header + 14];
  const setWord = (at, value) => {
    bytes.fill(0, header + at, header + at + width).writeUIntLE(value, header + at, Math.min(width, 6));
  };
  const versionSize = bytes[header + 32];
  const [low, high] = bytes.subarray(header + 33 + versionSize);
  const modules = 35 + versionSize;
  const modulesSize = (low & 0x7f) + (high << 7);
  const strings = modules + modulesSize;
  bytes[header + 15] = 0;
  setWord(16, address + strings);
  setWord(16 + width, address + strings + 2 * width);
  [address + 33, versionSize, address + modules, modulesSize].forEach((value, n) =>
    setWord(strings + n * width, value),
  );
  return bytes;
}

for (const [GOOS, GOARCH, section] of [
  ["linux", "amd64", ".go.buildinfo"],
  ["windows", "386", ".data"],
  ["darwin", "arm64", "__go_buildinfo"],
]) {
  needs(
    GO,
    "llvm-objdump",
    "llvm-objcopy",
  )(`Go's version and modules for ${GOOS} agree with go version -m`, () => {
    const space = workspace(PROGRAM);
    go(space, ["build", "-ldflags=-s", "-o", "app.exe"], { GOOS, GOARCH });
    expectAgreement(space, "app.exe");

    const rows = space.run("llvm-objdump", "-h", "app.exe").split("\n");
    const [, , , address] = rows.map((row) => row.trim().split(/ +/)).find(([, name]) => name === section);
    space.write("old.exe", withPointers(space.read("app.exe"), Number.parseInt(address, 16)));
    expectAgreement(space, "old.exe");

    if (GOOS !== "linux") return;
    space.run("llvm-objcopy", "--strip-sections", "app.exe", "bare.exe");
    expectAgreement(space, "bare.exe");
  });
}

needs("gcc")("Go's magic with no header after it is no record, and a string that overruns the file is damage", () => {
  const build = (tail) => {
    const data = `char data[64] __attribute__((section(".go.buildinfo"), aligned(16))) = "\\xff Go buildinf:${tail}";`;
    const space = workspace({ "a.c": `${data}\nint main(void) { return 0; }` });
    space.run("gcc", "a.c", "-o", "a");
    return inspect(space.path("a"))[0];
  };
  const innocent = build("");
  expect([innocent.complete, innocent.records.filter(({ type }) => type === "go")]).toEqual([true, []]);
  expect(build(`\\10\\2${"\\0".repeat(16)}\\xff\\xff\\xff\\xff\\7`).problems).toEqual([
    expect.stringMatching(/^a string of Go's build information at 0x\w+ ends at 0x\w+, past the end/),
  ]);
});

const AUDITABLE = condaTool("cargo-deny", "bin/cargo-deny");
const LIST_CRATES = `
import json, zlib
for crate in json.loads(zlib.decompress(open("crates", "rb").read()))["packages"]:
    print(crate["name"], crate["version"], crate.get("kind", "runtime"))`;

needs(
  AUDITABLE,
  "objcopy",
  "python3",
)("the crates of a real program are those that objcopy and Python find", () => {
  const space = workspace();
  space.run("objcopy", "--dump-section", ".dep-v0=crates", AUDITABLE, "copy");
  const theirs = space.run("python3", "-c", LIST_CRATES).trim().split("\n");
  const crates = inspect(AUDITABLE)[0].records.filter(({ type }) => type === "cargo.crate");
  const kinds = { ".dep-v0": "runtime", ".dep-v0 (build)": "build" };
  expect(crates.map(({ text, container }) => `${text} ${kinds[container]}`)).toEqual(theirs);
  expect(theirs).toEqual(expect.arrayContaining(["cargo-deny 0.19.0 runtime", expect.stringMatching(/ build$/)]));
});

const ONE_CRATE = deflateSync('{"packages":[{"name":"adler","version":"1.0.2","source":"crates.io"}]}');

for (const [format, section, link] of [
  ["PE", ".dep-v0", "clang --target=x86_64-pc-windows-msvc -c a.c; lld-link /entry:main a.o"],
  ["Mach-O", "__DATA,.dep-v0", "clang --target=arm64-apple-macos -c a.c -o a.exe"],
]) {
  needs("clang", "lld-link")(`crates are read in ${format}`, () => {
    const data = `const char crates[] __attribute__((section("${section}"), used)) = {${ONE_CRATE.join()}};`;
    const space = workspace({ "a.c": `${data}\nint main(void) { return 0; }` });
    space.sh(link);
    expect(listed(space.path("a.exe"), "other")).toContain("other adler 1.0.2");
  });
}

/** A WebAssembly module that has only the section of crates, with its size in three bytes. */
function moduleWith(content) {
  const size = content.length + 8;
  const header = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0, 0, size | 0x80, (size >> 7) | 0x80, size >> 14];
  return Buffer.concat([Buffer.from(header), Buffer.from("\x07.dep-v0"), content]);
}

test("a list of crates that is cut, is no list, or expands past the limit leaves the file incomplete", () => {
  expect(listed(moduleWith(ONE_CRATE))).toEqual(["other adler 1.0.2"]);
  const outcome = (content) => {
    const [{ fault, problems }] = inspect(moduleWith(content));
    return `${fault.cause}: ${problems}`;
  };
  expect(outcome(ONE_CRATE.subarray(0, 30))).toMatch(/^damaged: section \.dep-v0 cannot be expanded: .* \(at 0x14\)$/);
  for (const json of ["null", "{", '{"packages":[null]}', '{"packages":[{"name":"a","version":1}]}']) {
    expect(outcome(deflateSync(json))).toBe("damaged: section .dep-v0 holds no list of crates (at 0x14)");
  }
  expect(outcome(deflateSync(Buffer.alloc(9 << 20)))).toBe(
    "limit: section .dep-v0 at 0x14 expands past the limit of 8388608 bytes",
  );
});

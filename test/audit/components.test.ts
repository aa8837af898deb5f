// Built-in libraries in the inventory and under a policy.
import { expect, test } from "vitest";
import { isOlderLibrary } from "../../src/audit/library-versions.js";
import { readPolicy } from "../../src/index.js";
import { condaTool, needs } from "../support/tools.js";
import { project } from "./support.js";

const ZLIB = "/usr/lib/x86_64-linux-gnu/libz.a";
const SQLITE = "/usr/lib/x86_64-linux-gnu/libsqlite3.a";
const GO = condaTool("go", "bin/go");

const USES_ZLIB = `#include <stdio.h>
#include <zlib.h>
int main(int count, char **words) { return count > 1 ? inflate((z_streamp)words, 0) : printf("%s", zlibVersion()) < 0; }`;

needs(
  "gcc",
  "sha256sum",
  ZLIB,
)("a built-in library is listed and judged, with or without the hash", () => {
  const p = project({ "a.c": USES_ZLIB });
  p.run("gcc", "-s", "a.c", ZLIB, "-o", "static");
  p.run("gcc", "-s", "a.c", "-lz", "-o", "dynamic");
  const version = p.run("./static");
  const [file] = p.audit("static").files;
  expect(file).toMatchObject({
    components: [{ name: "zlib", version }],
    sha256: p.run("sha256sum", "static").slice(0, 64),
  });
  expect(p.audit("static", "--no-hash").files[0].components).toEqual([]);

  const judged = (input, policy) => p.audit(input, "--no-hash", "--sysroot=/", ...p.policy(policy));
  expect(judged("static", { deniedLibraries: ["ZLib"] })).toMatchObject({
    status: 1,
    files: [{ sha256: null }],
    findings: [
      { offset: file.components[0].offset, message: `holds zlib ${version}, which the policy denies as "ZLib"` },
    ],
  });
  for (const input of ["static", ZLIB]) {
    expect(judged(input, { minimumLibraries: { zlib: `${version}.1` } }).found).toEqual(["error denied-library"]);
  }
  for (const policy of [{ minimumLibraries: { zlib: version, curl: "99" } }, { allowedLibraries: [] }]) {
    expect(judged("static", policy).found).toEqual([]);
  }
  expect(judged("dynamic", { minimumLibraries: { zlib: "99" } }).found).toEqual([]);
});

needs(SQLITE)("a library that states no version is a warning under a minimum", () => {
  const p = project();
  expect(p.audit(SQLITE, ...p.policy({ minimumLibraries: { sqlite: "3.1" } }))).toMatchObject({
    status: 0,
    files: [{ components: [{ name: "sqlite", version: null }] }],
    found: ["warning denied-library"],
  });
});

needs(GO)("a policy judges Go's version and modules as go version -m lists them", () => {
  const p = project({
    "go.mod": "module example.com/app\ngo 1.21\nrequire example.com/dep v1.2.3\n",
    "main.go": 'package main\nimport "example.com/dep"\nfunc main() { dep.Run() }\n',
    "vendor/modules.txt": "# example.com/dep v1.2.3\n## explicit\nexample.com/dep\n",
    "vendor/example.com/dep/dep.go": "package dep\nfunc Run() {}\n",
  });
  const env = { GOFLAGS: "-buildvcs=false", GOPROXY: "off", GOTOOLCHAIN: "local", CGO_ENABLED: "0" };
  expect(p.attempt(GO, ["build", "-o", "app"], { env })).toMatchObject({ status: 0 });
  const listed = p.attempt(GO, ["version", "-m", "app"], { env }).stdout;
  const [, go, name, version] = /go([\d.]+)\n[^]*\tdep\t(\S+)\tv(\S+)/.exec(listed);
  const found = (policy) => p.audit("app", ...p.policy(policy)).found;
  expect(found({ minimumCompilers: { go }, minimumLibraries: { [name]: version } })).toEqual([]);
  expect(found({ minimumCompilers: { go: "1.999" }, minimumLibraries: { "example.com/d*": "v1.10" } })).toEqual([
    "error denied-library",
    "error old-compiler",
  ]);
});

test.each([
  ["text", "1.2.13", "1.2.9", false],
  ["text", "1.3", "1.3.1", true],
  ["text", "1.1.1k", "1.1.1w", true],
  ["text", "1.1.1", "1.1.1a", true],
  ["text", "1.0.2za", "1.0.2z", false],
  ["text", "3.0.13+quic", "3.0.13", false],
  ["text", "3.0.0-beta1", "3.0.0", true],
  ["text", "1.6.0rc2", "1.6.0", true],
  ["text", "1.3.0.1-motley", "1.3.0.1", false],
  ["cargo", "1.0.0-x.2", "1.0.0", true],
  ["cargo", "1.0.0-rc.10", "1.0.0-rc.9", false],
  ["go", "v2.0.0+incompatible", "2", false],
  ["go", "v0.0.0-20210101000000-abcdef123456", "v0.0.0-20220101000000", true],
  ["go", null, "1", undefined],
])("%s version %s against %s", (source, version, minimum, older) => {
  expect(isOlderLibrary({ source, version }, minimum)).toBe(older);
});

test.each([
  ['{"zlib": 1.3}', "minimumLibraries.zlib is 1.3, but must be a version in quotes"],
  ['{"zlib": ">=1.3"}', "must be a version in quotes"],
  ['{"zlib ": "1.3"}', "a key of minimumLibraries"],
  ['["zlib"]', "must be an object"],
])("minimumLibraries %s is refused", (json, reason) => {
  expect(() => readPolicy(Buffer.from(`{"minimumLibraries": ${json}}`))).toThrow(reason);
});

import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { expect } from "vitest";
import { CLI, condaTool, needs, ROOT, sample, workspace } from "../support/tools.js";

for (const [tool, program, ...builds] of [
  ["make", "app", "make VERSION=1.0", "make VERSION=1.2.3"],
  [
    "cmake",
    "build/app",
    "cmake -B build && cmake --build build",
    "cmake -B build -DAPP_VERSION=1.2.3 && cmake --build build",
  ],
  ["npm", "app", "npm run build"],
]) {
  needs(
    tool,
    "make",
    "cc",
    "readelf",
  )(`the ${tool} recipe stamps a program`, () => {
    const space = workspace();
    cpSync(sample("recipes"), space.dir, { recursive: true });
    mkdirSync(space.path("bin"));
    symlinkSync(CLI, space.path("bin/objcomment"));
    mkdirSync(space.path("node_modules"));
    symlinkSync(ROOT, space.path("node_modules/objcomment"));
    for (const build of builds) space.sh(`PATH="$PWD/bin:$PATH"; ${build}`);
    expect(space.run(`./${program}`)).toBe("app ran\n");
    expect(space.run("readelf", "-nW", program)).toContain('{"name":"app","version":"1.2.3"}');
    expect(space.run("readelf", "-p", ".comment", program).match(/@\(#\).*/g)).toEqual(["@(#)app 1.2.3"]);
  });
}

for (const linker of ["ld64.lld", condaTool("apple", "bin/arm64-apple-darwin20.0.0-ld")]) {
  needs(
    "clang",
    "llvm-objdump",
    linker,
  )(`the macOS recipe stamps a program that ${basename(linker)} links`, () => {
    const space = workspace({
      "main.c": "int main(void) { return 0; }",
      // It stands in for the SDK, which neither linker can do without.
      "libSystem.tbd": `--- !tapi-tbd
tbd-version: 4
targets: [ arm64-macos ]
install-name: /usr/lib/libSystem.B.dylib
exports:
  - targets: [ arm64-macos ]
    symbols: [ dyld_stub_binder ]
...
`,
    });
    const recipe = /### On macOS[^]*?```sh\n([^]*?)```/.exec(readFileSync(join(ROOT, "docs/recipes.md"), "utf8"))[1];
    space.sh(`objcomment() { "${process.execPath}" "${CLI}" "$@"; }
      cc() { "${linker}" -arch arm64 -platform_version macos 11.0 11.0 -dead_strip -L. -lSystem "$@"; }
      clang --target=arm64-apple-macos11 -c main.c
      ${recipe}`);
    expect(space.run("llvm-objdump", "--macho", "--section-headers", "app")).toContain("__objcomment");
    expect(space.read("app").includes("@(#)app 1.2.3\0")).toBe(true);
  });
}

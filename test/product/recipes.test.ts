import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { expect } from "vitest";
import { CLI, needs, ROOT, sample, workspace } from "../support/tools.js";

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

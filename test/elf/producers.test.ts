// Programs that something other than a C linker has laid out.
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { add, inspect, remove, verify } from "../../src/index.js";
import { listed } from "../support/binaries.js";
import { condaTool, needs, ROOT, workspace } from "../support/tools.js";
import { APP, COPYRIGHT, lint, PACKAGE_JSON, stamp } from "./stamping.js";

const GO = condaTool("go", "bin/go");
const POSTJECT = join(ROOT, "node_modules/.bin/postject");
const LONGER = { appVersion: "1.2.3-rc.1+a.much.longer.one" };

/** Stamps `path` twice, and checks each time that it runs and that eu-elflint has nothing new to say. */
function stampTwice(space, path) {
  const before = lint(space, path);
  expect(stamp(space.path(path)).notes).toEqual([]);
  expect(space.run(`./${path}`)).toBe("ok\n");
  expect(space.read(path).subarray(0, 4096).includes(PACKAGE_JSON)).toBe(true);
  expect(add(space.path(path), [], LONGER).notes).toEqual([]);
  expect(space.run(`./${path}`)).toBe("ok\n");
  expect(verify(space.path(path), COPYRIGHT, LONGER).ok).toBe(true);
  expect([...before, "No errors"]).toEqual(expect.arrayContaining(lint(space, path)));
}

const PURE_GO = 'package main\nimport "syscall"\nfunc main() { syscall.Write(1, []byte("ok\\n")) }\n';
const CGO =
  'package main\n// #include <unistd.h>\n// void ok(void) { write(1, "ok\\n", 3); }\nimport "C"\nfunc main() { C.ok() }\n';

for (const [kind, source, flags] of [
  ["static", PURE_GO, ""],
  ["PIE", PURE_GO, "-buildmode=pie"],
  ["cgo", CGO, ""],
]) {
  needs(...[GO, "gcc", "strip", "eu-elflint"])(
    `a Go program (${kind}) takes a stamp, and keeps its build information`,
    () => {
      const space = workspace({ "a.go": source });
      space.sh(`CC=gcc CGO_ENABLED=${kind === "cgo" ? 1 : 0} ${GO} build ${flags} -o a a.go`);
      const information = () => space.run(GO, "version", "-m", "a");
      const before = information();
      stampTwice(space, "a");
      remove(space.path("a"), { kinds: ["compiler"] });
      space.run("strip", "a");
      expect(space.run("./a")).toBe("ok\n");
      expect(information()).toBe(before);
      expect(verify(space.path("a"), COPYRIGHT, LONGER).ok).toBe(true);
    },
  );
}

for (const [name, patchelf] of [
  ["Debian's patchelf", "patchelf"],
  ["patchelf 0.19", condaTool("patchelf", "bin/patchelf")],
]) {
  for (const flags of ["-pie", "-no-pie", "-pie -fuse-ld=lld"]) {
    needs(...["gcc", "ld.lld", "eu-elflint", patchelf])(`the output of ${name} takes a stamp (${flags})`, () => {
      const space = workspace({ "a.c": 'int puts(const char *); int main(void) { return puts("ok") < 0; }' });
      space.sh(`gcc ${flags} a.c -o a && ${patchelf} --set-rpath /a/search/path/that/needs/more/room a`);
      stampTwice(space, "a");
    });
  }
}

/** A copy of Node, and a function that injects a script into it. */
function singleExecutable() {
  const space = workspace({ "a.js": 'console.log("ok")', "sea.json": '{"main":"a.js","output":"a.blob"}' });
  copyFileSync(process.execPath, space.path("a"));
  space.run(process.execPath, "--experimental-sea-config", "sea.json");
  const fuse = "NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2";
  return { space, inject: () => space.run(POSTJECT, "a", "NODE_SEA_BLOB", "a.blob", "--sentinel-fuse", fuse) };
}

needs(POSTJECT, "eu-elflint")("a Node single executable takes a stamp after the injection", () => {
  const { space, inject } = singleExecutable();
  inject();
  expect(inspect(space.path("a"))[0].complete).toBe(true);
  stampTwice(space, "a");
});

needs(POSTJECT)("a stamp from before the injection survives it, and can be replaced", () => {
  const { space, inject } = singleExecutable();
  stamp(space.path("a"));
  inject();
  expect(space.run("./a")).toBe("ok\n");
  expect(verify(space.path("a"), COPYRIGHT, APP).ok).toBe(true);
  add(space.path("a"), [{ kind: "copyright", text: "other" }], { ...LONGER, replace: true });
  expect(space.run("./a")).toBe("ok\n");
  expect(listed(space.path("a"), "copyright")).toEqual(["copyright other"]);
  expect(space.read("a").includes(PACKAGE_JSON)).toBe(false);
});

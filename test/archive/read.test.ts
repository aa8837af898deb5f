import { expect, test } from "vitest";
import { add, filter, inspect } from "../../src/index.js";
import { arArchive, listed, withDirectives } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";

const STACK = withDirectives("/STACK:1");

test("a member that GNU `ar P` names by a short absolute path is read", () => {
  expect(filter(arArchive([["/src/a.o", STACK]])).verdicts).toMatchObject([{ member: "/src/a.o", accepted: false }]);
});

test("a library whose index points at an object inside a text member is not clean", () => {
  const index = Buffer.from("\0\0\0\x01\0\0\0\0f\0", "latin1");
  const inner = arArchive([["a.obj", STACK]]).subarray(8);
  const build = () =>
    arArchive([
      ["", index],
      ["a.txt", Buffer.concat([Buffer.alloc(600, "x"), inner])],
    ]);
  index.writeUInt32BE(build().indexOf(inner), 4);
  expect(filter(build())).toMatchObject({ clean: false, problems: [{ reason: expect.stringContaining("no member") }] });
});

const LIBDEP_PLUGIN = "/usr/lib/x86_64-linux-gnu/bfd-plugins/libdep.so";

needs(
  "gcc",
  "ar",
  LIBDEP_PLUGIN,
)("the libraries in __.LIBDEP are those that GNU ld's plugin links", () => {
  const space = workspace({
    "main.c": "int middle(void); int main(void) { return middle(); }",
    "middle.c": "int inner(void); int middle(void) { return inner(); }",
    "inner.c": "int inner(void) { return 0; }",
  });
  space.sh(`gcc -c main.c middle.c inner.c; ar rc libinner.a inner.o
    ar rc --record-libdeps '-L. -linner  -l:libm.so.6 -pthread' dep.a middle.o`);
  const link = () => space.attempt("gcc", ["main.o", "dep.a", `-Wl,--plugin,${LIBDEP_PLUGIN}`]).status;
  expect(inspect(space.path("dep.a"), { kinds: ["lib"] })).toMatchObject([
    { complete: true, members: 2 },
    { member: "__.LIBDEP", records: [{ text: "inner", raw: "-linner" }, { text: "libm.so.6" }] },
  ]);
  expect(listed(space.path("dep.a"), "other")).toEqual(expect.arrayContaining(["other -L.", "other -pthread"]));

  space.objcomment("add", "dep.a", "--user", "stamped");
  space.objcomment("remove", "dep.a", "--kind", "lib", "--match", "libm*");
  expect([link(), listed(space.path("dep.a"), "lib", "user")]).toEqual([0, ["user stamped", "lib inner"]]);
  space.objcomment("remove", "dep.a", "--kind", "lib");
  expect(space.run("ar", "p", "dep.a", "__.LIBDEP")).toMatch(/^-L\. +-pthread\0$/);
  expect(link()).toBe(1);
});

test("quotes in __.LIBDEP protect spaces", () => {
  const line = Buffer.from(`-L"/a b" '-lc d' -le\\ f\0`);
  expect(listed(arArchive([["__.LIBDEP", line]]))).toEqual(["other -L/a b", "lib c d", "lib e f"]);
});

test("an unused slot in Microsoft's second index is no damage, and stays zero", () => {
  const [first, second] = [Buffer.alloc(4), Buffer.alloc(16)];
  const build = () =>
    arArchive([
      ["", first],
      ["", second],
      ["a.obj", STACK],
      ["b.obj", STACK],
    ]);
  const slots = (bytes) => [0, 1].map((slot) => Buffer.from(bytes).readUInt32LE(136 + 4 * slot));
  second.writeUInt32LE(2);
  second.writeUInt32LE(build().indexOf("b.obj"), 8);
  expect(inspect(build())[0].problems).toEqual([]);
  const bytes = Buffer.from(add(build(), [{ kind: "user", text: "u" }]).bytes);
  expect(slots(bytes)).toEqual([0, bytes.indexOf("b.obj")]);
});

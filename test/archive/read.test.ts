import { expect, test } from "vitest";
import { filter } from "../../src/index.js";
import { arArchive, withDirectives } from "../support/binaries.js";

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

import assert from "node:assert";
import { rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { REFUSALS } from "../support/refusals.js";
import { execute, libLlvm, ours, peakMemory, race, row, scratch } from "./harness.js";

const write = (name, bytes) => writeFileSync(join(scratch, name), bytes);
const TEXT = "@(#)benchmark 1.0";

const library = libLlvm();
write("text", TEXT);
const objcopy = ["objcopy", "--add-section", ".note.text=text", library, "theirs.so"];
execute(objcopy);
assert(execute(["readelf", "-p", ".note.text", "theirs.so"]).includes(TEXT));
// An edit ends only when its result is on the disk. objcopy does not wait for that.
const flushedObjcopy = ["sh", "-c", '"$@" && sync theirs.so', "sh", ...objcopy];
// Neither side pays for freeing the last output, or for writing out the other's.
const before = () => execute(["sh", "-c", "rm -f ours.so theirs.so; sync"]);

for (const { name, flags, readelf, expected } of [
  { name: "an exestr", flags: ["--exestr", TEXT], readelf: ["-p", ".comment"], expected: TEXT },
  {
    name: "a version",
    flags: ["--app-name", "llvm", "--app-version", "1.2.3", "--copyright", TEXT],
    readelf: ["-nW"],
    expected: '"version":"1.2.3"',
  },
]) {
  const stamp = ours("add", library, ...flags, "-o", "ours.so");
  execute(stamp);
  assert(execute(["readelf", ...readelf, "ours.so"]).includes(expected));
  const [mine, theirs, flushed] = race([stamp, objcopy, flushedObjcopy], { before });
  const times = `${mine.toFixed(0)} ms against ${theirs.toFixed(0)} ms`;
  row(`${name} in libLLVM.so, time against objcopy`, mine / theirs, "x", { atMost: 1.1 }, times);
  row(`${name} in libLLVM.so, time against objcopy and sync`, mine / flushed, "x", {}, `${flushed.toFixed(0)} ms`);
  const peerMemory = `objcopy ${peakMemory(objcopy).toFixed(0)} MB`;
  row(`${name} in libLLVM.so, memory`, peakMemory(stamp), "MB", { atMost: 100 }, peerMemory);
}
before();

for (const [members, target] of [
  [500, "x86_64-linux-gnu"],
  [50_000, "x86_64-pc-windows-msvc"],
]) {
  write("member.c", `const char data[${5e8 / members}] = {1};`);
  execute(["clang", `--target=${target}`, "-c", "member.c"]);
  write("members", "member.o\n".repeat(members));
  execute(["llvm-ar", "qc", "large.a", "@members"]);
  const size = statSync(join(scratch, "large.a")).size / 1e6;
  const memory = peakMemory(ours("add", "large.a", "--exestr", TEXT));
  assert.equal(String(execute(["strings", "large.a"])).split(TEXT).length - 1, members);
  row(`edit of a ${size.toFixed(0)} MB library of ${members} members, memory`, memory, "MB", { atMost: 150 });
  rmSync(join(scratch, "large.a"));
}

const costs = REFUSALS.map(([name, make]) => {
  write("refused", make());
  const command = ours("inspect", "refused");
  return { name, time: race([command], { runs: 3, statuses: [2] })[0], memory: peakMemory(command, { statuses: [2] }) };
});
const worst = (field) => costs.toSorted((a, b) => b[field] - a[field])[0];
row("a binary past a limit, the slowest refusal", worst("time").time / 1000, "s", { atMost: 1 }, worst("time").name);
row("a binary past a limit, the largest refusal", worst("memory").memory, "MB", { atMost: 200 }, worst("memory").name);

// `objcomment strings` beside GNU strings and llvm-strings on libLLVM, and its memory on inputs of gigabytes.
import { closeSync, openSync, readFileSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { arArchive, withDirectives } from "../support/builders.js";
import { execute, libLlvm, ours, peakMemory, race, row, scratch } from "./harness.js";

const LIBRARY = libLlvm();

const GNU = { name: "GNU strings", command: "strings" };
const LLVM = { name: "llvm-strings", command: "llvm-strings" };

for (const [flags, ...peers] of [
  [[], { ...GNU, atLeast: 5 }, { ...LLVM, atLeast: 3 }],
  [["-t", "x"], { ...GNU, atLeast: 3 }],
  [["-e", "l"], { ...GNU, atLeast: 3 }],
]) {
  const title = flags.join(" ") || "default";
  const commands = [ours("strings", ...flags, LIBRARY), ...peers.map(({ command }) => [command, ...flags, LIBRARY])];
  const [output, ...others] = commands.map((command) => execute(command));
  peers.forEach(({ name }, index) => {
    if (output.length === 0 || !output.equals(others[index])) throw new Error(`${title}: output differs from ${name}`);
  });
  const [time, ...times] = race(commands);
  peers.forEach(({ name, atLeast }, index) => {
    const detail = `${time.toFixed(0)} ms against ${times[index].toFixed(0)} ms`;
    row(`${title}: times as fast as ${name}`, times[index] / time, "x", { atLeast }, detail);
  });
}

const LIMIT = { atMost: 100 };
const peerMemory = [GNU, LLVM].map(({ name, command }) => `${name} ${peakMemory([command, LIBRARY]).toFixed(0)} MB`);
row("memory: libLLVM", peakMemory(ours("strings", LIBRARY)), "MB", LIMIT, peerMemory.join(", "));
row("memory: libLLVM, -e all --json", peakMemory(ours("strings", "-e", "all", "--json", LIBRARY)), "MB", LIMIT);

const members = Array.from({ length: 50_000 }, (_, index) => [`${index}.obj`, withDirectives(`/INCLUDE:s${index}`)]);
writeFileSync(join(scratch, "members.lib"), arArchive(members));
row("memory: a library of 50,000 members, --json", peakMemory(ours("strings", "--json", "members.lib")), "MB", LIMIT);

/** The peak of a shell line is that of its largest process. In it, `"$@"` is our command. It must print `expected`. */
function memoryOf(title, line, expected) {
  const peak = peakMemory(["sh", "-c", `${line} > result`, "sh", ...ours("strings")]);
  const result = readFileSync(join(scratch, "result"), "latin1").trim();
  if (result !== expected) throw new Error(`${title}: printed ${result}, not ${expected}`);
  row(`memory: ${title}`, peak, "MB", LIMIT);
}

// The file is libLLVM, a hole, and a string at 5 GB.
const fd = openSync(join(scratch, "big"), "w");
writeSync(fd, readFileSync(LIBRARY));
writeSync(fd, "the end", 5e9);
closeSync(fd);
memoryOf("a 5 GB file", '"$@" -t d big | tail -1', "5000000000 the end");
rmSync(join(scratch, "big"));

const run = "head -c 1000000000 /dev/zero | tr '\\0' x";
memoryOf("one printable run of 1 GB, from a pipe", `${run} | "$@" | wc -c`, "1000000001");
memoryOf("the same with --json", `${run} | "$@" --json | tail -c 19`, '"size":1000000000}');
memoryOf("the same to a reader that waits 3 s", `${run} | "$@" | (sleep 3; wc -c)`, "1000000001");

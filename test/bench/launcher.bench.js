// The launcher may add one preprocessing pass and two Node starts to a compile. A source past a limit must be
// refused within a second and 200 MB.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { RUNAWAYS } from "../source/runaways.js";
import { interval, median, ours, peakMemory, race, rounds, row, scratch } from "./harness.js";

const NAME = '#define NAME "m"\n#pragma comment(lib, NAME)\n';
const PRAGMAS = {
  "no pragmas": "",
  "with pragmas": `${NAME}#pragma comment(copyright, "Example " __DATE__)\n`,
  // The slower way: a macro makes one that clang rejects from its arguments.
  "in a header": '#include "stamp.h"\nSTAMP(copyright, "Example")\n',
};
const STAMP = "#define P(x) _Pragma(#x)\n#define STAMP(kind, text) P(comment(kind, text))\n";
writeFileSync(join(scratch, "stamp.h"), NAME + STAMP);
const CASES = [
  ["gcc", "stdio.h", "c"],
  ["clang", "stdio.h", "c"],
  ["g++", "iostream", "cpp"],
  ["x86_64-w64-mingw32-gcc", "windows.h", "c"],
];
// What is added is a small difference of two long times, so each round gives a ratio, and it takes many to be sure.
const runs = Number(process.env.ROUNDS ?? 21);

for (const [compiler, header, extension] of CASES) {
  for (const [label, pragmas] of Object.entries(PRAGMAS)) {
    const source = `a.${extension}`;
    writeFileSync(join(scratch, source), `#include <${header}>\n${pragmas}int main(void) { return 0; }\n`);
    writeFileSync(join(scratch, `plain-${source}`), `#include <${header}>\nint main(void) { return 0; }\n`);
    const commands = [
      ours("cc", compiler, "-c", source),
      [compiler, "-c", `plain-${source}`],
      [compiler, "-E", source],
      [process.execPath, "-e", ""],
    ];
    const times = rounds(commands, { runs });
    const ratios = times.map(([launched, alone, pass, node]) => (launched - alone) / (pass + 2 * node));
    const [alone, pass, node] = [1, 2, 3].map((index) => median(times.map((round) => round[index])).toFixed(0));
    const range = interval(ratios).map((ratio) => ratio.toFixed(2));
    const detail = `95%: ${range.join(" to ")}; alone ${alone} ms, -E ${pass} ms, Node ${node} ms`;
    row(`${compiler}, ${header}, ${label}`, median(ratios), "x", { atMost: 1 }, detail);
  }
}

const costs = Object.entries(RUNAWAYS).map(([name, [files]], index) => {
  mkdirSync(join(scratch, String(index)));
  for (const [file, text] of Object.entries(files)) writeFileSync(join(scratch, String(index), file), text);
  const command = ours("pragmas", `${index}/a.c`);
  const [time] = race([command], { runs: 3, statuses: [2] });
  return { name, time, memory: peakMemory(command, { statuses: [2] }) };
});
const [slowest] = costs.toSorted((a, b) => b.time - a.time);
const [largest] = costs.toSorted((a, b) => b.memory - a.memory);
row("pragmas, the slowest refusal at a limit", slowest.time / 1000, "s", { atMost: 1 }, slowest.name);
row("pragmas, the largest refusal at a limit", largest.memory, "MB", { atMost: 200 }, largest.name);

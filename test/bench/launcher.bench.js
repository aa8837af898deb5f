// The launcher may add one preprocessing pass and two Node starts to a compile. A source past a limit must be
// refused within a second and 200 MB.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { RUNAWAYS } from "../source/runaways.js";
import { ours, peakMemory, race, row, scratch } from "./harness.js";

const PRAGMAS = '#define NAME "m"\n#pragma comment(lib, NAME)\n#pragma comment(copyright, "Example " __DATE__)\n';
const CASES = [
  ["gcc", "stdio.h", "c"],
  ["clang", "stdio.h", "c"],
  ["g++", "iostream", "cpp"],
  ["x86_64-w64-mingw32-gcc", "windows.h", "c"],
];

for (const [compiler, header, extension] of CASES) {
  for (const pragmas of ["", PRAGMAS]) {
    const source = `a.${extension}`;
    writeFileSync(join(scratch, source), `#include <${header}>\n${pragmas}int main(void) { return 0; }\n`);
    writeFileSync(join(scratch, `plain-${source}`), `#include <${header}>\nint main(void) { return 0; }\n`);
    const [launched, alone, pass, node] = race([
      ours("cc", compiler, "-c", source),
      [compiler, "-c", `plain-${source}`],
      [compiler, "-E", source],
      [process.execPath, "-e", ""],
    ]);
    const name = `${compiler}, ${header}, ${pragmas ? "with" : "no"} pragmas`;
    const detail = `adds ${(launched - alone).toFixed(0)} ms; -E ${pass.toFixed(0)} ms, Node ${node.toFixed(0)} ms`;
    row(name, (launched - alone) / (pass + 2 * node), "x", { atMost: 1 }, detail);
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

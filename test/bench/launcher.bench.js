// What `objcomment cc` adds to a parallel build, and what it costs to refuse a source that is past a limit.
import assert from "node:assert";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { RUNAWAYS } from "../source/runaways.js";
import { COPYRIGHT, writeProject } from "./c-project.js";
import { CLI, execute, interval, median, ours, peakMemory, race, rounds, row, scratch } from "./harness.js";

const runs = Number(process.env.ROUNDS ?? 7);

function compareBuilds(name, project) {
  const folder = join(scratch, name.replace(/\W+/g, "-"));
  writeProject(folder, project);
  const make = (...variables) => ["make", "-s", "-B", "-j2", "-C", folder, ...variables];
  const commands = [make(`CC='${process.execPath}' '${CLI}' cc gcc`), make("CC=gcc", "LDLIBS=-lm")];
  // Without -lm, only the pragma lets the program link. It must compute what the plain one does.
  const [launched, plain] = commands.map((command) => {
    execute(command);
    return { prints: String(execute([join(folder, "app")])), text: String(execute(["strings", join(folder, "app")])) };
  });
  assert.equal(launched.prints, plain.prints);
  assert(launched.text.includes(COPYRIGHT) && !plain.text.includes(COPYRIGHT));

  const times = rounds(commands, { runs });
  const ratios = times.map(([withLauncher, without]) => withLauncher / without);
  const range = interval(ratios).map((ratio) => ratio.toFixed(2));
  const [slower, faster] = [0, 1].map((side) => median(times.map((round) => round[side])).toFixed(0));
  const detail = `${range.join(" to ")}; ${slower} ms against ${faster} ms; ${project.sources} sources`;
  row(`make -j2, ${name}, time against gcc alone`, median(ratios), "x", { atMost: project.atMost }, detail);
}

// The launcher costs about the same for every source, so the ratio depends on how long a source takes to compile.
// The first project is sized so that its sources take about as long as those of zlib.
compareBuilds("a small C project", { sources: 15, functions: 7, atMost: 1.6 });
compareBuilds("sources of one function", { sources: 15, functions: 1 });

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

// Times whole processes side by side. Runs are interleaved, so that a busy moment slows every side alike.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const CLI = fileURLToPath(new URL("../../bin/objcomment.js", import.meta.url));
export const ours = (...args) => [process.execPath, CLI, ...args];

export const scratch = mkdtempSync(join(tmpdir(), "objcomment-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export const env = { ...process.env, LC_ALL: "C", PATH: `/usr/lib/llvm-19/bin:${process.env.PATH}` };
// It makes every Node start read a certificate bundle.
delete env.NODE_EXTRA_CA_CERTS;

/** A large real library. */
export function libLlvm() {
  const path = ["x86_64", "aarch64"].map((cpu) => `/usr/lib/${cpu}-linux-gnu/libLLVM.so.19.1`).find(existsSync);
  if (!path) throw new Error("this benchmark needs libLLVM.so.19.1, from the package llvm-19");
  return path;
}

/** Runs `[command, ...args]` in the scratch folder. `options.statuses` lists the exit statuses that count as success. */
export function execute([command, ...args], { statuses = [0], ...options } = {}) {
  const result = spawnSync(command, args, { cwd: scratch, env, maxBuffer: 1 << 30, ...options });
  if (result.error) throw result.error;
  if (!statuses.includes(result.status)) {
    throw new Error(
      `${command} ${args.slice(0, 8).join(" ")}: ${result.status ?? result.signal}\n${result.stderr ?? ""}`,
    );
  }
  return result.stdout;
}

/** The median wall time of each command in milliseconds, output discarded, after one run to warm the cache. */
export function race(commands, { runs = 11, before = () => {}, ...options } = {}) {
  const times = commands.map(() => []);
  for (let run = 0; run <= runs; run++) {
    commands.forEach((command, index) => {
      before();
      const start = performance.now();
      execute(command, { stdio: "ignore", ...options });
      if (run > 0) times[index].push(performance.now() - start);
    });
  }
  return times.map((list) => list.sort((a, b) => a - b)[list.length >> 1]);
}

/** Peak resident memory in MB, as GNU time reports it. */
export function peakMemory(command, options = {}) {
  const file = join(scratch, "peak-memory");
  execute(["time", "-q", "-f", "%M", "-o", file, ...command], { stdio: "ignore", ...options });
  return (Number(readFileSync(file, "utf8")) * 1024) / 1e6;
}

/** Prints one result. `target` is `{ atLeast }` or `{ atMost }`. */
export function row(name, value, unit, target, detail = "") {
  const met = target.atLeast === undefined ? value <= target.atMost : value >= target.atLeast;
  const goal = target.atLeast === undefined ? `<= ${target.atMost}` : `>= ${target.atLeast}`;
  const figure = `${value.toFixed(unit === "MB" ? 0 : 2)} ${unit}`;
  console.log(`${name.padEnd(58)} ${figure.padStart(9)}  ${goal.padEnd(7)} ${met ? "ok   " : "SHORT"} ${detail}`);
}

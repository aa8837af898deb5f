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

/** The wall times of the commands in milliseconds, a list for each round. Output is discarded, and a first round warms the cache. */
export function rounds(commands, { runs = 11, before = () => {}, ...options } = {}) {
  const time = (command) => {
    before();
    const start = performance.now();
    execute(command, { stdio: "ignore", ...options });
    return performance.now() - start;
  };
  return Array.from({ length: runs + 1 }, () => commands.map(time)).slice(1);
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The 95% confidence interval of the median, by rank. */
export function interval(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const rank = Math.max(0, Math.floor(sorted.length / 2 - 0.98 * Math.sqrt(sorted.length)) - 1);
  return [sorted[rank], sorted.at(-1 - rank)];
}

/** The median wall time of each command. */
export function race(commands, options) {
  const times = rounds(commands, options);
  return commands.map((_, index) => median(times.map((round) => round[index])));
}

/** Peak resident memory in MB, as GNU time reports it. */
export function peakMemory(command, options = {}) {
  const file = join(scratch, "peak-memory");
  execute(["time", "-q", "-f", "%M", "-o", file, ...command], { stdio: "ignore", ...options });
  return (Number(readFileSync(file, "utf8")) * 1024) / 1e6;
}

function verdict(value, { atLeast, atMost }) {
  if (atLeast === undefined && atMost === undefined) return "";
  const isMet = atLeast === undefined ? value <= atMost : value >= atLeast;
  const goal = atLeast === undefined ? `<= ${atMost}` : `>= ${atLeast}`;
  return `${goal.padEnd(7)} ${isMet ? "ok" : "SHORT"}`;
}

/** Prints one result. `target` is `{ atLeast }` or `{ atMost }`, or empty for a figure that is only reported. */
export function row(name, value, unit, target, detail = "") {
  const figure = `${value.toFixed(unit === "MB" ? 0 : 2)} ${unit}`;
  console.log(`${name.padEnd(58)} ${figure.padStart(9)}  ${verdict(value, target).padEnd(13)} ${detail}`);
}

// Finds and runs the tools that judge our output.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, isAbsolute, join } from "node:path";
import { fileURLToPath } from "node:url";
import { inject, onTestFinished, test } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CLI = join(ROOT, "bin/objcomment.js");
export const sample = (path) => join(ROOT, "samples", path);

/** The path of a file in the folder that `.ci/run` installs from `.ci/conda/NAME.txt`. `needs` takes such a path. */
export const condaTool = (name, path) => join(process.env.OBJCOMMENT_TOOLS ?? "/opt/objcomment-tools", name, path);

// Debian keeps the unversioned LLVM names, and cssc's `what`, outside PATH.
const FOLDERS = ["/usr/lib/llvm-19/bin", ...process.env.PATH.split(delimiter), "/usr/lib/x86_64-linux-gnu/cssc"];

/** The path of a tool, or of an absolute file, if this machine has it. */
export function which(name) {
  return (isAbsolute(name) ? [name] : FOLDERS.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

/** `needs("gcc", "mold")(title, body)` is a test that skips, and says why, if a tool or an absolute file is missing. */
export function needs(...tools) {
  const missing = tools.filter((tool) => !which(tool));
  return (title, body) =>
    test(title, (context) => (missing.length > 0 ? context.skip(`missing: ${missing.join(", ")}`) : body(context)));
}

/** A scratch folder for one test, with commands that run inside it. */
export function workspace(files = {}) {
  const dir = mkdtempSync(join(tmpdir(), "objcomment-test-"));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  const path = (name) => (isAbsolute(name) ? name : join(dir, name));

  /** Runs a command and returns `{ status, signal, stdout, stderr, bytes }`, whatever its status. */
  function attempt(command, args = [], options = {}) {
    const winePrefix = inject("winePrefix");
    // global-setup.ts puts a launcher for Wine in the prefix.
    const PATH = [join(winePrefix, "bin"), ...FOLDERS].join(delimiter);
    const env = { ...process.env, PATH, LC_ALL: "C", WINEDEBUG: "-all" };
    delete env.NODE_EXTRA_CA_CERTS;
    delete env.SOURCE_DATE_EPOCH;
    Object.assign(env, { WINEPREFIX: winePrefix }, options.env);
    const result = spawnSync(command, args, { cwd: dir, maxBuffer: 1 << 30, timeout: 590_000, ...options, env });
    if (result.error && result.error.code !== "EPIPE") throw result.error;
    const { status, signal, stdout, stderr } = result;
    return { status, signal, stdout: String(stdout ?? ""), stderr: String(stderr ?? ""), bytes: stdout };
  }

  function succeed(command, args) {
    const result = attempt(command, args);
    if (result.status !== 0) {
      throw new Error(
        `${command} ${args.join(" ")}: ${result.status ?? result.signal}\n${result.stderr}${result.stdout.slice(0, 2000)}`,
      );
    }
    return result.stdout;
  }

  const space = {
    dir,
    path,
    attempt,
    /** Runs a command that must succeed, and returns its output. */
    run: (command, ...args) => succeed(command, args),
    /** Runs a shell line that must succeed. */
    sh: (line) => succeed("sh", ["-ec", line]),
    /** Runs objcomment, which must succeed, and returns its output. */
    objcomment: (...args) => succeed(process.execPath, [CLI, ...args]),
    /** Runs objcomment, whatever its status. */
    cli: (...args) => attempt(process.execPath, [CLI, ...args]),
    read: (name) => readFileSync(path(name)),
    write(name, content) {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(path(name), content);
      return path(name);
    },
  };
  for (const [name, content] of Object.entries(files)) space.write(name, content);
  return space;
}

export const jsonLines = (text) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

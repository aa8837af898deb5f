// Pipes, terminals, huge files and odd runtimes.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { streamStrings } from "../../src/index.js";
import { CLI, needs, ROOT, workspace } from "../support/tools.js";
import { mixture, printed, seeded } from "./inputs.js";

const OURS = `'${process.execPath}' '${CLI}' strings`;

function start(...args) {
  const child = spawn(process.execPath, [CLI, "strings", ...args]);
  child.stdin.on("error", () => {});
  onTestFinished(() => void child.kill());
  return child;
}

needs("bash", "yes")("a closed pipe ends it quietly, with the status of GNU's", () => {
  for (const flag of ["", "--json"]) {
    const line = `yes some text 2>/dev/null | ${OURS} ${flag} | head -1 >/dev/null; echo \${PIPESTATUS[1]}`;
    expect(workspace().attempt("bash", ["-c", line])).toMatchObject({ stdout: "141\n", stderr: "" });
  }
});

needs("/dev/full")("a failed write is an error", () => {
  const { status, stderr } = workspace({ a: "text" }).attempt("sh", ["-c", `${OURS} a a >/dev/full`]);
  expect([status, stderr]).toEqual([1, "objcomment: standard output: no space left on device\n"]);
});

test("a string is printed as soon as it has ended", async () => {
  const child = start();
  child.stdin.write("first line\n");
  expect(String(await once(child.stdout, "data"))).toBe("first line\n");
});

test("while nobody reads its output, it takes no more input", async () => {
  const child = start();
  const size = 32 << 20;
  let taken = false;
  child.stdin.end(Buffer.alloc(size, "x"), () => (taken = true));
  await once(child.stdout, "readable");
  await sleep(500);
  expect(taken).toBe(false);
  let total = 0;
  for await (const chunk of child.stdout) total += chunk.length;
  expect(total).toBe(size + 1);
});

test("offsets past 4 GiB", async () => {
  const zeros = Buffer.alloc(1 << 20);
  const chunks = [...Array(4095).fill(zeros), zeros.subarray(3), Buffer.from("across\0beyond")];
  expect(await text(streamStrings(chunks, { radix: 16 }))).toBe("fffffffd across\n100000004 beyond\n");
});

needs("script")("a terminal gets colour, and no control character from a file", () => {
  const space = workspace({ a: "@(#)café\x1b[2J\u009b\0" });
  const shown = (flags, NO_COLOR = "") =>
    space.attempt("script", ["-qec", `${OURS} ${flags} a`, "/dev/null"], { env: { NO_COLOR } }).stdout;
  expect(shown("--what")).toBe("a:\r\n\tcafé\\x1b[2J\\x9b\r\n");
  expect(shown("-Ul")).toBe("@(#)café\r\n[2J\\x9b\r\n");
  expect(shown("-Uh -n5")).toBe("@(#)caf\x1b[31;47m\\u00e9\x1b[0m\r\n");
  expect(shown("-Uh -n5", "1")).toBe("@(#)caf\\u00e9\r\n");
});

test("it works without WebAssembly", () => {
  const input = seeded(mixture, 50);
  const { bytes } = workspace().attempt(process.execPath, ["--jitless", CLI, "strings", "-tx"], { input });
  expect(bytes.toString("latin1")).toBe(printed(input, { radix: 16 }));
});

test("an @file may have a BOM or be UTF-16", () => {
  const flags = "\ufeff-n 5\r\ncafé\r\n";
  const space = workspace({ café: "four\0seven", utf8: flags, utf16: Buffer.from(flags, "utf16le") });
  expect(space.objcomment("strings", "@utf8", "@utf16")).toBe("seven\nseven\n");
});

test("the command's bundle holds no argument parser and no format reader", () => {
  const bundle = (name) => readFileSync(join(ROOT, "dist/cli", name), "utf8");
  expect(bundle("diff.cjs")).toMatch(/commander\.[^]*\.drectve|\.drectve[^]*commander\./);
  expect(bundle("strings.cjs")).not.toMatch(/commander\.|\.drectve/);
});

test("--help has an example, and --version our version", () => {
  const space = workspace();
  expect(space.objcomment("strings", "--help")).toMatch(/Examples:\n {2}objcomment strings /);
  expect(space.objcomment("strings", "-V")).toMatch(/^objcomment strings \d/);
});

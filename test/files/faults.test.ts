import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  chmodSync,
  chownSync,
  existsSync,
  linkSync,
  lstatSync,
  readdirSync,
  statSync,
  symlinkSync,
  truncateSync,
} from "node:fs";
import { join } from "node:path";
import { setImmediate as tick, setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { add } from "../../src/index.js";
import { coffObject, listed, sampleBytes } from "../support/binaries.js";
import { CLI, jsonLines, needs, ROOT, workspace } from "../support/tools.js";

const OBJECT = sampleBytes("elf/hello.o");
const USER = [{ kind: "user", text: "new" }];
const start = (space, ...args) => spawn(process.execPath, [CLI, ...args], { cwd: space.dir, stdio: "ignore" });

test("an edit keeps the mode, follows a symbolic link and leaves no temporary file", () => {
  const space = workspace({ "-real": OBJECT });
  chmodSync(space.path("-real"), 0o4551);
  symlinkSync("-real", space.path("link"));
  space.objcomment("add", "link", "--user", "new");
  space.objcomment("add", "--user", "dash", "--", "-real");
  expect(lstatSync(space.path("link")).isSymbolicLink()).toBe(true);
  expect(statSync(space.path("-real")).mode & 0o7777).toBe(0o4551);
  expect(listed(space.path("-real"), "user")).toEqual(["user a sample", "user new", "user dash"]);
  expect(readdirSync(space.dir).sort()).toEqual(["-real", "link"]);
});

test("-o leaves the input alone, and writes a copy even if nothing changes", () => {
  const space = workspace({ a: OBJECT });
  chmodSync(space.path("a"), 0o755);
  space.objcomment("add", "a", "--user", "new", "-o", "b");
  space.objcomment("add", "a", "--user", "a sample", "-o", "c");
  expect([space.read("a"), space.read("b"), space.read("c")]).toEqual([OBJECT, add(OBJECT, USER).bytes, OBJECT]);
  expect(statSync(space.path("b")).mode & 0o777).toBe(0o755);
  expect(space.cli("add", "a", "--date", "-o", "none/b")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("none/b: cannot write"),
  });
});

test("another hard link keeps the old contents, and a note says so", () => {
  const space = workspace({ a: OBJECT });
  linkSync(space.path("a"), space.path("b"));
  expect(add(space.path("a"), USER).notes.join()).toMatch(/hard links/);
  expect(space.read("b")).toEqual(OBJECT);
});

needs("sh")("a name that is not UTF-8 gets a clear refusal as an argument", () => {
  const space = workspace({ a: OBJECT });
  const { status, stderr } = space.attempt("sh", [
    "-c",
    `n=$(printf 'caf\\351'); mv a "$n"; "$0" "$1" add "$n" --date`,
    process.execPath,
    CLI,
  ]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("not UTF-8")]);
});

needs("sh")("a write that fails half-way, as on a full disk, leaves the old file", () => {
  const space = workspace({ a: OBJECT });
  const { status, stderr } = space.attempt("sh", ["-c", `ulimit -f 1; "$0" "$1" add a --date`, process.execPath, CLI]);
  expect([status, stderr]).toEqual([2, "objcomment: a: cannot write: file too large; nothing was changed\n"]);
  expect([readdirSync(space.dir), space.read("a")]).toEqual([["a"], OBJECT]);
});

test("a read-only folder is an error, unless there is nothing to change", () => {
  const space = workspace({ a: OBJECT });
  chmodSync(space.dir, 0o555);
  // Root may write anywhere, so the command gives that up once it has loaded.
  const script = `const { main } = require(process.argv[1]); if (process.getuid() === 0) process.setuid(65534);
    main(["a", "--user", process.argv[2]]).then(process.exit)`;
  const run = (text) => space.attempt(process.execPath, ["-e", script, join(ROOT, "dist/cli/add.cjs"), text]);
  const results = [run("new"), run("a sample")];
  chmodSync(space.dir, 0o755);
  expect(results).toMatchObject([
    { status: 2, stderr: expect.stringContaining("a: cannot write: permission denied") },
    { status: 0 },
  ]);
  expect(space.read("a")).toEqual(OBJECT);
});

const LARGE = coffObject([[".data", Buffer.alloc(48 << 20, "data"), 0xc0000040]]);

test("a file large enough to be flushed as it is written comes out whole, and is not left open", () => {
  const space = workspace({ a: LARGE });
  const openFiles = () => readdirSync("/dev/fd").length;
  const before = openFiles();
  add(space.path("a"), USER);
  expect(openFiles()).toBe(before);
  expect(space.read("a").equals(add(LARGE, USER).bytes)).toBe(true);
});

test("killed at any moment, the file is the old one or the new one, and the next edit clears up", async () => {
  const edited = add(LARGE, USER).bytes;
  const space = workspace();
  let interrupted = 0;
  for (const [signal, delay] of [
    ["SIGKILL", 0],
    ["SIGKILL", 5],
    ["SIGKILL", 20],
    ["SIGKILL", 60],
    ["SIGINT", 0],
    ["SIGTERM", 5],
  ]) {
    space.write("a", LARGE);
    const child = start(space, "add", "a", "--user", "new");
    const exit = once(child, "exit");
    while (!existsSync(space.path(".a.objcomment")) && child.exitCode === null) await tick();
    if (delay > 0) await sleep(delay);
    child.kill(signal);
    await exit;
    const now = space.read("a");
    expect(now.equals(LARGE) || now.equals(edited)).toBe(true);
    if (now.equals(LARGE)) interrupted++;
    if (signal === "SIGKILL") space.objcomment("add", "a", "--user", "next");
    expect(readdirSync(space.dir)).toEqual(["a"]);
  }
  expect(interrupted).toBeGreaterThan(0);
});

test("edits of one file at once all land", async () => {
  const space = workspace({ a: coffObject([[".data", Buffer.alloc(4 << 20), 0xc0000040]]) });
  const texts = Array.from({ length: 8 }, (_, index) => `writer ${index}`);
  const exits = await Promise.all(texts.map((text) => once(start(space, "add", "a", "--user", text), "exit")));
  expect(exits.map(([status]) => status)).toEqual(texts.map(() => 0));
  expect(listed(space.path("a")).sort()).toEqual(texts.map((text) => `user ${text}`));
  expect(readdirSync(space.dir)).toEqual(["a"]);
});

needs("cat")("a record past 4 GiB has the right offset", () => {
  // A sparse file: the sample, with its .comment moved up by 5 GiB.
  const far = 5 * 2 ** 30;
  const file = Buffer.from(OBJECT);
  const comment = file.indexOf("\0Debian clang");
  const field = file.indexOf(Buffer.from(BigUint64Array.of(BigInt(comment)).buffer), Number(file.readBigUInt64LE(40)));
  file.writeBigUInt64LE(BigInt(far + comment), field);
  const space = workspace({ a: file, copy: OBJECT });
  truncateSync(space.path("a"), far);
  space.sh("cat copy >> a");
  const [{ records }] = jsonLines(space.objcomment("inspect", "a", "--json", "--kind", "compiler"));
  expect(records).toMatchObject([{ offset: far + comment + 1, text: expect.stringMatching(/^Debian clang/) }]);
});

test("a link through a linked folder and .. leads where the system says", () => {
  const space = workspace({ a: OBJECT, out: "bystander", "real/out": "old", "real/sub/x": "" });
  symlinkSync("real/sub", space.path("folder"));
  symlinkSync("folder/../out", space.path("link"));
  space.objcomment("add", "a", "--user", "new", "-o", "link");
  space.objcomment("add", "link", "--user", "again");
  expect(space.read("out").toString()).toBe("bystander");
  expect(listed(space.path("real/out"), "user")).toEqual(["user a sample", "user new", "user again"]);
});

needs("setpriv")("a member of the file's group keeps the group, though not the owner", (context) => {
  if (process.getuid() !== 0) context.skip("needs root, to be two users");
  const space = workspace({ a: OBJECT });
  chmodSync(space.dir, 0o777);
  chownSync(space.path("a"), 1234, 4321);
  chmodSync(space.path("a"), 0o660);
  const asMember = (...args) =>
    space.attempt("setpriv", ["--reuid=2000", "--regid=2000", "--groups=4321", process.execPath, CLI, ...args]);
  if (asMember("--version").status !== 0) context.skip("another user cannot run this checkout");
  expect(asMember("add", "a", "--date").stderr).toContain("its owner could not be kept");
  expect(statSync(space.path("a"))).toMatchObject({ uid: 2000, gid: 4321 });
});

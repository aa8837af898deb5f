import { chmodSync, cpSync, existsSync, statSync } from "node:fs";
import { expect } from "vitest";
import { coffObject, listed, sampleBytes } from "../support/binaries.js";
import { condaTool, jsonLines, sample } from "../support/tools.js";
import { checkMainJob, MAIN_JOB_FILES } from "./support.js";
import { onWindows, WINDOWS_CLI, windowsPath, windowsWorkspace } from "./wine.js";

const OBJECT = coffObject([[".data", Buffer.alloc(1 << 20), 0xc0000040]]);
const SAMPLE = sampleBytes("coff/hello.obj");

/** The start of a script for node.exe. `cli(args)` starts objcomment, and `ended(child)` gives its status and errors. */
const PRELUDE = `import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
const cli = (args, stdout = "pipe") =>
  spawn(process.execPath, [${JSON.stringify(WINDOWS_CLI)}, ...args], { stdio: ["ignore", stdout, "pipe"] });
async function ended(child) {
  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  const [status] = await once(child, "close");
  return { status, stderr };
}
`;

/** Runs `body` on node.exe after the prelude, and returns what it returns. */
function script({ space, node }, body) {
  space.write("node_modules/script.mjs", `${PRELUDE}console.log(JSON.stringify(await (async () => {${body}})()));`);
  const { stdout, stderr } = node("node_modules\\script.mjs");
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

onWindows("the packed release does the main job, with a Windows compiler", () => {
  const windows = windowsWorkspace(MAIN_JOB_FILES);
  expect(windows.node("-p", "process.platform").stdout).toBe("win32\n");
  checkMainJob(windows.space, { ...windows, program: "app.exe", format: "pe" });
});

onWindows("a lib pragma reaches a Windows compiler's link", () => {
  const source = `#include <winsock2.h>\n#pragma comment(lib, "ws2_32")\nint main(void) { return htons(1) != 256; }\n`;
  const { cli, run } = windowsWorkspace({ "my src/net.c": source });
  expect(cli("cc", "gcc", "-c", "my src\\net.c")).toMatchObject({ status: 0 });
  expect(run("gcc", "net.o", "-o", "net.exe").stderr).toMatch(/undefined reference/);
  expect(cli("cc", "gcc", "net.o", "-o", "net.exe")).toMatchObject({ status: 0 });
  expect(run("net.exe").status).toBe(0);
});

onWindows("edits of one file at once all land, and leave nothing behind", () => {
  const windows = windowsWorkspace({ "a.obj": OBJECT });
  const texts = ["one", "two", "three", "four", "five"];
  const results = script(
    windows,
    `return Promise.all(${JSON.stringify(texts)}.map((text) => ended(cli(["add", "a.obj", "--user", text]))));`,
  );
  expect(results).toEqual(texts.map(() => ({ status: 0, stderr: "" })));
  expect(listed(windows.space.path("a.obj")).sort()).toEqual(texts.map((text) => `user ${text}`).sort());
  expect(windows.names()).toEqual(["a.obj"]);
});

onWindows("an edit that waits for its turn does not keep the one before it from finishing", () => {
  const windows = windowsWorkspace({ "a.obj": OBJECT, ".a.obj.objcomment/1.x.elsewhere": SAMPLE });
  const result = script(
    windows,
    `const watcher = fs.watch(".a.obj.objcomment");
    const waiting = ended(cli(["add", "a.obj", "--user", "second"]));
    // It tries for its turn once with the target open, and then again and again.
    for (let changes = 0; changes < 20; changes++) await once(watcher, "change");
    watcher.close();
    fs.renameSync(".a.obj.objcomment/1.x.elsewhere", "a.obj");
    return waiting;`,
  );
  expect(result).toEqual({ status: 0, stderr: "" });
  expect(listed(windows.space.path("a.obj"))).toEqual(expect.arrayContaining([...listed(SAMPLE), "user second"]));
});

onWindows("a file that another program holds is tried again, and then reported", () => {
  const windows = windowsWorkspace({ "brief.obj": OBJECT, "held.obj": OBJECT });
  const [brief, held] = script(
    windows,
    `const brief = fs.openSync("brief.obj");
    const first = ended(cli(["add", "brief.obj", "--user", "new"]));
    while (!fs.existsSync(".brief.obj.objcomment")) await new Promise((done) => setTimeout(done, 10));
    setTimeout(() => fs.closeSync(brief), 1000);
    fs.openSync("held.obj");
    return [await first, await ended(cli(["add", "held.obj", "--user", "new"]))];`,
  );
  expect(brief).toEqual({ status: 0, stderr: "" });
  expect(listed(windows.space.path("brief.obj"))).toEqual(["user new"]);
  expect(held).toEqual({
    status: 2,
    stderr: expect.stringMatching(/^objcomment: held.obj: another program has it open/),
  });
  expect(windows.space.read("held.obj").equals(OBJECT)).toBe(true);
  expect(windows.names()).toEqual(["brief.obj", "held.obj"]);
});

onWindows("a read-only file is edited, and stays read-only", () => {
  const { space, cli } = windowsWorkspace({ "a.obj": OBJECT });
  chmodSync(space.path("a.obj"), 0o444);
  expect(cli("add", "a.obj", "--user", "new")).toMatchObject({ status: 0, stderr: "" });
  expect(listed(space.path("a.obj"))).toEqual(["user new"]);
  expect(statSync(space.path("a.obj")).mode & 0o222).toBe(0);
});

onWindows("wildcards are expanded in every command's paths, and nowhere else", () => {
  const files = { "build/a.obj": OBJECT, "build/B.OBJ": OBJECT, "build/c.o": OBJECT, "b[1]/d[x].obj": SAMPLE };
  const { space, cli } = windowsWorkspace(files);
  expect(cli("add", "build\\*.obj", "--user", "*").status).toBe(0);
  const texts = ["a.obj", "B.OBJ", "c.o"].map((name) => listed(space.path(`build/${name}`)));
  expect(texts).toEqual([["user *"], ["user *"], []]);

  const found = jsonLines(cli("inspect", "--json", "b*/?.o", "b[1]\\d[x].*").stdout);
  expect(found.map(({ path }) => path)).toEqual(["build/c.o", "b[1]\\d[x].obj"]);
  expect(cli("strings", "-f", "b[1]\\*").stdout).toContain("b[1]\\d[x].obj: ");
  expect(cli("inspect", "*.none")).toMatchObject({ status: 2, stderr: expect.stringContaining("*.none: ") });
  // To check only the first would be a false yes.
  expect(cli("verify", "build\\*", "--user", "*")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("matches 3 files"),
  });
});

onWindows("names outside ASCII work in edits, wildcards and folders", () => {
  const { space, cli } = windowsWorkspace({ "dür/日本.obj": OBJECT });
  expect(cli("add", "DÜR\\*.obj", "--user", "größe")).toMatchObject({ status: 0, stderr: "" });
  expect(listed(space.path("dür/日本.obj"))).toEqual(["user größe"]);
  expect(jsonLines(cli("inspect", "--json", ".\\dür").stdout)).toMatchObject([{ path: ".\\dür\\日本.obj" }]);
  expect(cli("strings", "-f", "dür\\*").stdout).toContain("dür\\日本.obj: .data");
});

onWindows("a batch file may be the compiler, and no argument becomes a command or two arguments", () => {
  const texts = ["a b", "x&echo>hacked", '"&echo>hacked&"', "%OS%", "!OS!^", "(a|b)<c", "a,b;c=d", "end\\"];
  const { space, cli, run, names } = windowsWorkspace({
    "bin/wrap.cmd": '@echo off\r\nif "%1"=="never" exit /b 9\r\ngcc %*\r\n',
    "a&b.c": `#pragma comment(user, "wrapped")\n#include <stdio.h>
      int main(void) { ${texts.map((_, index) => `puts(T${index});`).join(" ")} return 0; }`,
  });
  const defines = texts.map((text, index) => `-DT${index}=${JSON.stringify(text)}`);
  expect(cli("cc", "bin\\wrap.cmd", "-c", ...defines, "a&b.c", "-o", "my object.o")).toMatchObject({ status: 0 });
  expect(listed(space.path("my object.o"), "user")).toEqual(["user wrapped"]);
  // By its bare name on the PATH, and with more than fits on cmd's line.
  const many = Array.from({ length: 900 }, (_, index) => `-DUNUSED${index}`);
  expect(cli("cc", "wrap", ...many, "my object.o", "-o", "app.exe")).toMatchObject({ status: 0 });
  expect(run("app.exe").stdout.trimEnd().split(/\r?\n/)).toEqual(texts);
  expect(names()).toEqual(["a&b.c", "app.exe", "bin", "my object.o"]);

  expect(cli("cc", "wrap", "-c", "missing.c").status).toBe(1);
  expect(cli("cc", "none.cmd", "-c", "a&b.c")).toMatchObject({
    status: 127,
    stderr: "objcomment: none.cmd: command not found\n",
  });
});

onWindows("cc keeps every pragma of a source whose preprocessed text takes long to write", () => {
  const texts = Array.from({ length: 2000 }, (_, index) => `mark ${index}`);
  // A pragma in every 4 KB of the text, so that no block of it can go missing unseen.
  const source = texts.map((text) => `#pragma comment(user, "${text}")\nFILLER\n`).join("");
  const { space, cli } = windowsWorkspace({ "a.c": `#define FILLER ${"extern int a; ".repeat(250)}\n${source}` });
  expect(cli("cc", "gcc", "-c", "a.c", "-o", "a.o")).toMatchObject({ status: 0, stderr: "" });
  expect(listed(space.path("a.o"), "user")).toEqual(texts.map((text) => `user ${text}`));
});

onWindows("NUL is a device, and never becomes a file", () => {
  const { cli, names } = windowsWorkspace({ "a.obj": OBJECT, "a.c": '#pragma comment(user, "x")\nint a;\n' });
  expect(cli("audit", "a.obj", "-o", "NUL").status).toBe(0);
  expect(cli("cc", "gcc", "-c", "a.c", "-o", "NUL")).toMatchObject({ status: 0, stderr: "" });
  // As for /dev/null elsewhere: an edit is read back before it counts.
  expect(cli("add", "a.obj", "--user", "x", "-o", ".\\nul")).toMatchObject({
    status: 2,
    stderr: "objcomment: .\\nul: not a regular file\n",
  });
  expect(names()).toEqual(["a.c", "a.obj"]);
});

onWindows("a closed pipe ends a command quietly, and another failed output with one line", () => {
  const windows = windowsWorkspace({ "a.obj": SAMPLE, text: "some text\n".repeat(300_000) });
  const results = script(
    windows,
    `const closing = (args) => {
      const child = cli(args);
      child.stdout.destroy();
      return ended(child);
    };
    const readOnly = (args) => ended(cli(args, fs.openSync("text", "r")));
    return [
      await closing(["strings", "text"]), await closing(["inspect", "a.obj"]),
      await readOnly(["inspect", "a.obj"]), await readOnly(["--help"]),
    ];`,
  );
  const closed = { status: 141, stderr: "" };
  const failed = { status: 2, stderr: expect.stringMatching(/^objcomment: standard output: [^\n]+\n$/) };
  expect(results).toEqual([closed, closed, failed, failed]);
});

onWindows("an output that is the input under another spelling is an edit in place", () => {
  const { space, cli } = windowsWorkspace({ "a.obj": OBJECT });
  expect(cli("add", "a.obj", "--user", "new", "-o", windowsPath(space.path("a.obj"))).status).toBe(0);
  expect(listed(space.path("a.obj"))).toEqual(["user new"]);
  expect(cli("emit", "--like", "a.obj", "--user", "x", "-o", "A.OBJ").stderr).toContain("would lose its code");
});

onWindows("the npm recipe stamps the package's version under cmd", () => {
  const { space, node } = windowsWorkspace();
  cpSync(sample("recipes"), space.dir, { recursive: true });
  const npm = windowsPath(condaTool("node-windows", "node_modules/npm/bin/npm-cli.js"));
  expect(node(npm, "run", "build", "--no-update-notifier")).toMatchObject({ status: 0 });
  expect(existsSync(space.path("app"))).toBe(false);
  expect(space.run("strings", "-el", "app.exe")).toMatch(/^ProductVersion\n1\.2\.3$/m);
});

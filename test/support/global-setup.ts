// Creates one Wine prefix and keeps its server up: starting either takes seconds, a run then a tenth of one.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { delimiter, join } from "node:path";

/**
 * Linux puts Wine's heap at a random address, now and then on the page at 0x7ffe0000 that Wine needs. Wine then exits
 * with 1 before the program starts. This writes a `wine` that runs the real one with fixed addresses. Some containers
 * forbid that, and there the real one is used as it is.
 */
function writeWineLauncher(folder) {
  if (spawnSync("setarch", ["-R", "true"]).status !== 0) return;
  mkdirSync(folder, { recursive: true });
  // The launcher's folder is the first on the PATH. Without it, `wine` is the real one.
  writeFileSync(join(folder, "wine"), '#!/bin/sh\nPATH=${PATH#*:}\nexec setarch -R wine "$@"\n', { mode: 0o755 });
}

export default function setup(project) {
  const owner = createHash("sha256").update(`${userInfo().uid}:${project.config.root}`).digest("hex").slice(0, 12);
  const prefix = join(tmpdir(), `objcomment-wine-${owner}`);
  project.provide("winePrefix", prefix);
  const env = { ...process.env, WINEPREFIX: prefix, WINEDEBUG: "-all", WINEDLLOVERRIDES: "mscoree,mshtml=" };
  const run = (command, ...args) => spawnSync(command, args, { env, stdio: "ignore" });
  if (run("wine", "--version").status !== 0) return undefined;
  mkdirSync(prefix, { recursive: true });
  writeWineLauncher(join(prefix, "bin"));
  env.PATH = [join(prefix, "bin"), env.PATH].join(delimiter);
  if (!existsSync(join(prefix, "system.reg"))) {
    run("wineboot", "--init");
    // The services that made the prefix know nothing of RpcSs, for which each program with a window would wait 20 s.
    run("wineserver", "--wait");
  }
  run("wineserver", "--persistent");
  // Wine's services inherit the pipes of the first program and hold them open, so that one gets none.
  run("wine", "cmd", "/c", "exit");
  // node.exe refuses to start on the Windows 7 that Wine claims to be.
  run("wine", "winecfg", "-v", "win10");
  return () => void run("wineserver", "--kill");
}

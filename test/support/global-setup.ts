// Creates one Wine prefix and keeps its server up: starting either takes seconds, a run then a tenth of one.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";

export default function setup(project) {
  const owner = createHash("sha256").update(`${userInfo().uid}:${project.config.root}`).digest("hex").slice(0, 12);
  const prefix = join(tmpdir(), `objcomment-wine-${owner}`);
  project.provide("winePrefix", prefix);
  const env = { ...process.env, WINEPREFIX: prefix, WINEDEBUG: "-all", WINEDLLOVERRIDES: "mscoree,mshtml=" };
  const run = (command, ...args) => spawnSync(command, args, { env, stdio: "ignore" });
  if (run("wine", "--version").status !== 0) return undefined;
  mkdirSync(prefix, { recursive: true });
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

import { symlinkSync } from "node:fs";
import { condaTool, needs, workspace } from "../support/tools.js";
import { checkMainJob, installedOnce, MAIN_JOB_FILES } from "./support.js";

const installed = installedOnce();

for (const release of ["node20-early", "node20", "node22", "node24"]) {
  const executable = condaTool(release, "bin/node");
  needs(
    executable,
    "npm",
    "gcc",
    "strings",
    "xz",
  )(`the packed release does the main job under ${release}`, () => {
    const space = workspace(MAIN_JOB_FILES);
    symlinkSync(installed(), space.path("node_modules"));
    const node = (...args) => space.attempt(executable, args);
    checkMainJob(space, {
      node,
      cli: (...args) => node("node_modules/.bin/objcomment", ...args),
      run: (program) => space.attempt(space.path(program)),
      program: "app",
      format: "elf",
    });
  });
}

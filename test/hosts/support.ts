// The package as a user gets it, and the job that it must do on every host.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect } from "vitest";
import { sampleBytes } from "../support/binaries.js";
import { jsonLines, ROOT } from "../support/tools.js";

const npm = (cwd, ...args) => execFileSync("npm", [...args, "--silent"], { cwd, encoding: "utf8" }).trim();

/** Packs what the Node that runs the tests has built. With its scripts, npm would build again under the other tests. */
function packAndInstall(folder) {
  const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const source = join(folder, "source");
  for (const name of manifest.files.filter((each) => existsSync(join(ROOT, each)))) {
    cpSync(join(ROOT, name), join(source, name), { recursive: true });
  }
  writeFileSync(join(source, "package.json"), JSON.stringify(manifest));
  const tarball = join(source, npm(source, "pack"));
  const user = join(folder, "user");
  mkdirSync(user);
  writeFileSync(join(user, "package.json"), "{}");
  npm(user, "install", "--prefer-offline", "--no-audit", "--no-fund", tarball);
  return join(user, "node_modules");
}

/** Returns a function that gives the node_modules with the package in it, which is installed at the first call. */
export function installedOnce() {
  let folder;
  let modules;
  afterAll(() => folder && rmSync(folder, { recursive: true, force: true }));
  return () => {
    folder ??= mkdtempSync(join(tmpdir(), "objcomment-installed-"));
    modules ??= packAndInstall(folder);
    return modules;
  };
}

export const MAIN_JOB_FILES = {
  "hello.obj": sampleBytes("coff/hello.obj"),
  "hello.o": sampleBytes("elf/hello.o"),
  "app.c": `#pragma comment(copyright, "(c) Example")
int puts(const char *);
int main(void) { return puts("app ran") < 0; }
`,
  "library.mjs": `import { add, inspect, verify } from "objcomment";
const program = process.argv[2];
add(program, [], { appName: "app", appVersion: "2.0.0" });
console.log(inspect(program)[0].format, verify(program, [], { appVersion: "2.0.0" }).ok);
`,
};

/**
 * Compiles, stamps, verifies, filters and audits. `host` has `node(...args)`, `cli(...args)` and `run(program)`, which
 * return as `attempt` does, and names its `program` and that program's `format`.
 */
export function checkMainJob(space, { node, cli, run, program, format }) {
  const succeed = (...args) => {
    const { status, stdout, stderr } = cli(...args);
    expect(status, `${args.join(" ")}: ${stderr}`).toBe(0);
    return stdout;
  };
  const reports = jsonLines(succeed("inspect", "--json", "hello.obj", "hello.o"));
  expect(reports).toEqual(jsonLines(space.objcomment("inspect", "--json", "hello.obj", "hello.o")));
  expect(succeed("strings", "hello.o")).toBe(space.run("strings", "-a", "hello.o"));

  succeed("cc", "gcc", "-c", "app.c", "-o", "app.o");
  succeed("cc", "gcc", "app.o", "-o", program);
  succeed("add", program, "--app-name", "app", "--app-version", "1.2.3");
  succeed("verify", program, "--app-version", "1.2.3", "--copyright", "(c) Example");
  expect(cli("verify", program, "--app-version", "1.2.4").status).toBe(1);
  expect(space.run("strings", "-a", program)).toMatch(/\(c\) Example[^]*@\(#\)app 1\.2\.3|1\.2\.3[^]*\(c\) Example/);
  expect(node("library.mjs", program)).toMatchObject({ status: 0, stdout: `${format} true\n` });
  expect(run(program).stdout).toMatch(/^app ran\r?\n$/);

  succeed("add", "hello.obj", "--linker", "/ENTRY:evil", "--allow", "ENTRY");
  expect(cli("filter", "hello.obj").status).toBe(1);
  succeed("filter", "hello.obj", "--in-place");
  expect(space.read("hello.obj").includes("/ENTRY")).toBe(false);

  const audit = JSON.parse(cli("audit", "--format", "json", "hello.obj", program).stdout);
  expect(audit.files.map(({ path }) => path).sort()).toEqual([program, "hello.obj"]);

  // The codecs are in a bundle of their own, which only a package loads.
  space.run("tar", "-cJf", "drop.tar.xz", "hello.o");
  expect(succeed("inspect", "drop.tar.xz")).toContain("drop.tar.xz!/hello.o");
}

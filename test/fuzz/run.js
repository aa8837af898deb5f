// npm run fuzz [-- [SECONDS] [TARGET...]] runs Jazzer.js on each parser, for five minutes unless told otherwise.
// The corpus, the logs and any failing input go to .fuzz/. Needs g++ and libFuzzer (Debian: libclang-rt-19-dev).
import { execFileSync, spawn } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, openSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { COMMON_JS } from "../../scripts/esbuild-options.js";
import { seedFiles } from "./seeds.js";

const here = fileURLToPath(new URL(".", import.meta.url));
const work = join(here, "../../.fuzz");
const modules = join(here, "node_modules");

/** Jazzer.js's prebuilt add-on is a download, and in later versions needs a newer glibc than Debian 12 has. */
function buildAddon() {
  const folder = join(modules, "@jazzer.js/fuzzer");
  if (existsSync(join(folder, "build/jazzerjs.node"))) return;
  const run = (command, ...args) => execFileSync(command, args, { cwd: here, stdio: ["ignore", "pipe", "inherit"] });
  run("npm", "ci", "--ignore-scripts");
  const library = String(
    run(process.env.CLANG ?? "clang-19", "-print-file-name=lib/linux/libclang_rt.fuzzer_no_main-x86_64.a"),
  ).trim();
  const sources = [folder, join(folder, "shared"), join(here, "addon")].flatMap((each) =>
    readdirSync(each)
      .filter((name) => name.endsWith(".cpp"))
      .map((name) => join(each, name)),
  );
  const includes = [
    join(here, "addon"),
    join(dirname(process.execPath), "../include/node"),
    join(modules, "node-addon-api"),
  ];
  mkdirSync(join(folder, "build"), { recursive: true });
  const flags = ["-std=c++17", "-O1", "-shared", "-fPIC", "-DNAPI_VERSION=4", ...includes.map((path) => `-I${path}`)];
  run(
    "g++",
    ...flags,
    ...sources,
    "-Wl,--whole-archive",
    library,
    "-Wl,--no-whole-archive",
    "-o",
    join(folder, "build/jazzerjs.node"),
  );
}

buildAddon();
const bundle = join(work, "targets.cjs");
// Each file in targets/ exports targets by name: `run` takes an input, and `seeds` picks the samples to start from.
const lists = readdirSync(join(here, "targets")).map((file) => `...require("./targets/${file}").default`);
const stdin = { contents: `exports.TARGETS = { ${lists.join(", ")} };`, resolveDir: here };
await build({ ...COMMON_JS, stdin, outfile: bundle });
const { TARGETS } = createRequire(import.meta.url)(bundle);

const args = process.argv.slice(2);
const seconds = /^\d+$/.test(args[0]) ? args.shift() : 300;
const queue = args.length > 0 ? args : Object.keys(TARGETS);

async function fuzz(name) {
  if (!TARGETS[name]) throw new Error(`no target ${name}; there are: ${Object.keys(TARGETS).join(", ")}`);
  const [corpus, entry, log] = [name, `${name}.cjs`, `${name}.log`].map((file) => join(work, file));
  mkdirSync(corpus, { recursive: true });
  seedFiles(TARGETS[name].seeds).forEach((path, index) =>
    copyFileSync(path, join(corpus, `${index}-${basename(path)}`)),
  );
  writeFileSync(entry, `exports.fuzz = require("./targets.cjs").TARGETS["${name}"].run;\n`);
  const limits = [`-max_total_time=${seconds}`, "-rss_limit_mb=1024", "-max_len=16384", `-artifact_prefix=${name}-`];
  const options = ["--sync", "--timeout=10000", "--disable_bug_detectors=.*", "--includes=targets.cjs"];
  const output = openSync(log, "w");
  const child = spawn(join(modules, ".bin/jazzer"), [entry, corpus, ...options, "--", ...limits], {
    cwd: work,
    stdio: ["ignore", output, output],
  });
  const status = await new Promise((resolve) => child.on("close", resolve));
  const done = /^#(\d+)\s+DONE\s+cov: (\d+)/m.exec(readFileSync(log, "utf8"));
  const clean = status === 0 && done;
  console.log(
    `${name.padEnd(13)} ${clean ? `nothing found in ${done[1]} runs, ${done[2]} edges` : `FAILED: see .fuzz/${name}.log`}`,
  );
  if (!clean) process.exitCode = 1;
}

const jobs = Number(process.env.JOBS ?? availableParallelism());
await Promise.all(
  Array.from({ length: jobs }, async () => {
    while (queue.length > 0) await fuzz(queue.shift());
  }),
);

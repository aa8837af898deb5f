// audit without SHA-256 beside inspect on the same trees, a full audit beside syft, and how audit and diff grow
// with their input.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { env, execute, ours, peakMemory, race, row, scratch } from "./harness.js";

// A system tree may hold a file that is damaged or is not read.
const statuses = [0, 1, 2];
// Unpacking would take most of the time on both sides, and has a benchmark of its own.
const audit = (...paths) => ours("audit", "--no-hash", "--no-packages", "--format", "json", ...paths);
const inspect = (...args) => ours("inspect", "--no-packages", "--json", ...args);
const milliseconds = (...times) => times.map((time) => `${time.toFixed(0)} ms`).join(" against ");

function checkSameLibraries(paths) {
  const pairs = (path, names) => names.map((name) => `${path} ${name.toLowerCase().replace(/\.lib$/, "")}`);
  const lines = String(execute(inspect("--kind", "lib,import", ...paths), { statuses })).trim();
  const reports = lines.split("\n").map((line) => JSON.parse(line));
  const inspected = new Set(
    reports.flatMap(({ path, records }) =>
      pairs(
        path,
        records.map(({ text }) => text),
      ),
    ),
  );
  const files = JSON.parse(execute(audit(...paths), { statuses })).files.filter((file) => file.input);
  const audited = new Set(
    files.flatMap(({ path, dependencies }) =>
      pairs(
        path,
        dependencies.map(({ name }) => name),
      ),
    ),
  );
  if (audited.size === 0 || audited.size !== inspected.size || [...audited].some((pair) => !inspected.has(pair))) {
    throw new Error(`audit and inspect found different libraries in ${paths.join(" ")}`);
  }
  return files;
}

for (const [name, paths, kinds] of [
  ["bin and lib", ["/usr/bin", "/usr/sbin", "/usr/lib"], "compiler,exestr"],
  ["MinGW x64", ["/usr/x86_64-w64-mingw32/lib"], "lib,linker"],
]) {
  if (!paths.every(existsSync)) {
    console.log(`${name}: skipped, because ${paths.join(" or ")} is missing`);
    continue;
  }
  const files = checkSameLibraries(paths);
  const commands = [audit(...paths), inspect(...paths), inspect("--kind", kinds, ...paths)];
  const [audited, whole, some] = race(commands, { runs: 3, statuses });
  row(
    `audit / inspect, ${name}`,
    audited / whole,
    "x",
    { atMost: 3 },
    `${milliseconds(audited, whole)}, ${files.length} files`,
  );
  row(`audit / inspect --kind ${kinds}, ${name}`, audited / some, "x", { atMost: 3 }, milliseconds(audited, some));

  // Most of a system tree is no binary, and passing over those files takes both sides equally long.
  const elf = files.filter(({ format }) => format === "elf").map(({ path }) => path);
  if (elf.length < files.length / 2) continue;
  const [listed, read] = race([audit(...elf), inspect("--kind", kinds, ...elf)], {
    runs: 5,
    statuses,
  });
  row(`audit / inspect --kind ${kinds}, ELF files only`, listed / read, "x", { atMost: 3 }, milliseconds(listed, read));
}

const tools = process.env.OBJCOMMENT_TOOLS ?? "/opt/objcomment-tools";
const syft = join(tools, "syft/bin/syft");
if (existsSync(syft)) {
  const options = { env: { ...env, SYFT_CHECK_FOR_APP_UPDATE: "false" }, runs: 5 };
  for (const name of ["node22", "apple"]) {
    const folder = join(tools, name);
    const commands = [
      ours("audit", "--format", "cyclonedx", folder),
      [syft, "scan", `dir:${folder}`, "--quiet", "--output", "cyclonedx-json"],
    ];
    const counts = commands.map((command) => JSON.parse(execute(command, options)).components.length);
    const [audited, scanned] = race(commands, options);
    const detail = `${milliseconds(audited, scanned)}, ${counts.join(" against ")} components`;
    row(`audit --format cyclonedx / syft, conda's ${name}`, audited / scanned, "x", { atMost: 0.4 }, detail);
    row(`audit --format cyclonedx, conda's ${name}`, peakMemory(commands[0]), "MB", { atMost: 150 });
  }
} else {
  console.log(`syft: skipped, because ${syft} is missing; .ci/run installs it`);
}

// The hard cases together: one chain through every file, one name in every folder, and a conflict between files.
const source = `#pragma comment(lib, "n000000")\n#pragma comment(lib, "common")\n#pragma detect_mismatch("abi", "v000000")\n`;
writeFileSync(join(scratch, "template.c"), source);
execute(["clang", "--target=x86_64-pc-windows-msvc", "-c", "template.c", "-o", "template.obj"]);
execute(["llvm-lib", "template.obj", "/out:template.lib"]);
const template = readFileSync(join(scratch, "template.lib"), "latin1");

function tree(name, files, variants) {
  const digits = (value) => String(value).padStart(6, "0");
  for (let index = 0; index < files; index++) {
    const folder = join(scratch, name, digits(Math.floor(index / 10)));
    mkdirSync(folder, { recursive: true });
    const next = index % 10 === 8 ? index + 2 : index + 1;
    const bytes = template.replace("n000000", `n${digits(next)}`).replace("v000000", `v${digits(index % variants)}`);
    writeFileSync(join(folder, index % 10 === 9 ? "common.lib" : `n${digits(index)}.lib`), bytes, "latin1");
  }
  return name;
}

const trees = [2000, 20_000].map((files) => [tree(`old${files}`, files, 2), tree(`new${files}`, files, 3)]);
for (const [name, command, status] of [
  ["audit", ([path]) => audit(path), 0],
  ["audit --format html", ([path]) => ours("audit", "--no-hash", "--format", "html", path), 0],
  ["diff", (pair) => ours("diff", ...pair), 1],
]) {
  const [few, many] = race(trees.map(command), { runs: 3, statuses: [status] });
  row(`${name}, 20,000 files / 2,000`, many / few, "x", { atMost: 12 }, milliseconds(many, few));
}

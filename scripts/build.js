// Builds dist/: the library as one ES module, one CommonJS bundle for each command, and one for each lazy module.
// A command then reads few files, and Node's ES module loader, which is slow to start, never runs.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build, transform } from "esbuild";
import { COMMON_JS, SHARED } from "./esbuild-options.js";

const LAZY_SUFFIX = ".lazy.ts";
/** The bundles that never ask a format for its writer. See src/formats/with-writers.d.ts. */
const ONLY_READ = ["inspect", "audit", "diff", "flags", "strings-formats"];
/** The commands whose usual run needs a small part of their code. What they `import()` goes in files of its own. */
const SPLIT = ["cc", "inspect"];

function buildLibrary() {
  return build({ ...SHARED, entryPoints: ["src/index.ts"], outdir: "dist", format: "esm", packages: "external" });
}

function bundleOptions(outdir, entryPoints, withWriters) {
  const define = { ...COMMON_JS.define, WITH_WRITERS: String(withWriters) };
  return { ...COMMON_JS, define, entryPoints, outdir, outExtension: { ".js": ".cjs" }, minify: true, metafile: true };
}

/** esbuild splits only ES modules, so each part is made as one, and then turned into CommonJS. */
async function buildSplit(outdir, name, source) {
  const options = bundleOptions(outdir, { [name]: source }, !ONLY_READ.includes(name));
  const { target, supported, minify } = options;
  const splitting = { format: "esm", supported: {}, splitting: true, chunkNames: `${name}/[name]-[hash]` };
  const result = await build({ ...options, ...splitting, write: false });
  for (const { path, text } of result.outputFiles) {
    const { code } = await transform(text, { format: "cjs", target, supported, minify });
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, code);
  }
  return result;
}

/** `sources` maps the name of each bundle to its source. */
function buildBundles(outdir, sources) {
  rmSync(outdir, { recursive: true, force: true });
  const names = Object.keys(sources);
  const whole = [true, false].map((withWriters) => {
    const chosen = names.filter((name) => !SPLIT.includes(name) && ONLY_READ.includes(name) !== withWriters);
    const entryPoints = Object.fromEntries(chosen.map((name) => [name, sources[name]]));
    return build(bundleOptions(outdir, entryPoints, withWriters));
  });
  const split = names.filter((name) => SPLIT.includes(name)).map((name) => buildSplit(outdir, name, sources[name]));
  return [...whole, ...split];
}

function commands() {
  const names = [...Object.keys(JSON.parse(readFileSync("bin/commands.json", "utf8"))), "help"];
  return Object.fromEntries(names.map((name) => [name, `src/cli/${name}.ts`]));
}

/** What `loadLazy` in src/bytes/on-demand.ts loads, for the library and the commands alike. */
function lazyModules() {
  const paths = readdirSync("src", { recursive: true }).filter((path) => path.endsWith(LAZY_SUFFIX));
  return Object.fromEntries(paths.map((path) => [basename(path, LAZY_SUFFIX), join("src", path)]));
}

function noticeOf(folder) {
  const { name, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const licenceFiles = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
  const path = [...licenceFiles, "README.md"].map((file) => join(folder, file)).find(existsSync);
  return `${name} (${license})\n\n${readFileSync(path, "utf8")}`;
}

/** The bundles hold copies of our dependencies, so their licences travel with them. */
function writeNotices(results) {
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = new Set(inputs.flatMap((path) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  writeFileSync("dist/cli/NOTICES.txt", [...folders].sort().map(noticeOf).join("\n\n"));
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const bundles = [...buildBundles("dist/cli", commands()), ...buildBundles("dist/lazy", lazyModules())];
const [, ...results] = await Promise.all([buildLibrary(), ...bundles]);
writeNotices(results);

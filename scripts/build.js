// Builds dist/: the library as one ES module, one CommonJS bundle for each command, and one for each lazy module.
// A command then reads a single file, and Node's ES module loader, which is slow to start, never runs.
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { COMMON_JS, SHARED } from "./esbuild-options.js";

const LAZY_SUFFIX = ".lazy.ts";
/** The bundles that never ask a format for its writer. See src/formats/with-writers.d.ts. */
const ONLY_READ = ["inspect", "audit", "diff", "flags", "strings-formats"];

function buildLibrary() {
  return build({ ...SHARED, entryPoints: ["src/index.ts"], outdir: "dist", format: "esm", packages: "external" });
}

/** `sources` maps the name of each bundle to its source. */
function buildBundles(outdir, sources) {
  rmSync(outdir, { recursive: true, force: true });
  return [true, false].map((withWriters) => {
    const chosen = Object.entries(sources).filter(([name]) => ONLY_READ.includes(name) !== withWriters);
    return build({
      ...COMMON_JS,
      define: { ...COMMON_JS.define, WITH_WRITERS: String(withWriters) },
      entryPoints: Object.fromEntries(chosen),
      outdir,
      outExtension: { ".js": ".cjs" },
      minify: true,
      metafile: true,
    });
  });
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

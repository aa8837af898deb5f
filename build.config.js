// Builds dist/: the library as one ES module, and one CommonJS bundle a command. A command then loads a
// single file that holds only what it uses, and Node's ES module loader, which is slow to start, never runs.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { build } from "esbuild";
import { compileBundle } from "./bin/load.js";
import { lateModules, LAUNCHER_PARTS, launcherParts } from "./build.late.js";
import { shared } from "./esbuild.config.js";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));
const commands = Object.keys(JSON.parse(readFileSync("bin/commands.json", "utf8")));

const bundles = (entryPoints, ...plugins) =>
  build({
    ...shared,
    entryPoints,
    // One bundle may load another when it needs it.
    external: ["./*.cjs"],
    outdir: "dist/cli",
    entryNames: "[name]",
    outExtension: { ".js": ".cjs" },
    format: "cjs",
    supported: { "dynamic-import": false },
    minify: true,
    metafile: true,
    plugins: [...shared.plugins, lateModules, ...plugins],
  });

const others = [...commands.filter((name) => name !== "cc"), "help", "strings/strings-formats", "pe-libraries"];
const [, ...cli] = await Promise.all([
  build({ ...shared, entryPoints: ["src/index.ts"], outdir: "dist", format: "esm", packages: "external" }),
  bundles(others.map((name) => `src/cli/${name}.ts`)),
  bundles(["src/cli/cc.ts", ...LAUNCHER_PARTS], launcherParts),
]);
const all = (list) => cli.flatMap(({ metafile }) => Object.keys(metafile[list]));

// Beside each bundle goes V8's bytecode for it, which saves a start the parsing. It is compiled eagerly, to cover
// every function, but saved under the usual flags, or no other process would take it.
for (const path of all("outputs")) {
  setFlagsFromString("--no-lazy");
  const script = compileBundle(path);
  setFlagsFromString("--lazy");
  writeFileSync(`${path}.cache`, script.createCachedData());
}

// The bundles hold copies of our dependencies, so their licences travel with them.
const bundled = new Set(all("inputs").flatMap((path) => /.*node_modules\/[^/]+/.exec(path) ?? []));
const notices = [...bundled].sort().map((folder) => {
  const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const file = ["LICENSE", "README.md"].map((base) => `${folder}/${base}`).find(existsSync);
  return `${name} (${license})\n\n${readFileSync(file, "utf8")}`;
});
writeFileSync("dist/cli/NOTICES.txt", notices.join("\n\n"));

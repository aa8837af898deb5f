// Builds dist/: the library as one ES module, and one CommonJS bundle a command. A command then loads a
// single file that holds only what it uses, and Node's ES module loader, which is slow to start, never runs.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { build } from "esbuild";
import { compileBundle } from "./bin/load.js";
import { shared } from "./esbuild.config.js";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));
const commands = Object.keys(JSON.parse(readFileSync("bin/commands.json", "utf8")));

// commander loads child_process, and with it net and the streams, for a feature that we do not use.
const lateChildProcess = {
  name: "late-child-process",
  setup(plugin) {
    plugin.onResolve({ filter: /^node:child_process$/ }, ({ importer, namespace }) =>
      namespace === "file" && /[\\/]commander[\\/]/.test(importer) ? { path: "late", namespace: "late" } : undefined,
    );
    plugin.onLoad({ filter: /^/, namespace: "late" }, () => ({
      contents: 'exports.spawn = (...args) => require("node:child_process").spawn(...args);',
    }));
  },
};

const [cli] = await Promise.all([
  build({
    ...shared,
    entryPoints: [...commands, "help", "strings-formats"].map((name) => `src/cli/${name}.ts`),
    // `strings` loads this bundle only when it needs the format readers.
    external: ["./strings-formats.cjs"],
    outdir: "dist/cli",
    outExtension: { ".js": ".cjs" },
    format: "cjs",
    minify: true,
    metafile: true,
    plugins: [...shared.plugins, lateChildProcess],
  }),
  build({ ...shared, entryPoints: ["src/index.ts"], outdir: "dist", format: "esm", packages: "external" }),
]);

// Beside each bundle goes V8's bytecode for it, which saves a start the parsing. It is compiled eagerly, to cover
// every function, but saved under the usual flags, or no other process would take it.
for (const path of Object.keys(cli.metafile.outputs)) {
  // Most runs of `cc` never reach the writers, and loading their bytecode would cost more than it saves.
  if (!path.endsWith("/cc.cjs")) setFlagsFromString("--no-lazy");
  const script = compileBundle(path);
  setFlagsFromString("--lazy");
  writeFileSync(`${path}.cache`, script.createCachedData());
}

// The bundles hold copies of our dependencies, so their licences travel with them.
const bundled = new Set(Object.keys(cli.metafile.inputs).flatMap((path) => /.*node_modules\/[^/]+/.exec(path) ?? []));
const notices = [...bundled].sort().map((folder) => {
  const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const file = ["LICENSE", "README.md"].map((base) => `${folder}/${base}`).find(existsSync);
  return `${name} (${license})\n\n${readFileSync(file, "utf8")}`;
});
writeFileSync("dist/cli/NOTICES.txt", notices.join("\n\n"));

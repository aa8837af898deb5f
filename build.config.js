// Builds dist/: the library as one ES module, and one CommonJS bundle a command. A command then loads a
// single file that holds only what it uses, and Node's ES module loader, which is slow to start, never runs.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { shared } from "./esbuild.config.js";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));
const commands = Object.keys(JSON.parse(readFileSync("bin/commands.json", "utf8")));

const [cli] = await Promise.all([
  build({
    ...shared,
    entryPoints: [...commands, "help", "strings-formats"].map((name) => `src/cli/${name}.ts`).filter(existsSync),
    // `strings` loads this bundle only when it needs the format readers.
    external: ["./strings-formats.cjs"],
    outdir: "dist/cli",
    outExtension: { ".js": ".cjs" },
    format: "cjs",
    minify: true,
    metafile: true,
  }),
  build({ ...shared, entryPoints: ["src/index.ts"], outdir: "dist", format: "esm", packages: "external" }),
]);

// The bundles hold copies of our dependencies, so their licences travel with them.
const bundled = new Set(Object.keys(cli.metafile.inputs).flatMap((path) => /.*node_modules\/[^/]+/.exec(path) ?? []));
const notices = [...bundled].sort().map((folder) => {
  const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const file = ["LICENSE", "README.md"].map((base) => `${folder}/${base}`).find(existsSync);
  return `${name} (${license})\n\n${readFileSync(file, "utf8")}`;
});
writeFileSync("dist/cli/NOTICES.txt", notices.join("\n\n"));

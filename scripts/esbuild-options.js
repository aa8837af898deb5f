// What the build, the tests and the fuzzers need to compile src/.
import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const { version } = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));

/** Assembles a WebAssembly text file into a JavaScript module whose default export is the binary in base64. */
export async function assemble(path) {
  const { default: loadWabt } = await import("wabt");
  const module = (await loadWabt()).parseWat(path, readFileSync(path, "utf8"), { simd: true });
  module.validate();
  return `export default "${Buffer.from(module.toBinary({}).buffer).toString("base64")}";`;
}

const wat = {
  name: "wat",
  setup: (build) => build.onLoad({ filter: /\.wat$/ }, async ({ path }) => ({ contents: await assemble(path) })),
};

/** The prefix of an import that gives a module's code as text, for a page to run. */
export const PAGE_SCRIPT = "page-script:";

/** The path that such an import names, with the prefix still before it. */
export const resolvePageScript = (specifier, importer) =>
  PAGE_SCRIPT + join(dirname(importer), specifier.slice(PAGE_SCRIPT.length));

/** Bundles a module into a JavaScript module whose default export is a script that defines the global `bundled`. */
export async function pageScript(resolved) {
  const options = { bundle: true, format: "iife", globalName: "bundled", target: "es2022", minify: true, write: false };
  const { outputFiles } = await build({ ...options, entryPoints: [resolved.slice(PAGE_SCRIPT.length)] });
  return `export default ${JSON.stringify(outputFiles[0].text)};`;
}

const pageScripts = {
  name: "page-scripts",
  setup(plugin) {
    const namespace = "page-scripts";
    plugin.onResolve({ filter: new RegExp(`^${PAGE_SCRIPT}`) }, ({ path, importer }) => ({
      path: basename(path),
      namespace,
      pluginData: resolvePageScript(path, importer),
    }));
    plugin.onLoad({ filter: /^/, namespace }, async ({ pluginData }) => ({ contents: await pageScript(pluginData) }));
  },
};

export const SHARED = {
  bundle: true,
  platform: "node",
  target: "node20",
  logLevel: "warning",
  define: { OBJCOMMENT_VERSION: JSON.stringify(version), WITH_WRITERS: "true" },
  plugins: [wat, pageScripts],
};

export const COMMON_JS = {
  ...SHARED,
  format: "cjs",
  // An `import()` of one of Node's modules becomes a `require`, and so does not start the ES module loader.
  supported: { "dynamic-import": false },
  inject: [fileURLToPath(new URL("import-meta-url.js", import.meta.url))],
};

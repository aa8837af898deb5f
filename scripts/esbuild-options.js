// What the build, the tests and the fuzzers need to compile src/.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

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

export const SHARED = {
  bundle: true,
  platform: "node",
  target: "node20",
  logLevel: "warning",
  define: { OBJCOMMENT_VERSION: JSON.stringify(version) },
  plugins: [wat],
};

export const COMMON_JS = {
  ...SHARED,
  format: "cjs",
  // An `import()` of one of Node's modules becomes a `require`, and so does not start the ES module loader.
  supported: { "dynamic-import": false },
  inject: [fileURLToPath(new URL("import-meta-url.js", import.meta.url))],
};

// esbuild plugins that keep out of a command's start what most of its runs never reach.
import { basename } from "node:path";

const fromPeLibraries = (...names) =>
  `module.exports = { ${names.map((name) => `get ${name}() { return require("./pe-libraries.cjs").${name}; }`)} };`;

/** By importer and module: a stand-in that loads the real module on first use. Node's two bring in all its streams. */
const STAND_INS = {
  "commander node:child_process": 'exports.spawn = (...args) => require("node:child_process").spawn(...args);',
  "elfy assert": 'exports.equal = (a, b) => a === b || require("node:assert").equal(a, b);',
  "formats pe-library": fromPeLibraries("NtExecutable", "NtExecutableResource"),
  "formats resedit": fromPeLibraries("Resource"),
};

export const lateModules = {
  name: "late-modules",
  setup(plugin) {
    plugin.onResolve({ filter: /^(node:child_process|assert|pe-library|resedit)$/ }, ({ importer, path }) => {
      const key = `${/.*[\\/](?:node_modules|src)[\\/]([^\\/]+)/.exec(importer)?.[1]} ${path}`;
      return key in STAND_INS ? { path: key, namespace: "late" } : undefined;
    });
    plugin.onLoad({ filter: /^/, namespace: "late" }, ({ path }) => ({ contents: STAND_INS[path] }));
  },
};

/** What `cc` loads with `import()`, and the errors, whose class all of its parts must share. */
export const LAUNCHER_PARTS = [
  "src/toolchain/compile/interpret.ts",
  "src/toolchain/compile/store.ts",
  "src/toolchain/link/link.ts",
  "src/cli/command.ts",
  "src/bytes/errors.ts",
];

export const launcherParts = {
  name: "launcher-parts",
  setup(plugin) {
    plugin.onResolve({ filter: /^\..*\.js$/ }, ({ path, kind, importer }) => {
      const isPart = (basename(path) === "errors.js" || kind === "dynamic-import") && importer.endsWith(".ts");
      return isPart ? { path: `./${basename(path, ".js")}.cjs`, external: true } : undefined;
    });
  },
};

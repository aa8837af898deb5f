// Code that most runs never need, loaded without `await`, so that the synchronous API can use it. Both functions work
// alike in the library, in a command's bundle and in the tests.
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/**
 * One of Node's modules, or a package in `dependencies` that can be required. It is loaded at the first call, from
 * node_modules and not from a bundle. Give its type as `loadModule<typeof import("node:zlib")>("node:zlib")`.
 */
export function loadModule<Module>(name: string): Module {
  return createRequire(import.meta.url)(name) as Module;
}

/** The script for `new Worker`. The build makes it from the file `NAME.worker.ts`, with all that it imports. */
export function workerPath(name: string): string {
  const manifest = createRequire(import.meta.url).resolve("objcomment/package.json");
  return join(dirname(manifest), "dist", "workers", `${name}.cjs`);
}

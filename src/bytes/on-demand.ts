// Code that most runs never need, loaded without `await`, so that the synchronous API can use it. Both functions work
// alike in the library, in a command's bundle and in the tests.
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** One of Node's own modules. Give its type as `loadModule<typeof import("node:zlib")>("node:zlib")`. */
export function loadModule<Module>(name: `node:${string}`): Module {
  // Any path will do for these, and a program that bundles the library may have no `import.meta.url`.
  return createRequire(process.execPath)(name) as Module;
}

const lazyModules = new Map<string, unknown>();

/**
 * The exports of the file `NAME.lazy.ts`, which the build makes a bundle of its own, with all that it imports. Give its
 * type as `loadLazy<typeof import("./codecs.lazy.js")>("codecs")`. The bundle has its own copy of each class, so an
 * `ObjcommentError` that is thrown out of it is not recognised as one.
 */
export function loadLazy<Module>(name: string): Module {
  if (!lazyModules.has(name)) {
    const load = createRequire(import.meta.url);
    const root = dirname(load.resolve("objcomment/package.json"));
    lazyModules.set(name, load(join(root, "dist", "lazy", `${name}.cjs`)));
  }
  return lazyModules.get(name) as Module;
}

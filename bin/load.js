"use strict";
// Loads a bundle of dist/cli with the bytecode that the build saved for it. V8 ignores bytecode from another version.
const { readFileSync } = require("node:fs");
const { Script } = require("node:vm");

function compileBundle(path, cachedData) {
  return new Script(`(function (module, require) {${readFileSync(path, "utf8")}\n})`, { filename: path, cachedData });
}

const loaded = new Map();

function loadBundle(name) {
  if (loaded.has(name)) return loaded.get(name);
  const path = `${__dirname}/../dist/cli/${name}`;
  const bundle = { exports: {} };
  const script = compileBundle(path, readFileSync(`${path}.cache`));
  script.runInThisContext()(bundle, (id) => (id.startsWith("./") ? loadBundle(id) : require(id)));
  loaded.set(name, bundle.exports);
  return bundle.exports;
}

module.exports = { compileBundle, loadBundle };

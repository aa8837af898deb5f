#!/usr/bin/env node
"use strict";
// CommonJS (see package.json in this folder), because Node starts it faster than an ES module.
const { existsSync } = require("node:fs");
const { join } = require("node:path");
const commands = require("./commands.json");

const HELP_WORDS = ["help", "-h", "--help", "-V", "--version"];

/** The bundle that serves a command line, and the arguments for it. */
function route(words) {
  const [first, second] = words;
  if (Object.hasOwn(commands, first)) return { name: first, args: words.slice(1) };
  if (first === "help" && Object.hasOwn(commands, second)) return { name: second, args: ["--help", ...words.slice(2)] };
  if (first === undefined || HELP_WORDS.includes(first)) return { name: "help", args: words };
  return { name: "inspect", args: words };
}

async function main() {
  const { name, args } = route(process.argv.slice(2));
  const bundle = join(__dirname, "../dist/cli", `${name}.cjs`);
  if (!existsSync(bundle)) {
    console.error("objcomment: this checkout is not built; run `npm ci` in it");
    return 2;
  }
  return require(bundle).main(args, commands);
}

main().then((status) => {
  process.exitCode = status;
});

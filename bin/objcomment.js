#!/usr/bin/env node
"use strict";
// CommonJS (see package.json in this folder), because Node starts it faster than an ES module.
const args = process.argv.slice(2);
const commands = require("./commands.json");

let name = "inspect";
if (Object.hasOwn(commands, args[0])) name = args.shift();
else if (args[0] === "help" && Object.hasOwn(commands, args[1])) name = args.splice(0, 2, "--help")[1];
else if (args.length === 0 || ["help", "-h", "--help", "-V", "--version"].includes(args[0])) name = "help";

let command;
try {
  command = require("./load.js").loadBundle(`${name}.cjs`);
} catch (error) {
  if (error.code !== "ENOENT") throw error;
  console.error("objcomment: this checkout is not built; run `npm ci` in it");
  process.exit(2);
}
Promise.resolve(command.main(args, commands)).then((status) => {
  process.exitCode = status;
});

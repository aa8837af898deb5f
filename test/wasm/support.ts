// A module as Node's engine sees it.
import { readFileSync } from "node:fs";
import { sample } from "../support/tools.js";

export const MODULE = readFileSync(sample("wasm/hello.wasm"));
export const OBJECT = readFileSync(sample("wasm/hello.o"));

export const customSections = (bytes, name) =>
  WebAssembly.Module.customSections(new WebAssembly.Module(bytes), name).map((section) => Buffer.from(section));

const KINDS = ["exestr", "user", "compiler", "copyright", "date", "timestamp"];

/** The marked records in the sections called `objcomment`, as `kind text`. */
export const marked = (bytes) =>
  customSections(bytes, "objcomment")
    .flatMap((section) => section.toString().split("\0").slice(0, -1))
    .map((record) => `${KINDS[record.charCodeAt(1) - 0x14]} ${record.slice(2)}`);

/** Runs `greet` of samples/wasm/hello.c, and gives what it printed and returned. */
export function greet(bytes) {
  let printed;
  const print = (start, length) => (printed = Buffer.from(exports.memory.buffer, start, length).toString());
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), { host: { print } });
  const result = exports.greet(41);
  return `${printed} ${result}`;
}

export const HEADER = Buffer.from("0061736d01000000", "hex");

/** A length under 128 and the bytes. */
export const counted = (bytes) => Buffer.concat([Buffer.of(Buffer.from(bytes).length), Buffer.from(bytes)]);
export const section = (id, ...parts) =>
  Buffer.concat([Buffer.of(id), counted(Buffer.concat(parts.map((part) => Buffer.from(part))))]);
export const custom = (name, ...parts) => section(0, counted(name), ...parts);

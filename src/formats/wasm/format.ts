import type { ObjectFormat } from "../descriptor.js";

export const WASM: ObjectFormat = {
  name: "wasm",
  label: "WebAssembly",
  matches: (_source, head) => head.spells(0, "\0asm"),
  read: (found) => found.notRead("a WebAssembly module"),
};

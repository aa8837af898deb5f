// Files that claim too much, or are past a limit.
import { readFileSync } from "node:fs";
import { arArchive, coffObject, withDirectives } from "./builders.js";

const sampleBytes = (path) => readFileSync(new URL(`../../samples/${path}`, import.meta.url));

const patched = (bytes, patch) => {
  const copy = Buffer.from(bytes);
  patch(copy);
  return copy;
};

/** Many sections that all point at the bytes of the first. */
function sharedSections(count, name, contents) {
  const one = coffObject([[name, contents]]);
  const header = patched(one.subarray(20, 60), (copy) => copy.writeUInt32LE(20 + 40 * count, 20));
  const start = patched(one.subarray(0, 20), (copy) => (copy.writeUInt16LE(count, 2), copy.writeUInt32LE(0, 8)));
  return Buffer.concat([start, ...Array(count).fill(header), Buffer.from(contents)]);
}

function sharedElfSections(count) {
  const file = sampleBytes("elf/hello.o");
  const note = patched(
    Buffer.alloc(64),
    (copy) => (
      copy.writeUInt32LE(7, 4),
      copy.writeUInt32LE(file.length + 64 * count, 24),
      copy.writeUInt32LE(1_200_000, 32)
    ),
  );
  return patched(Buffer.concat([file, ...Array(count).fill(note), Buffer.alloc(1_200_000)]), (copy) =>
    copy.writeUInt16LE(copy.readUInt16LE(60) + count, 60),
  );
}

/** A title, a function that makes the file, and what the refusal says. */
export const REFUSALS = [
  [
    "a section that claims 4 GB",
    () => patched(withDirectives("/a"), (copy) => copy.writeUInt32LE(0xfffffff0, 36)),
    /past the end/,
  ],
  [
    "a symbol table that claims 4 G entries",
    () => patched(sampleBytes("coff/hello.obj"), (copy) => copy.writeUInt32LE(0xffffffff, 12)),
    /past the end/,
  ],
  [
    "a member that claims 9 GB",
    () => patched(arArchive([["a", withDirectives("")]]), (copy) => copy.write("9999999999", 56)),
    /past the end/,
  ],
  ["too many directives", () => withDirectives("/a ".repeat(200_001)), /records.*over the limit of 200000/],
  ["too large a section", () => withDirectives(" ".repeat(17 << 20)), /over the limit/],
  [
    "COFF sections that share their bytes",
    () => sharedSections(60_000, ".drectve", " ".repeat(1 << 20)),
    /over the limit/,
  ],
  ["ELF sections that share their bytes", () => sharedElfSections(60_000), /over the limit/],
  [
    "too many OMF records",
    () =>
      Buffer.concat([
        sampleBytes("omf/nasm/MAIN.OBJ").subarray(0, 13),
        Buffer.alloc(4 * 500_001, Buffer.of(0x94, 1, 0, 0)),
      ]),
    /OMF records.*over the limit/,
  ],
  [
    "too many members",
    () => Buffer.concat([arArchive([]), Buffer.alloc(60 * 1_000_001, arArchive([["a", Buffer.alloc(0)]]).subarray(8))]),
    /members.*over the limit/,
  ],
];

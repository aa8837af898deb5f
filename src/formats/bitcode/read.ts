// LLVM keeps what a linker needs from a bitcode file in a symbol table block (llvm/Object/IRSymtab.h): a header
// of 32-bit words, whose strings are offset and size pairs into the string table block that follows it.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Collector } from "../../records/collector.js";
import { readDirectives } from "../directives.js";
import { firstRecord, topLevelBlocks, type Block } from "./bitstream.js";

export const BITCODE_MAGIC = 0xdec04342;
export const WRAPPER_MAGIC = 0x0b17c0de;
const BLOCK = { module: 8, identification: 13, strings: 23, symbols: 25 } as const;
/** Word indices in the symbol table's header. */
const HEADER = { version: 0, moduleCount: 4, triple: 11, linkerOptions: 15, libraries: 17, words: 19 } as const;
/** Version 1 has no dependent libraries. */
const VERSIONS = [2, 3, 4];
const CONTAINER = "bitcode symbol table";

export function readBitcode(found: Collector): void {
  const { source } = found;
  found.type = "object";
  let [start, end] = [0, source.size];
  if (source.read(0, 4, "magic").readUInt32LE(0) === WRAPPER_MAGIC) {
    const wrapper = source.read(0, 16, "bitcode wrapper");
    start = wrapper.readUInt32LE(8);
    end = start + wrapper.readUInt32LE(12);
    source.check(start, end - start, "wrapped bitcode");
    if (source.read(start, 4, "magic").readUInt32LE(0) !== BITCODE_MAGIC) {
      throw source.damaged(start, "the bitcode wrapper holds no bitcode");
    }
  }

  let [modules, blocks] = [0, 0];
  let symbols: Block | undefined;
  let strings: Block | undefined;
  for (const block of topLevelBlocks(source, start + 4, end)) {
    checkLimit("bitcode blocks", ++blocks, LIMITS.bitcodeBlocks, source.base + block.offset);
    if (block.id === BLOCK.module) modules++;
    else if (block.id === BLOCK.symbols) symbols ??= block;
    else if (block.id === BLOCK.strings && symbols) strings ??= block;
    else if (block.id === BLOCK.identification && modules === 0) readProducer(found, block);
  }
  if (modules === 0) throw source.damaged(start, "the bitcode has no module");
  if (!symbols) return found.opaque("LLVM bitcode with no symbol table: its linker options are only in its IR");
  if (!strings) throw source.damaged(symbols.offset, "the bitcode symbol table has no string table");
  readSymbolTable(found, symbols, strings, modules);
}

function readProducer(found: Collector, block: Block): void {
  const producer = Buffer.from(firstRecord(found.source, block).values.slice(1)).toString("latin1");
  const details = { binary: true, text: producer.replace(/^LLVM(?=\d)/, "LLVM ") };
  found.add("compiler", "bitcode identification", block.offset, Buffer.alloc(0), details);
}

function readSymbolTable(found: Collector, symbolBlock: Block, stringBlock: Block, modules: number): void {
  const { source } = found;
  const symbols = firstRecord(source, symbolBlock).blob;
  const strings = firstRecord(source, stringBlock).blob;
  if (!symbols || !strings || symbols.size < HEADER.words * 4) {
    return found.opaque("the bitcode symbol table has a form that is not known", symbolBlock.offset);
  }
  const header = source.read(symbols.offset, HEADER.words * 4, CONTAINER);
  const word = (index: number): number => header.readUInt32LE(index * 4);
  if (!VERSIONS.includes(word(HEADER.version))) {
    return found.opaque(
      `the bitcode symbol table has version ${word(HEADER.version)}, which is not known`,
      symbols.offset,
    );
  }
  if (word(HEADER.moduleCount) !== modules) {
    found.opaque("the bitcode symbol table does not cover every module of the file", symbols.offset);
  }
  const range = (table: { offset: number; size: number }, start: number, size: number): [number, number] => {
    if (start + size > table.size) throw source.damaged(symbols.offset, `the ${CONTAINER} points outside its block`);
    return [table.offset + start, size];
  };

  const triple = found.read(...range(strings, word(HEADER.triple), word(HEADER.triple + 1)), "target triple");
  const target = triple.toString("latin1", 0, 200);
  found.machine = machineOf(target.split("-", 1)[0] ?? "");
  if (/-apple-|-macho$/.test(target) && !target.endsWith("-elf")) {
    found.opaque("LLVM bitcode for Mach-O: its libraries and linker options are only in its IR", symbols.offset);
  }
  readDirectives(found, CONTAINER, ...range(strings, word(HEADER.linkerOptions), word(HEADER.linkerOptions + 1)));
  const libraries = found.read(...range(symbols, word(HEADER.libraries), word(HEADER.libraries + 1) * 8), "libraries");
  for (let at = 0; at < libraries.length; at += 8) {
    const [offset, size] = range(strings, libraries.readUInt32LE(at), libraries.readUInt32LE(at + 4));
    found.add("lib", CONTAINER, offset, found.read(offset, size, "library name"));
  }
}

/** The architectures of target triples that the COFF and ELF readers name differently. */
const MACHINES: [RegExp, string][] = [
  [/^i\d86$/, "x86"],
  [/^(amd64|x86_64h)$/, "x86_64"],
  [/^(arm64e?|aarch64_be)$/, "aarch64"],
  [/^(arm|thumb)(?!64)/, "arm"],
  [/^mips(isa)?64/, "mips64"],
  [/^mips/, "mips"],
  [/^(powerpc|ppc)64/, "powerpc64"],
  [/^(powerpc|ppc)/, "powerpc"],
  [/^sparcv9$/, "sparc64"],
  [/^bpf/, "bpf"],
  [/^amdgcn$/, "amdgpu"],
];

function machineOf(architecture: string): string | null {
  return MACHINES.find(([pattern]) => pattern.test(architecture))?.[1] ?? (architecture || null);
}

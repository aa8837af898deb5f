// A bitcode file is a row of blocks: for each module an identification and the module itself, and then a symbol table
// and a string table for them all. For Apple's systems, a wrapper goes around it.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import type { Collector } from "../../records/collector.js";
import type { Range } from "./bits.js";
import { BlockReader, recordText, topLevelBlocks, type Block } from "./bitstream.js";
import { readDarwinOptions } from "./darwin-options.js";
import { SymbolTable } from "./symbol-table.js";
import { isDarwin, machineOf } from "./targets.js";

export const BITCODE_MAGIC = 0xdec04342;
export const WRAPPER_MAGIC = 0x0b17c0de;
const MAGIC_SIZE = 4;
const WRAPPER_SIZE = 16;
const BLOCK = { module: 8, identification: 13, strings: 23, symbols: 25 } as const;
const LONGEST_PRODUCER = 1024;

interface Blocks {
  modules: Block[];
  symbols?: Block;
  /** The first after `symbols`. */
  strings?: Block;
}

/** The bitcode with its magic, without any wrapper. */
function unwrapped(source: Source): Range {
  const magicAt = (offset: number): number => source.view(offset, MAGIC_SIZE, "magic").u32(0);
  if (magicAt(0) !== WRAPPER_MAGIC) return { offset: 0, size: source.size };
  const wrapper = source.view(0, WRAPPER_SIZE, "bitcode wrapper");
  const bitcode = { offset: wrapper.u32(8), size: wrapper.u32(12) };
  source.check(bitcode.offset, bitcode.size, "wrapped bitcode");
  if (magicAt(bitcode.offset) !== BITCODE_MAGIC) {
    throw source.damaged(bitcode.offset, "the bitcode wrapper holds no bitcode");
  }
  return bitcode;
}

function readProducer(found: Collector, block: Block): void {
  const producer = recordText(new BlockReader(found.source, block).firstRecord());
  checkLimit("bytes in the bitcode's producer", producer.length, LONGEST_PRODUCER, found.source.base + block.offset);
  // Its characters are packed into bits, so the record has no bytes.
  const details = { binary: true, text: producer.replace(/^LLVM(?=\d)/, "LLVM ") };
  found.add("compiler", "bitcode identification", block.offset, Buffer.alloc(0), details);
}

/** Lists the blocks that hold requests, and reads the producer on the way, so that damage further on cannot lose it. */
function readBlocks(found: Collector, bitcode: Range): Blocks {
  const { source } = found;
  const stream = { offset: bitcode.offset + MAGIC_SIZE, size: bitcode.size - MAGIC_SIZE };
  const blocks: Blocks = { modules: [] };
  let count = 0;
  for (const block of topLevelBlocks(source, stream)) {
    count++;
    checkLimit("bitcode blocks", count, LIMITS.bitcodeBlocks, source.base + block.offset);
    if (block.id === BLOCK.module) blocks.modules.push(block);
    else if (block.id === BLOCK.symbols) blocks.symbols ??= block;
    else if (block.id === BLOCK.strings && blocks.symbols) blocks.strings ??= block;
    else if (block.id === BLOCK.identification && blocks.modules.length === 0) readProducer(found, block);
  }
  return blocks;
}

export function readBitcode(found: Collector): void {
  const { source } = found;
  found.type = "object";
  const bitcode = unwrapped(source);
  const { modules, symbols, strings } = readBlocks(found, bitcode);
  if (modules.length === 0) throw source.damaged(bitcode.offset, "the bitcode has no module");
  if (!symbols) {
    found.opaque("LLVM bitcode with no symbol table: its linker options are only in its IR");
    return;
  }
  if (!strings) throw source.damaged(symbols.offset, "the bitcode symbol table has no string table");

  const table = SymbolTable.open(found, symbols, strings);
  if (!table) return;
  if (table.header.moduleCount !== modules.length) {
    found.opaque("the bitcode symbol table does not cover every module of the file", table.symbols.offset);
  }
  const triple = table.triple();
  found.machine = machineOf(triple);
  table.readRequests();
  if (!isDarwin(triple)) return;
  for (const module of modules) readDarwinOptions(found, module);
}

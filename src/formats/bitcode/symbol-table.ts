// LLVM keeps what a linker needs from a bitcode file in a symbol table block (llvm/Object/IRSymtab.h): a header of
// 32-bit words, whose strings are offset and size pairs into the string table block that follows it.
import type { Collector } from "../../records/collector.js";
import { readDirectives } from "../directives.js";
import type { Range } from "./bits.js";
import { BlockReader, type Block } from "./bitstream.js";

const CONTAINER = "bitcode symbol table";
const HEADER_SIZE = 76;
const PAIR_SIZE = 8;
/** Version 1 has no dependent libraries. */
const VERSIONS = [2, 3, 4];
const LONGEST_TRIPLE = 200;

/** Its ranges count from the start of a blob. */
interface Header {
  version: number;
  moduleCount: number;
  /** In the strings. */
  targetTriple: Range;
  coffLinkerOptions: Range;
  /** In the symbols: a pair for each name. */
  dependentLibraries: Range;
}

function pairAt(bytes: Buffer, position: number, entrySize = 1): Range {
  return { offset: bytes.readUInt32LE(position), size: bytes.readUInt32LE(position + 4) * entrySize };
}

function decodeHeader(bytes: Buffer): Header {
  return {
    version: bytes.readUInt32LE(0),
    moduleCount: bytes.readUInt32LE(16),
    targetTriple: pairAt(bytes, 44),
    coffLinkerOptions: pairAt(bytes, 60),
    dependentLibraries: pairAt(bytes, 68, PAIR_SIZE),
  };
}

export class SymbolTable {
  private constructor(
    private readonly found: Collector,
    readonly header: Header,
    readonly symbols: Range,
    private readonly strings: Range,
  ) {}

  /** Undefined for a table of a form that we do not know, which `found` is told. */
  static open(found: Collector, symbolBlock: Block, stringBlock: Block): SymbolTable | undefined {
    const { source } = found;
    const symbols = new BlockReader(source, symbolBlock).firstRecord().blob;
    const strings = new BlockReader(source, stringBlock).firstRecord().blob;
    if (!symbols || !strings || symbols.size < HEADER_SIZE) {
      found.opaque(`the ${CONTAINER} has a form that is not known`, symbolBlock.offset);
      return undefined;
    }
    const header = decodeHeader(source.read(symbols.offset, HEADER_SIZE, CONTAINER));
    if (!VERSIONS.includes(header.version)) {
      found.opaque(`the ${CONTAINER} has version ${header.version}, which is not known`, symbols.offset);
      return undefined;
    }
    return new SymbolTable(found, header, symbols, strings);
  }

  triple(): string {
    const { offset, size } = this.locate(this.strings, this.header.targetTriple);
    return this.found.read(offset, size, "target triple").toString("latin1", 0, LONGEST_TRIPLE);
  }

  /** Adds COFF's linker options and ELF's dependent libraries. */
  readRequests(): void {
    const { found, header } = this;
    const options = this.locate(this.strings, header.coffLinkerOptions);
    readDirectives(found, CONTAINER, options.offset, options.size);

    const list = this.locate(this.symbols, header.dependentLibraries);
    const pairs = found.read(list.offset, list.size, "libraries");
    for (let position = 0; position < pairs.length; position += PAIR_SIZE) {
      const { offset, size } = this.locate(this.strings, pairAt(pairs, position));
      found.add("lib", CONTAINER, offset, found.read(offset, size, "library name"));
    }
  }

  /** Where a part of a blob is in the source. */
  private locate(blob: Range, part: Range): Range {
    if (part.offset + part.size > blob.size) {
      throw this.found.source.damaged(this.symbols.offset, `the ${CONTAINER} points outside its block`);
    }
    return { offset: blob.offset + part.offset, size: part.size };
  }
}

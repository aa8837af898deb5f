// The symbol table leaves out the linker options of bitcode for Mach-O. They are in the module's metadata:
//     !llvm.linker.options = !{!0, !1}    !0 = !{!"-lz"}    !1 = !{!"-framework", !"Metal"}
// Strings and nodes are numbered as they come, the strings first, and refer to each other by number.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import { decodeText } from "../../bytes/text.js";
import type { Collector } from "../../records/collector.js";
import { FOREIGN_OPTION, spelling, splitOptions, type Word } from "../macho/linker-options.js";
import { Bits, type Range } from "./bits.js";
import {
  BLOCK_INFO,
  BlockReader,
  isBlock,
  recordText,
  type BitRecord,
  type Block,
  type SharedAbbreviations,
} from "./bitstream.js";

export const METADATA_CONTAINER = "llvm.linker.options";
const METADATA_BLOCK = 15;
const MODULE_CODE_ASM = 4;
const CODE = { node: 3, name: 4, distinctNode: 5, namedNode: 10, strings: 35 } as const;
/** A kind, the attachments of an instruction or a global, and the two parts of the index. Any other takes a number. */
const UNNUMBERED_CODES = [6, 11, 36, 38, 39];
const LENGTH_WIDTH = 6;

/** What a module's metadata says of linker options. */
class Metadata {
  /** The numbers of the nodes that `llvm.linker.options` lists. */
  readonly optionNodes = new Set<number>();
  /** The numbers of the strings in each node that holds nothing else. */
  readonly stringNodes = new Map<number, number[]>();
  private strings: BitRecord | undefined;
  private stringCount = 0;
  private nextNumber = 0;
  private lastName = "";
  private numbersKept = 0;

  constructor(private readonly found: Collector) {}

  take(record: BitRecord): void {
    const { code, values } = record;
    if (code === CODE.name) {
      this.lastName = recordText(record);
    } else if (code === CODE.namedNode) {
      if (this.lastName === METADATA_CONTAINER) this.takeOptions(values);
    } else if (code === CODE.strings) {
      if (this.nextNumber === 0) this.takeStrings(record);
      this.nextNumber += values[0] ?? 0;
    } else if (!UNNUMBERED_CODES.includes(code)) {
      if (code === CODE.node || code === CODE.distinctNode) this.takeNode(values);
      this.nextNumber++;
    }
  }

  /** Where the strings with these numbers are. Their blob has the length of each, and then their characters. */
  locateStrings(wanted: ReadonlySet<number>): Map<number, Range> {
    const { source } = this.found;
    const places = new Map<number, Range>();
    const blob = this.strings?.blob;
    if (!blob) return places;
    const lengthsSize = Math.min(this.strings?.values[1] ?? 0, blob.size);
    const lengths = new Bits(source, { offset: blob.offset, size: lengthsSize });
    let offset = blob.offset + lengthsSize;
    for (let number = 0; places.size < wanted.size; number++) {
      const size = lengths.vbr(LENGTH_WIDTH);
      if (offset + size > blob.offset + blob.size) throw source.damaged(offset, "a string runs past the metadata");
      if (wanted.has(number)) places.set(number, { offset, size });
      offset += size;
    }
    return places;
  }

  private takeOptions(nodes: number[]): void {
    for (const node of this.keep(nodes)) this.optionNodes.add(node);
  }

  private takeStrings(record: BitRecord): void {
    if (!record.blob) return;
    this.strings = record;
    this.stringCount = record.values[0] ?? 0;
  }

  /** A node holds each number plus one, so that 0 can stand for none. */
  private takeNode(values: number[]): void {
    if (values.length === 0 || !values.every((value) => value >= 1 && value <= this.stringCount)) return;
    this.stringNodes.set(this.nextNumber, this.keep(values.map((value) => value - 1)));
  }

  private keep(numbers: number[]): number[] {
    this.numbersKept += numbers.length;
    checkLimit("strings in lists of bitcode metadata", this.numbersKept, LIMITS.records);
    return numbers;
  }
}

function readMetadata(found: Collector, module: Block): Metadata {
  const { source } = found;
  const metadata = new Metadata(found);
  const shared: SharedAbbreviations = new Map();
  for (const entry of new BlockReader(source, module).entries()) {
    if (!isBlock(entry)) {
      const mayAsk = entry.code === MODULE_CODE_ASM && (entry.isCut || recordText(entry).includes(".linker_option"));
      if (mayAsk) found.opaque("the bitcode has assembly text that may hold linker options", module.offset);
    } else if (entry.id === METADATA_BLOCK) {
      for (const record of new BlockReader(source, entry, shared).records()) metadata.take(record);
    } else if (entry.id === BLOCK_INFO) {
      new BlockReader(source, entry, shared).readToEnd();
    }
  }
  return metadata;
}

/** A string is stored once however often it is used, so a record has the place of its option's last word. */
function addOptions(found: Collector, words: Word[]): void {
  for (const option of splitOptions(words)) {
    const { offset, bytes } = option.words.at(-1) as Word;
    if (option.library === undefined) {
      const details = { text: decodeText(spelling(option)), type: FOREIGN_OPTION };
      found.add("other", METADATA_CONTAINER, offset, bytes, details);
    } else {
      found.add("lib", METADATA_CONTAINER, offset, bytes, { text: option.library });
    }
  }
}

export function readDarwinOptions(found: Collector, module: Block): void {
  if (!found.wants("lib") && !found.wants("other")) return;
  const metadata = readMetadata(found, module);
  const lists: number[][] = [];
  for (const node of metadata.optionNodes) {
    const list = metadata.stringNodes.get(node);
    if (list) lists.push(list);
    else found.opaque(`its ${METADATA_CONTAINER} holds something other than a list of strings`, module.offset);
  }
  const places = metadata.locateStrings(new Set(lists.flat()));
  const word = (number: number): Word => {
    const { offset, size } = places.get(number) as Range;
    return { offset, bytes: found.read(offset, size, "linker option") };
  };
  for (const list of lists) addOptions(found, list.map(word));
}

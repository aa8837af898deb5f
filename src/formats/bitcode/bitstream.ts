// LLVM's bitstream container. A block holds records and other blocks, and states its size, so it can be stepped over.
// A record is a code and numbers. It is spelled out, or follows an abbreviation that gives the form of each number.
import { checkLimit } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import { Bits, type Range } from "./bits.js";

/** What an entry of a block starts with. A higher number picks an abbreviation. */
const ENTRY = { endBlock: 0, enterBlock: 1, defineAbbreviation: 2, spelledOut: 3, firstAbbreviation: 4 } as const;
const FORM = { literal: 0, fixed: 1, vbr: 2, array: 3, char6: 4, blob: 5 } as const;
const CHAR6 = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._";
const TOP_LEVEL_ENTRY_WIDTH = 2;
const SHORTEST_BLOCK_HEADER = 8;
const LONGEST_BLOCK_HEADER = 16;

/** The block that holds abbreviations for other blocks, and its record that says for which. */
export const BLOCK_INFO = 0;
const SET_BLOCK_ID = 1;

/** LLVM defines a few dozen, of some 20 operands at most. A literal takes no bits, so its work needs a bound. */
const MOST_ABBREVIATIONS = 1024;
const MOST_OPERANDS = 64;
/** The index of a module's metadata has a number for each node, and we have no use for it. */
const MOST_VALUES_KEPT = 1 << 20;

export interface Block extends Range {
  id: number;
  /** The bits in the number that starts each entry. */
  entryWidth: number;
}

export interface BitRecord {
  code: number;
  values: number[];
  /** It has more values than were kept. */
  isCut: boolean;
  blob?: Range;
}

/** `value` is a literal's, or the width of a fixed or vbr field. */
interface Operand {
  form: number;
  value: number;
}

type Abbreviation = Operand[];
/** By the id of the blocks that start with them. */
export type SharedAbbreviations = Map<number, Abbreviation[]>;

export function isBlock(entry: Block | BitRecord): entry is Block {
  return "entryWidth" in entry;
}

function blockHeader(bits: Bits): Block {
  const id = bits.vbr(8);
  const entryWidth = bits.vbr(4);
  bits.align();
  const size = bits.fixed(32) * 4;
  return { id, entryWidth, offset: bits.offset, size };
}

/** Archivers and wrappers leave a few bytes after the last block. */
function isPadding(source: Source, offset: number, size: number): boolean {
  return size < SHORTEST_BLOCK_HEADER || (size < LONGEST_BLOCK_HEADER && source.isZero(offset, size));
}

export function* topLevelBlocks(source: Source, stream: Range): Generator<Block> {
  const end = stream.offset + stream.size;
  let offset = stream.offset;
  while (!isPadding(source, offset, end - offset)) {
    const bits = new Bits(source, { offset, size: Math.min(LONGEST_BLOCK_HEADER, end - offset) });
    if (bits.fixed(TOP_LEVEL_ENTRY_WIDTH) !== ENTRY.enterBlock) {
      throw source.damaged(offset, "no bitcode block starts here");
    }
    const block = blockHeader(bits);
    source.check(block.offset, block.size, "bitcode block");
    yield block;
    offset = block.offset + block.size;
  }
}

/** Reads the entries of one block in order. */
export class BlockReader {
  private readonly bits: Bits;
  private readonly abbreviations: Abbreviation[];
  /** Where a definition goes: to this block's own list, or in a BLOCK_INFO to that of the block last named. */
  private definitions: Abbreviation[];
  private definitionCount = 0;

  /** Reading a BLOCK_INFO adds to `shared`. */
  constructor(
    private readonly source: Source,
    private readonly block: Block,
    private readonly shared: SharedAbbreviations = new Map(),
  ) {
    this.bits = new Bits(source, block);
    this.abbreviations = [...(shared.get(block.id) ?? [])];
    this.definitions = this.abbreviations;
  }

  /** The records, and the blocks inside, which are stepped over. */
  *entries(): Generator<Block | BitRecord> {
    const { bits } = this;
    for (;;) {
      const entry = bits.fixed(this.block.entryWidth);
      if (entry === ENTRY.endBlock) return;
      if (entry === ENTRY.defineAbbreviation) {
        this.define();
      } else if (entry === ENTRY.enterBlock) {
        const inner = blockHeader(bits);
        bits.skip(inner.size);
        yield inner;
      } else {
        const record = entry === ENTRY.spelledOut ? this.spelledOutRecord() : this.abbreviatedRecord(entry);
        if (this.block.id === BLOCK_INFO && record.code === SET_BLOCK_ID) this.defineFor(record.values[0] ?? 0);
        yield record;
      }
    }
  }

  *records(): Generator<BitRecord> {
    for (const entry of this.entries()) {
      if (!isBlock(entry)) yield entry;
    }
  }

  /** For a BLOCK_INFO, which is read only for what it defines. */
  readToEnd(): void {
    const entries = this.entries();
    while (!entries.next().done) continue;
  }

  firstRecord(): BitRecord {
    const [record] = this.records();
    if (!record) throw this.damaged("has no record");
    return record;
  }

  private damaged(fault: string): Error {
    return this.source.damaged(this.bits.offset, `bitcode block ${this.block.id} ${fault}`);
  }

  private checkLimit(what: string, value: number, limit: number): void {
    checkLimit(what, value, limit, this.source.base + this.bits.offset);
  }

  private defineFor(blockId: number): void {
    this.definitions = this.shared.get(blockId) ?? [];
    this.shared.set(blockId, this.definitions);
    this.checkLimit("kinds of bitcode block", this.shared.size, MOST_ABBREVIATIONS);
  }

  private define(): void {
    const count = this.bits.vbr(5);
    this.definitionCount++;
    const total = Math.max(this.definitionCount, this.definitions.length + 1);
    this.checkLimit("bitcode abbreviations", total, MOST_ABBREVIATIONS);
    this.checkLimit("operands of a bitcode abbreviation", count, MOST_OPERANDS);
    this.definitions.push(Array.from({ length: count }, () => this.operand()));
  }

  private operand(): Operand {
    const { bits } = this;
    const isLiteral = bits.fixed(1) === 1;
    if (isLiteral) return { form: FORM.literal, value: bits.vbr(8) };
    const form = bits.fixed(3);
    const hasWidth = form === FORM.fixed || form === FORM.vbr;
    return { form, value: hasWidth ? bits.vbr(5) : 0 };
  }

  private scalar({ form, value }: Operand): number {
    switch (form) {
      case FORM.literal:
        return value;
      case FORM.fixed:
        return this.bits.fixed(value);
      case FORM.vbr:
        return this.bits.vbr(value);
      case FORM.char6:
        return CHAR6.charCodeAt(this.bits.fixed(6));
      default:
        throw this.damaged("has an abbreviation that is not valid");
    }
  }

  /** Adds a length and that many values to `record`. */
  private readArray(record: BitRecord, element: Operand | undefined): void {
    const takesBits = element?.form === FORM.char6 || (element?.form !== FORM.literal && element?.value !== 0);
    if (!element || !takesBits) throw this.damaged("has an array of nothing");
    const length = this.bits.vbr(6);
    for (let index = 0; index < length; index++) {
      const value = this.scalar(element);
      if (index < MOST_VALUES_KEPT) record.values.push(value);
    }
    record.isCut = length > MOST_VALUES_KEPT;
  }

  private readBlob(): Range {
    const size = this.bits.vbr(6);
    this.bits.align();
    const blob = this.bits.skip(size);
    this.bits.align();
    return blob;
  }

  private spelledOutRecord(): BitRecord {
    const record: BitRecord = { code: this.bits.vbr(6), values: [], isCut: false };
    this.readArray(record, { form: FORM.vbr, value: 6 });
    return record;
  }

  private abbreviatedRecord(entry: number): BitRecord {
    const [codeOperand, ...operands] = this.abbreviations[entry - ENTRY.firstAbbreviation] ?? [];
    if (!codeOperand) throw this.damaged("uses an abbreviation that it has not defined");
    const record: BitRecord = { code: this.scalar(codeOperand), values: [], isCut: false };
    for (const [index, operand] of operands.entries()) {
      if (operand.form === FORM.array) {
        // The operand after an array is the form of its elements, and the last.
        this.readArray(record, operands[index + 1]);
        break;
      }
      if (operand.form === FORM.blob) record.blob = this.readBlob();
      else record.values.push(this.scalar(operand));
    }
    return record;
  }
}

/** The values of a record that holds text, a character each. */
export function recordText({ values }: BitRecord): string {
  return Buffer.from(values).toString("latin1");
}

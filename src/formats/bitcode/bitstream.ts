// As much of LLVM's bitstream container as it takes to list the top-level blocks and read the simple ones.
import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";

const END_BLOCK = 0;
const ENTER_SUBBLOCK = 1;
const DEFINE_ABBREV = 2;
const UNABBREV_RECORD = 3;
const OPERAND = { literal: 0, fixed: 1, vbr: 2, array: 3, char6: 4, blob: 5 } as const;
const CHAR6 = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._";
/** The blocks that we read hold one short record, or one blob. */
const LONGEST_PREAMBLE = 1024;

class Bits {
  position = 0;
  private readonly bytes: Buffer;

  constructor(
    private readonly source: Source,
    private readonly origin: number,
    length: number,
  ) {
    this.bytes = source.peek(origin, Math.min(length, LONGEST_PREAMBLE));
  }

  fixed(width: number): number {
    if (width > 32 || this.position + width > this.bytes.length * 8) {
      throw this.source.damaged(this.origin + (this.position >> 3), "the bitcode ends inside a field");
    }
    let value = 0;
    for (let bit = 0; bit < width; bit++, this.position++) {
      value += (((this.bytes[this.position >> 3] as number) >> (this.position & 7)) & 1) * 2 ** bit;
    }
    return value;
  }

  vbr(width: number): number {
    if (width < 2) return this.fixed(width);
    const more = 2 ** (width - 1);
    for (let [value, scale] = [0, 1]; ; scale *= more) {
      const chunk = this.fixed(width);
      value += (chunk % more) * Math.min(scale, 2 ** 64);
      if (chunk < more) return value;
    }
  }

  /** Goes to the next 32-bit boundary, and returns its offset in the source. */
  align(): number {
    this.position = alignUp(this.position, 32);
    return this.origin + this.position / 8;
  }
}

export interface Block {
  id: number;
  abbreviationWidth: number;
  offset: number;
  size: number;
}

export function* topLevelBlocks(source: Source, start: number, end: number): Generator<Block> {
  // Archivers and wrappers leave a few bytes of padding.
  for (let at = start; end - at >= 8 && !(end - at < 16 && source.isZero(at, end - at));) {
    const bits = new Bits(source, at, 16);
    if (bits.fixed(2) !== ENTER_SUBBLOCK) throw source.damaged(at, "no bitcode block starts here");
    const [id, abbreviationWidth] = [bits.vbr(8), bits.vbr(4)];
    const offset = bits.align() + 4;
    const size = bits.fixed(32) * 4;
    source.check(offset, size, "bitcode block");
    yield { id, abbreviationWidth, offset, size };
    at = offset + size;
  }
}

export interface BitRecord {
  /** The record's code, then its operands. */
  values: number[];
  blob?: { offset: number; size: number };
}

/** The first record of a block that has no blocks inside it. */
export function firstRecord(source: Source, block: Block): BitRecord {
  const bits = new Bits(source, block.offset, block.size);
  const abbreviations: [number, number][][] = [];
  const unreadable = (): Error =>
    source.damaged(block.offset, `bitcode block ${block.id} has no record that we can read`);
  const list = <T>(length: number, item: () => T): T[] => {
    if (length > LONGEST_PREAMBLE) throw unreadable();
    return Array.from({ length }, item);
  };
  const scalar = ([kind, value]: [number, number]): number => {
    if (kind === OPERAND.literal) return value;
    if (kind === OPERAND.char6) return CHAR6.charCodeAt(bits.fixed(6));
    if (kind !== OPERAND.fixed && kind !== OPERAND.vbr) throw unreadable();
    return kind === OPERAND.fixed ? bits.fixed(value) : bits.vbr(value);
  };
  const operand = (): [number, number] => {
    if (bits.fixed(1) === 1) return [OPERAND.literal, bits.vbr(8)];
    const kind = bits.fixed(3);
    return [kind, kind === OPERAND.fixed || kind === OPERAND.vbr ? bits.vbr(5) : 0];
  };

  let id = bits.fixed(block.abbreviationWidth);
  for (; id === DEFINE_ABBREV; id = bits.fixed(block.abbreviationWidth)) abbreviations.push(list(bits.vbr(5), operand));
  if (id === UNABBREV_RECORD) return { values: [bits.vbr(6), ...list(bits.vbr(6), () => bits.vbr(6))] };
  const abbreviation = id === END_BLOCK || id === ENTER_SUBBLOCK ? undefined : abbreviations[id - 4];
  if (!abbreviation) throw unreadable();

  const values: number[] = [];
  for (const [index, each] of abbreviation.entries()) {
    const element = abbreviation[index + 1];
    if (each[0] === OPERAND.array && element) {
      return { values: [...values, ...list(bits.vbr(6), () => scalar(element))] };
    }
    if (each[0] === OPERAND.blob) {
      const blob = { size: bits.vbr(6), offset: bits.align() };
      if (blob.offset + blob.size > block.offset + block.size) throw unreadable();
      return { values, blob };
    }
    values.push(scalar(each));
  }
  return { values };
}

// xz's branch filters (BCJ) make code compress better, by turning the relative targets of calls into absolute ones.
// These undo that for the two machines whose filters are in common use.
import type { Filter } from "./xz-layout.js";

/**
 * Converts `bytes` in place. `position` is that of their first in the block. Returns how many are done: the rest may
 * start an instruction, and come again with more.
 */
type Converter = (bytes: Buffer, position: number) => number;

const X86_CALL = 0xe8;
const X86_JUMP = 0xe9;
const X86_INSTRUCTION_SIZE = 5;

/** The top byte of a near target is all zeros or all ones. */
const isNearByte = (byte: number): boolean => byte === 0 || byte === 0xff;

/**
 * x86 has no alignment, so any byte may look like an opcode. `recent` has a bit for each of the three bytes before
 * this one that looked like one and was left alone, the nearest lowest. It makes the same guesses as the encoder made.
 */
function x86Converter(): Converter {
  let recent = 0;
  let lastOpcode = -Infinity;
  return (bytes, position) => {
    let at = 0;
    while (at + X86_INSTRUCTION_SIZE <= bytes.length) {
      if (bytes[at] !== X86_CALL && bytes[at] !== X86_JUMP) {
        at++;
        continue;
      }
      const distance = position + at - lastOpcode;
      lastOpcode = position + at;
      recent = distance > 3 ? 0 : (recent << (distance - 1)) & 0b111;
      const converted = convertX86(bytes, at, position, recent);
      if (!converted) recent = (recent << 1) | 1;
      at += converted ? X86_INSTRUCTION_SIZE : 1;
    }
    return at;
  };
}

/** Returns whether the encoder had converted the instruction at `at`. */
function convertX86(bytes: Buffer, at: number, position: number, recent: number): boolean {
  const severalRecent = (recent & (recent - 1)) !== 0;
  // How far back the one recent opcode is. The top byte of its target lies inside ours.
  const back = 32 - Math.clz32(recent);
  if (severalRecent || !isNearByte(bytes[at + 4] as number)) return false;
  if (back > 0 && isNearByte(bytes[at + 4 - back] as number)) return false;

  const next = position + at + X86_INSTRUCTION_SIZE;
  let target = (bytes.readInt32LE(at + 1) - next) | 0;
  const sharedShift = 24 - 8 * back;
  // The encoder never lets that byte become a near one: it inverts the low bytes and converts again.
  if (back > 0 && isNearByte((target >>> sharedShift) & 0xff)) {
    target = ((target ^ ((1 << (sharedShift + 8)) - 1)) - next) | 0;
  }
  // Targets have 25 bits and a sign.
  bytes.writeInt32LE((target << 7) >> 7, at + 1);
  return true;
}

const ARM64_BL = { mask: 0xfc000000 | 0, bits: 0x94000000 | 0 };
const ARM64_ADRP = { mask: 0x9f000000 | 0, bits: 0x90000000 | 0 };

/** Only pages within 512 MiB, which have 18 bits with their sign, were converted. */
function convertAdrp(instruction: number, address: number): number {
  const page = ((instruction >>> 29) & 3) | ((instruction >>> 3) & 0x1ffffc);
  if (((page + 0x20000) & 0x1c0000) !== 0) return instruction;
  const relative = ((page - (address >>> 12)) << 14) >> 14;
  return (instruction & 0x9000001f) | ((relative & 3) << 29) | ((relative & 0x1ffffc) << 3);
}

function convertArm64(bytes: Buffer, position: number): number {
  const end = bytes.length - (bytes.length % 4);
  for (let at = 0; at < end; at += 4) {
    const instruction = bytes.readInt32LE(at);
    const address = position + at;
    if ((instruction & ARM64_BL.mask) === ARM64_BL.bits) {
      bytes.writeInt32LE(ARM64_BL.bits | ((instruction - (address >>> 2)) & ~ARM64_BL.mask), at);
    } else if ((instruction & ARM64_ADRP.mask) === ARM64_ADRP.bits) {
      bytes.writeInt32LE(convertAdrp(instruction, address), at);
    }
  }
  return end;
}

/** By the filter's ID. */
const CONVERTERS: Record<number, () => Converter> = { 0x04: x86Converter, 0x0a: () => convertArm64 };

function* converted(chunks: Iterable<Buffer>, convert: Converter, start: number): Generator<Buffer> {
  let position = start;
  let rest: Buffer = Buffer.alloc(0);
  for (const chunk of chunks) {
    const bytes = Buffer.concat([rest, chunk]);
    const done = convert(bytes, position);
    position += done;
    rest = bytes.subarray(done);
    yield bytes.subarray(0, done);
  }
  yield rest;
}

/** What undoes a filter, if it is one of these. */
export function branchFilter({ id, properties }: Filter): ((chunks: Iterable<Buffer>) => Iterable<Buffer>) | undefined {
  const converter = CONVERTERS[id];
  const startOffset = properties.length === 4 ? properties.readUInt32LE() : 0;
  return converter && ((chunks) => converted(chunks, converter(), startOffset));
}

// MinGW's GCC signs each object with a string in .rdata$zzz. A linker sorts those after the program's own read-only
// data and merges them into .rdata, which leaves no mark but their place: they are the last text before the section
// ends, or before the tables that the linker adds.
import type { Collector } from "../../records/collector.js";
import type { CoffSection } from "../coff/file.js";
import { holdsCode, MACHINE, SCN } from "../coff/layout.js";
import { IDENT } from "../coff/placement.js";
import { debugEntries } from "./debug.js";
import { usedSize, type PeImage } from "./layout.js";

const RDATA = ".rdata";
const IDENT_START = "GCC: (";
const IDENT_PATTERN = /^GCC: \([ -~]*\) \d[ -~]*$/;
/** What lies between the idents and the next table is addresses, none of which has this many printable bytes. */
const SHORTEST_TEXT = 8;
const LONGEST_ADDRESS_LIST = 1 << 18;
/** A source's own `#ident` strings lie among the compiler's. */
const LONGEST_TEXT_BETWEEN = 4096;
const LONGEST_RUN = 4 << 20;
/** The alignment of .rdata$zzz on x64. */
const IDENT_ALIGNMENT = 16;
const STEP = 1 << 16;

interface Ident {
  offset: number;
  bytes: Buffer;
  text: string;
}

function isPrintable(byte: number | undefined): boolean {
  return byte !== undefined && byte >= 0x20 && byte < 0x7f;
}

/** Adds each distinct ident once. */
export function readIdents(found: Collector, image: PeImage): void {
  const section = image.sections.find(({ shortName }) => shortName === RDATA);
  if (!section || !found.source.has(section.offset, section.size)) return;
  const seen = new Set<string>();
  for (const { offset, bytes, text } of withoutOwnText(image, section, findRun(image, section))) {
    if (!seen.has(text)) found.add("compiler", RDATA, offset, bytes, { type: IDENT, loaded: true });
    seen.add(text);
  }
}

/** The offsets in the section at which the linker's own tables start, and then its end. */
function landmarks(image: PeImage, section: CoffSection): number[] {
  const tables = [...image.loadedDirectories(), ...debugEntries(image)];
  const offsets = tables.map(({ address }) => address - section.virtualAddress);
  const inside = offsets.filter((offset) => offset > 0 && offset < usedSize(section));
  return [...new Set(inside), usedSize(section)].sort((a, b) => a - b);
}

/** The idents that end the text before some landmark, in file order. */
function findRun(image: PeImage, section: CoffSection): Ident[] {
  const { source } = image;
  let run: Ident[] = [];
  let previous = 0;
  for (const landmark of landmarks(image, section)) {
    const start = Math.max(previous, landmark - LONGEST_ADDRESS_LIST);
    previous = landmark;
    const bytes = source.read(section.offset + start, landmark - start, `section ${RDATA}`);
    const last = bytes.lastIndexOf(IDENT_START);
    const nul = last < 0 ? -1 : bytes.indexOf(0, last);
    if (nul < 0 || holdsText(bytes.subarray(nul))) continue;
    run = runEndingAt(image, section, start + nul + 1);
  }
  return run;
}

function holdsText(bytes: Buffer): boolean {
  let length = 0;
  for (const byte of bytes) {
    length = isPrintable(byte) ? length + 1 : 0;
    if (length === SHORTEST_TEXT) return true;
  }
  return false;
}

/** Goes back from `end`, an offset in the section, for as long as only strings lie between one ident and the next. */
function runEndingAt({ source }: PeImage, section: CoffSection, end: number): Ident[] {
  const start = Math.max(0, end - LONGEST_RUN);
  const origin = section.offset + start;
  const bytes = source.read(origin, end - start, `section ${RDATA}`);
  const run: Ident[] = [];
  let next = bytes.length;
  while (next > 0) {
    const at = bytes.lastIndexOf(IDENT_START, next - 1);
    if (at < 0 || next - at > LONGEST_TEXT_BETWEEN) break;
    const ident = bytes.subarray(at, bytes.indexOf(0, at));
    const text = ident.toString("latin1");
    const startsString = !isPrintable(bytes[at - 1]) || (start + at) % IDENT_ALIGNMENT === 0;
    const onlyStringsFollow = bytes.subarray(at, next).every((byte) => byte === 0 || byte >= 0x20);
    if (!startsString || !onlyStringsFollow || at + ident.length >= next || !IDENT_PATTERN.test(text)) break;
    run.push({ offset: origin + at, bytes: ident, text });
    next = at;
  }
  return run.reverse();
}

/**
 * The program's last string may lie right before the idents, and look like one. A string that comes twice is an ident,
 * and so is all that follows it. Before that, one that the program points at is its own.
 */
function withoutOwnText(image: PeImage, section: CoffSection, run: Ident[]): Ident[] {
  const lastIndex = new Map(run.map(({ text }, index) => [text, index]));
  const firstRepeated = run.findIndex(({ text }, index) => lastIndex.get(text) !== index);
  const doubtful = firstRepeated < 0 ? run : run.slice(0, firstRepeated);
  if (doubtful.length === 0) return run;
  const addresses = doubtful.map(({ offset }) => section.virtualAddress + offset - section.offset);
  const referenced = referencedAddresses(image, new Set(addresses));
  return run.slice(addresses.findLastIndex((address) => referenced.has(address)) + 1);
}

/** The ModR/M byte of an x64 operand that is relative to the next instruction. */
function isRipRelative(modRm: number): boolean {
  return (modRm & 0xc7) === 0x05;
}

/** Those of the `addresses` that a pointer or an x86 or x64 instruction names. */
function referencedAddresses(image: PeImage, addresses: ReadonlySet<number>): Set<number> {
  const referenced = new Set<number>();
  const lowBase = Number(image.header.imageBase & 0xffffffffn);
  // Sections may overlap, so the search stops when it has seen as many bytes as the file has.
  let budget = image.source.size;
  for (const section of image.sections) {
    if (section.flags & SCN.MEM_DISCARDABLE) continue;
    const isX64Code = holdsCode(section.flags) && image.coff.machine === MACHINE.x86_64;
    for (let start = 0; start < usedSize(section) && budget > 0; start += STEP) {
      // Each piece overlaps the next by an operand.
      const bytes = image.source.peek(section.offset + start, Math.min(STEP + 4, usedSize(section) - start));
      if (bytes.length === 0) break;
      budget -= Math.min(STEP, bytes.length);
      for (let at = 0; at + 4 <= bytes.length; at++) {
        const value = bytes.readInt32LE(at);
        const isRelative = isX64Code && at > 0 && isRipRelative(bytes.readUInt8(at - 1));
        const target = isRelative ? section.virtualAddress + start + at + 4 + value : (value - lowBase) | 0;
        if (addresses.has(target)) referenced.add(target);
      }
    }
  }
  return referenced;
}

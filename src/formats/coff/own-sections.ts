// An edit appends its sections, their symbols and their long names. Where nothing has come to depend on them, the next
// edit takes them off and appends them afresh, so that the result does not depend on the edits before it.
import { sectionStrings } from "../../records/marker.js";
import { isAnchor } from "./anchor.js";
import type { CoffFile } from "./file.js";
import { STRING_TABLE_HEADER } from "./layout.js";
import { DRECTVE, NEW_SECTION_FLAGS } from "./placement.js";
import { definesSection, referencedSections, relocationTargets, symbolsOf } from "./symbols.js";

/** How much of each table of an object stays. */
export interface Kept {
  sections: number;
  symbols: number;
  /** With the string table's own size field. */
  stringBytes: number;
}

/** A section's symbol and its auxiliary record. */
export const SYMBOLS_OF_SECTION = 2;
/** More than every kind of section that an edit writes, with an anchor for each. */
const MOST_OWN_SECTIONS = 8;

function looksOurs(file: CoffFile, index: number): boolean {
  if (file.lineNumberCount(index) > 0) return false;
  if (isAnchor(file, index)) return true;
  const name = file.name(index);
  const { offset, size, flags } = file.section(index);
  if (flags !== NEW_SECTION_FLAGS.get(name) || file.relocationCount(index) > 0) return false;
  if (name === DRECTVE) return true;
  const strings = sectionStrings(file.source.read(offset, size, `section ${name}`));
  return [...strings].every(({ kind }) => kind !== undefined);
}

/** How many of the last `most` sections have their symbols last in the symbol table, in the same order. */
function countWithLastSymbols(file: CoffFile, most: number): number {
  const sectionNumbers = new Map<number, number>();
  for (const symbol of symbolsOf(file)) {
    const isNearEnd = symbol.index >= file.symbolCount - most * SYMBOLS_OF_SECTION;
    if (isNearEnd && definesSection(symbol) && symbol.auxCount === 1) {
      sectionNumbers.set(symbol.index, symbol.sectionNumber);
    }
  }
  let count = 0;
  while (count < most) {
    const symbol = file.symbolCount - (count + 1) * SYMBOLS_OF_SECTION;
    if (sectionNumbers.get(symbol) !== file.sectionCount - count) break;
    count += 1;
  }
  return count;
}

/** Whether the `last` sections and the rest have nothing to do with each other. */
function standApart(file: CoffFile, last: number[], keptSymbols: number): boolean {
  const targets = last.flatMap((index) => [...relocationTargets(file, index)]);
  if (targets.some((symbol) => symbol < keptSymbols)) return false;
  const sections = new Set(last);
  for (const { index, sectionNumber } of symbolsOf(file)) {
    if (index < keptSymbols && sections.has(sectionNumber - 1)) return false;
  }
  return referencedSections(file, sections).size === 0;
}

/** The size of the string table without the names of the `last` sections, where they end it and no one shares them. */
function keptStringBytes(file: CoffFile, last: number[], keptSymbols: number): number {
  const whole = file.stringTableSize();
  let size = whole;
  for (const index of last.toReversed()) {
    const offset = file.nameOffset(index);
    if (offset !== undefined && offset + file.name(index).length + 1 === size) size = offset;
  }
  // A name may also be the end of a longer one.
  const endsName = size === whole || size === STRING_TABLE_HEADER || file.source.isZero(file.stringTable + size - 1, 1);
  if (!endsName) return whole;
  for (let index = 0; index < file.sectionCount - last.length; index++) {
    if ((file.nameOffset(index) ?? 0) >= size) return whole;
  }
  for (const { index, nameOffset = 0 } of symbolsOf(file)) {
    if (index < keptSymbols && nameOffset >= size) return whole;
  }
  return size;
}

/** The object without the sections that an earlier edit appended. */
export function withoutOwnSections(file: CoffFile): Kept {
  const whole = { sections: file.sectionCount, symbols: file.symbolCount, stringBytes: file.stringTableSize() };
  const most = Math.min(MOST_OWN_SECTIONS, file.sectionCount);
  let candidates = 0;
  while (candidates < most && looksOurs(file, file.sectionCount - candidates - 1)) candidates += 1;
  const count = candidates === 0 ? 0 : countWithLastSymbols(file, candidates);
  if (count === 0) return whole;

  const sections = file.sectionCount - count;
  const symbols = file.symbolCount - count * SYMBOLS_OF_SECTION;
  const last = Array.from({ length: count }, (_, position) => sections + position);
  if (!standApart(file, last, symbols)) return whole;
  return { sections, symbols, stringBytes: keptStringBytes(file, last, symbols) };
}

// The symbol table (PE Format, section 5.4), and what it tells of who points into a section.
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import type { View } from "../../bytes/view.js";
import type { CoffFile } from "./file.js";
import { NAME_SIZE, RELOCATION, RELOCATION_SIZE, SECTION, type HeaderForm } from "./layout.js";

/** Field offsets in a symbol. Its type, class and count of auxiliary records follow the section number. */
export const SYMBOL = { NameOffset: 4, Value: 8, SectionNumber: 12 } as const;
/** Field offsets in the auxiliary records of a section and of a function. */
export const AUX = { Length: 0, NumberOfRelocations: 4, CheckSum: 8, PointerToLinenumber: 8 } as const;

export const SYM_CLASS_STATIC = 3;
export const SYM_ABSOLUTE = -1;
const DTYPE_FUNCTION = 2;
const ENTRIES_IN_CHUNK = 8192;

export interface CoffSymbol {
  index: number;
  /** Where its name is in the string table, if it is there. */
  nameOffset: number | undefined;
  value: number;
  /** One more than the index of its section. Zero and the highest numbers stand for none. */
  sectionNumber: number;
  isFunction: boolean;
  storageClass: number;
  auxCount: number;
}

function decodeSymbol(view: View, at: number, index: number, { width }: HeaderForm): CoffSymbol {
  const type = at + SYMBOL.SectionNumber + width;
  return {
    index,
    nameOffset: view.u32(at) === 0 ? view.u32(at + SYMBOL.NameOffset) : undefined,
    value: view.u32(at + SYMBOL.Value),
    sectionNumber: width === 2 ? view.u16(at + SYMBOL.SectionNumber) : view.u32(at + SYMBOL.SectionNumber),
    isFunction: view.u16(type) >> 4 === DTYPE_FUNCTION,
    storageClass: view.byte(type + 2) ?? 0,
    auxCount: view.byte(type + 3) ?? 0,
  };
}

/** A static symbol, and room for its auxiliary records. `name` is the name, or its offset in the string table. */
export function encodeSymbol(
  { width, symbolSize }: HeaderForm,
  name: string | number,
  { value, sectionNumber, auxCount }: Pick<CoffSymbol, "value" | "sectionNumber" | "auxCount">,
): Buffer {
  const bytes = Buffer.alloc((1 + auxCount) * symbolSize);
  if (typeof name === "string") bytes.write(name);
  else bytes.writeUInt32LE(name, SYMBOL.NameOffset);
  bytes.writeUInt32LE(value, SYMBOL.Value);
  bytes.writeUIntLE(sectionNumber < 0 ? sectionNumber + 256 ** width : sectionNumber, SYMBOL.SectionNumber, width);
  bytes.set([SYM_CLASS_STATIC, auxCount], symbolSize - 2);
  return bytes;
}

/** A table in pieces of whole entries, each with the index of its first. */
function* chunks(source: Source, start: number, count: number, size: number, what: string): Generator<[View, number]> {
  for (let first = 0; first < count; first += ENTRIES_IN_CHUNK) {
    yield [source.view(start + first * size, Math.min(ENTRIES_IN_CHUNK, count - first) * size, what), first];
  }
}

function symbolChunks(file: CoffFile): Generator<[View, number]> {
  return chunks(file.source, file.symbolTable, file.symbolCount, file.form.symbolSize, "symbol table");
}

/** Each symbol, without the auxiliary records. */
export function* symbolsOf(file: CoffFile): Generator<CoffSymbol> {
  const { symbolSize } = file.form;
  let index = 0;
  for (const [view, first] of symbolChunks(file)) {
    while ((index - first) * symbolSize < view.length) {
      const symbol = decodeSymbol(view, (index - first) * symbolSize, index, file.form);
      yield symbol;
      index += 1 + symbol.auxCount;
    }
  }
}

/** The value field of the absolute symbol with an eight-character name, and where it is. */
export function absoluteSymbol(file: CoffFile, name: string): { bytes: Buffer; offset: number } | undefined {
  const { symbolSize, width } = file.form;
  for (const [view, first] of symbolChunks(file)) {
    const symbols = view.bytes();
    for (let at = symbols.indexOf(name); at >= 0; at = symbols.indexOf(name, at + 1)) {
      if (at % symbolSize !== 0 || symbols.readIntLE(at + SYMBOL.SectionNumber, width) !== SYM_ABSOLUTE) continue;
      const value = at + SYMBOL.Value;
      return { bytes: symbols.subarray(value, value + 4), offset: file.symbolOffset(first) + value };
    }
  }
  return undefined;
}

/** Whether a symbol has the auxiliary record that describes a section. */
export function definesSection({ storageClass, auxCount, isFunction }: CoffSymbol): boolean {
  return storageClass === SYM_CLASS_STATIC && auxCount > 0 && !isFunction;
}

function symbolName(file: CoffFile, { index, nameOffset }: CoffSymbol): string {
  if (nameOffset !== undefined) return decodeText(file.source.name(file.stringTable + nameOffset, "a symbol's name"));
  const field = file.source.view(file.symbolOffset(index), NAME_SIZE, "symbol table");
  return field.text(0, field.nul(0));
}

/** Whether a symbol names something in its section, and not the section itself. */
export function isLabel(file: CoffFile, symbol: CoffSymbol): boolean {
  return !definesSection(symbol) && symbolName(file, symbol) !== file.name(symbol.sectionNumber - 1);
}

/** The symbol index of each relocation of a section. */
export function* relocationTargets(file: CoffFile, index: number): Generator<number> {
  const start = file.field(index, SECTION.PointerToRelocations);
  for (const [view] of chunks(file.source, start, file.relocationCount(index), RELOCATION_SIZE, "relocations")) {
    for (let at = 0; at < view.length; at += RELOCATION_SIZE) yield view.u32(at + RELOCATION.SymbolTableIndex);
  }
}

/** Those of the `candidates` that have a label, or that a relocation of some other section points into. */
export function referencedSections(file: CoffFile, candidates: ReadonlySet<number>): Set<number> {
  const referenced = new Set<number>();
  const sectionOfSymbol = new Map<number, number>();
  for (const symbol of symbolsOf(file)) {
    const section = symbol.sectionNumber - 1;
    if (!candidates.has(section)) continue;
    sectionOfSymbol.set(symbol.index, section);
    if (isLabel(file, symbol)) referenced.add(section);
  }
  let relocationBytes = 0;
  for (let index = 0; index < file.sectionCount; index++) {
    if (candidates.has(index)) continue;
    relocationBytes += file.relocationCount(index) * RELOCATION_SIZE;
    // Only tables that overlap can add up to more than the file, and reading each would multiply the work.
    if (relocationBytes > file.source.size) return new Set(candidates);
    for (const target of relocationTargets(file, index)) {
      const section = sectionOfSymbol.get(target);
      if (section !== undefined) referenced.add(section);
    }
  }
  return referenced;
}

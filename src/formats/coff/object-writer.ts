// Changes and appends sections of a COFF object. Everything else keeps its bytes, its order and its number; only
// file offsets move.
import { refused } from "../../bytes/errors.js";
import type { Plan } from "../../bytes/plan.js";
import { Splices, type Splice } from "../../bytes/splices.js";
import {
  LINE_NUMBER_SIZE,
  RELOCATION_SIZE,
  SECTION,
  SECTION_HEADER_SIZE,
  SYM_CLASS_STATIC,
  type CoffFile,
} from "./layout.js";

export interface NewSection {
  name: string;
  flags: number;
  bytes: Buffer;
  /** `target` is the position of another new section in their list. */
  relocations?: { offset: number; target: number; type: number }[];
}

/** Section numbers from 0xFF00 up have other meanings. */
const MOST_REGULAR_SECTIONS = 0xfeff;
const LARGEST_FILE = 2 ** 32 - 1;
const DTYPE_FUNCTION = 2;
/** Field offsets in the auxiliary records of a section and of a function. */
const AUX = { Length: 0, NumberOfRelocations: 4, CheckSum: 8, PointerToLinenumber: 8 } as const;

/** A section's checksum: CRC-32 that starts from zero and is not inverted. */
function checksum(bytes: Buffer): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return crc >>> 0;
}

interface Rewritten {
  edit: Splices;
  bytes: Buffer;
  splice: Splice;
}

/** `edits` has, by section index, the changes to that section's bytes. */
export function writeObject(file: CoffFile, edits: Map<number, Splices>, added: NewSection[]): Plan {
  const { source, form } = file;
  const count = file.sectionCount + added.length;
  if (form.width === 2 && count > MOST_REGULAR_SECTIONS) {
    throw refused(`it has no room for another section (${MOST_REGULAR_SECTIONS} at most); compile it with /bigobj`);
  }
  const splices = new Splices(source);
  const header = splices.patch(0, form.size, "file header");
  const table = splices.patch(file.sectionTable, file.sectionTableEnd - file.sectionTable, "section table");
  const newHeaders = Buffer.alloc(added.length * SECTION_HEADER_SIZE);
  splices.insert(file.sectionTableEnd, newHeaders);

  const dataEnd = file.symbolTable || source.size;
  const rewritten = new Map<number, Rewritten>();
  for (const [index, edit] of edits) {
    if (file.relocationCount(index) > 0) throw refused(`section ${file.name(index)} has relocations`);
    const { offset, size } = file.section(index);
    const bytes = edit.toPlan().toBuffer();
    rewritten.set(index, { edit, bytes, splice: splices.replace(size > 0 ? offset : dataEnd, size, bytes) });
  }
  const newData = added.map((section) =>
    splices.insert(dataEnd, Buffer.concat([section.bytes, relocationTable(file, section)])),
  );

  const { symbols, strings } = describeSections(file, added, newHeaders);
  const oldSymbols = source.read(dataEnd, file.symbolCount * file.symbolSize, "symbol table");
  const symbolTable = Buffer.concat([oldSymbols, symbols]);
  const symbolSplice = splices.replace(dataEnd, oldSymbols.length, symbolTable);
  if (added.length > 0) extendStrings(file, splices, dataEnd + oldSymbols.length, strings);

  const plan = splices.toPlan();
  if (plan.size > LARGEST_FILE) throw refused("it would be over 4 GiB, which COFF cannot address");
  header.writeUIntLE(count, form.NumberOfSections, form.width);
  if (symbolTable.length > 0 || file.symbolTable !== 0) {
    header.writeUInt32LE(symbolTable.length / file.symbolSize, form.NumberOfSymbols);
    header.writeUInt32LE(splices.landing(symbolSplice), form.PointerToSymbolTable);
  }
  movePointers(file, splices, table, rewritten);
  added.forEach(({ bytes, relocations }, index) => {
    const [at, landing] = [index * SECTION_HEADER_SIZE, splices.landing(newData[index] as Splice)];
    newHeaders.writeUInt32LE(landing, at + SECTION.PointerToRawData);
    if (relocations) newHeaders.writeUInt32LE(landing + bytes.length, at + SECTION.PointerToRelocations);
  });
  updateSymbols(file, splices, symbolTable.subarray(0, oldSymbols.length), rewritten);
  return plan;
}

function relocationTable(file: CoffFile, { relocations = [] }: NewSection): Buffer {
  const table = Buffer.alloc(relocations.length * RELOCATION_SIZE);
  relocations.forEach(({ offset, target, type }, index) => {
    table.writeUInt32LE(offset, index * RELOCATION_SIZE);
    table.writeUInt32LE(file.symbolCount + 2 * target, index * RELOCATION_SIZE + 4);
    table.writeUInt16LE(type, index * RELOCATION_SIZE + 8);
  });
  return table;
}

/** Fills in the new section headers, but for their offsets. Returns a symbol for each, and their long names. */
function describeSections(file: CoffFile, added: NewSection[], headers: Buffer): { symbols: Buffer; strings: string } {
  const { symbolSize, form } = file;
  const symbols = Buffer.alloc(added.length * 2 * symbolSize);
  let strings = "";
  added.forEach(({ name, flags, bytes, relocations = [] }, index) => {
    const header = headers.subarray(index * SECTION_HEADER_SIZE);
    const symbol = symbols.subarray(index * 2 * symbolSize);
    if (name.length <= 8) {
      header.write(name);
      symbol.write(name);
    } else {
      const offset = Math.max(4, file.stringTableSize()) + strings.length;
      const base64 = (): string => Buffer.from(offset.toString(16).padStart(12, "0"), "hex").toString("base64");
      header.write(offset <= 9_999_999 ? `/${offset}` : `//${base64().slice(2)}`);
      symbol.writeUInt32LE(offset, 4);
      strings += `${name}\0`;
    }
    header.writeUInt32LE(bytes.length, SECTION.SizeOfRawData);
    header.writeUInt16LE(relocations.length, SECTION.NumberOfRelocations);
    header.writeUInt32LE(flags, SECTION.Characteristics);
    symbol.writeUIntLE(file.sectionCount + index + 1, 12, form.width);
    symbol.set([SYM_CLASS_STATIC, 1], symbolSize - 2);
    symbol.writeUInt32LE(bytes.length, symbolSize + AUX.Length);
    symbol.writeUInt16LE(relocations.length, symbolSize + AUX.NumberOfRelocations);
    symbol.writeUInt32LE(checksum(bytes), symbolSize + AUX.CheckSum);
  });
  return { symbols, strings };
}

function extendStrings(file: CoffFile, splices: Splices, start: number, strings: string): void {
  const size = file.stringTableSize();
  const sizeField = Buffer.alloc(4);
  sizeField.writeUInt32LE(Math.max(4, size) + strings.length);
  splices.replace(start, Math.min(4, size), sizeField);
  splices.insert(start + size, Buffer.from(strings));
}

function movePointers(file: CoffFile, splices: Splices, table: Buffer, rewritten: Map<number, Rewritten>): void {
  for (let index = 0; index < file.sectionCount; index++) {
    const at = index * SECTION_HEADER_SIZE;
    const move = (field: number, length: number): void => {
      const offset = file.field(index, field);
      if (offset === 0 || offset > file.source.size) return;
      if (splices.disturbs(offset, length)) throw refused(`section ${index + 1} overlaps a part that would change`);
      table.writeUInt32LE(splices.moved(offset), at + field);
    };
    move(SECTION.PointerToRelocations, file.relocationCount(index) * RELOCATION_SIZE);
    move(SECTION.PointerToLinenumbers, (file.field(index, SECTION.NumberOfRelocations) >>> 16) * LINE_NUMBER_SIZE);
    const section = rewritten.get(index);
    if (!section) {
      move(SECTION.PointerToRawData, file.rawSize(index));
    } else {
      table.writeUInt32LE(section.bytes.length, at + SECTION.SizeOfRawData);
      table.writeUInt32LE(section.bytes.length && splices.landing(section.splice), at + SECTION.PointerToRawData);
    }
  }
}

function updateSymbols(file: CoffFile, splices: Splices, symbols: Buffer, rewritten: Map<number, Rewritten>): void {
  const { symbolSize, form } = file;
  for (let at = 0; at < symbols.length;) {
    const aux = at + symbolSize;
    const next = aux + symbols.readUInt8(aux - 1) * symbolSize;
    if (next > symbols.length) {
      throw file.source.damaged(file.symbolTable + at, "a symbol's auxiliary records run past the symbol table");
    }
    const number = symbols.readUIntLE(at + 12, form.width);
    const section = rewritten.get(number - 1);
    const isFunction = symbols.readUInt16LE(aux - 4) >> 4 === DTYPE_FUNCTION;
    const value = symbols.readUInt32LE(at + 8);
    if (section && next > aux && symbols[aux - 2] === SYM_CLASS_STATIC && value === 0 && !isFunction) {
      symbols.writeUInt32LE(section.bytes.length, aux + AUX.Length);
      if (symbols.readUInt32LE(aux + AUX.CheckSum)) symbols.writeUInt32LE(checksum(section.bytes), aux + AUX.CheckSum);
    } else if (section) {
      if (value <= file.rawSize(number - 1)) symbols.writeUInt32LE(section.edit.moved(value), at + 8);
    } else if (isFunction && next > aux && number > 0 && number <= file.sectionCount) {
      // Only a section with line numbers has functions that point into them.
      const lines = symbols.readUInt32LE(aux + AUX.PointerToLinenumber);
      if (lines > 0 && lines < file.source.size && file.field(number - 1, SECTION.NumberOfRelocations) >>> 16) {
        symbols.writeUInt32LE(splices.moved(lines), aux + AUX.PointerToLinenumber);
      }
    }
    at = next;
  }
}

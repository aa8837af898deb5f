// Changes sections of a COFF object, and replaces its last ones. Everything else keeps its bytes, its order and its
// number; only file offsets move.
import { refused } from "../../bytes/errors.js";
import type { Plan } from "../../bytes/plan.js";
import { Splices, type Splice } from "../../bytes/splices.js";
import type { NewSection } from "./anchor.js";
import type { CoffFile } from "./file.js";
import {
  LINE_NUMBER_SIZE,
  NAME_SIZE,
  RELOCATION,
  RELOCATION_SIZE,
  SECTION,
  SECTION_HEADER_SIZE,
  STRING_TABLE_HEADER,
} from "./layout.js";
import { spellLongName } from "./long-names.js";
import { SYMBOLS_OF_SECTION, type Kept } from "./own-sections.js";
import { AUX, definesSection, encodeSymbol, SYMBOL, symbolsOf, type CoffSymbol } from "./symbols.js";

export interface ObjectEdit {
  /** What lies beyond this goes, and `added` takes its place. */
  kept: Kept;
  /** By section index, the changes to that section's bytes. */
  changed: Map<number, Splices>;
  added: NewSection[];
}

/** Section numbers from 0xFF00 up have other meanings. */
const MOST_REGULAR_SECTIONS = 0xfeff;
const LARGEST_FILE = 2 ** 32 - 1;
const CRC32_POLYNOMIAL = 0xedb88320;

/** A section's checksum: CRC-32 that starts from zero and is not inverted. */
function checksum(bytes: Buffer): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC32_POLYNOMIAL : 0);
  }
  return crc >>> 0;
}

interface Rewritten {
  edit: Splices;
  bytes: Buffer;
  splice: Splice;
}

/** A new section, as the parts of the file hold it. Its header still lacks the file offsets. */
interface Encoded {
  header: Buffer;
  bytes: Buffer;
  relocations: Buffer;
  symbols: Buffer;
}

export function writeObject(file: CoffFile, edit: ObjectEdit): Plan {
  const { source, form } = file;
  const { kept } = edit;
  const sectionCount = kept.sections + edit.added.length;
  if (form.width === 2 && sectionCount > MOST_REGULAR_SECTIONS) {
    throw refused(`it has no room for another section (${MOST_REGULAR_SECTIONS} at most); compile it with /bigobj`);
  }
  const { sections: added, strings } = encodeSections(file, edit);
  const splices = new Splices(source);
  const header = splices.patch(0, form.size, "file header");
  const table = splices.patch(file.sectionTable, kept.sections * SECTION_HEADER_SIZE, "section table");
  for (const section of added) splices.insert(file.headerOf(kept.sections), section.header);
  dropSections(file, splices, kept);

  const dataEnd = file.symbolTable === 0 ? source.size : file.symbolTable;
  const rewritten = rewriteSections(file, splices, edit.changed, dataEnd);
  const placed = added.map((section) => ({
    ...section,
    splice: splices.insert(dataEnd, Buffer.concat([section.bytes, section.relocations])),
  }));
  const oldSymbols = source.read(dataEnd, file.symbolCount * form.symbolSize, "symbol table");
  const keptSymbols = oldSymbols.subarray(0, kept.symbols * form.symbolSize);
  const symbols = Buffer.concat([keptSymbols, ...added.map((section) => section.symbols)]);
  const symbolSplice = splices.replace(dataEnd, oldSymbols.length, symbols);
  if (added.length > 0 || kept.sections < file.sectionCount) {
    editStringTable(file, splices, dataEnd + oldSymbols.length, kept.stringBytes, strings);
  }

  const plan = splices.toPlan();
  if (plan.size > LARGEST_FILE) throw refused("it would be over 4 GiB, which COFF cannot address");
  header.writeUIntLE(sectionCount, form.NumberOfSections, form.width);
  if (symbols.length > 0 || file.symbolTable !== 0) {
    header.writeUInt32LE(symbols.length / form.symbolSize, form.NumberOfSymbols);
    header.writeUInt32LE(splices.landing(symbolSplice), form.PointerToSymbolTable);
  }
  movePointers(file, splices, table, rewritten);
  for (const section of placed) {
    const start = splices.landing(section.splice);
    section.header.writeUInt32LE(start, SECTION.PointerToRawData);
    if (section.relocations.length === 0) continue;
    section.header.writeUInt32LE(start + section.bytes.length, SECTION.PointerToRelocations);
  }
  for (const symbol of symbolsOf(file)) {
    if (symbol.index >= kept.symbols) break;
    updateSymbol(file, splices, symbol, symbols, rewritten.get(symbol.sectionNumber - 1));
  }
  return plan;
}

function dropSections(file: CoffFile, splices: Splices, kept: Kept): void {
  for (let index = kept.sections; index < file.sectionCount; index++) {
    const { offset, size } = file.section(index);
    const relocations = file.relocationCount(index) * RELOCATION_SIZE;
    splices.replace(file.headerOf(index), SECTION_HEADER_SIZE, 0);
    if (size > 0) splices.replace(offset, size, 0);
    if (relocations > 0) splices.replace(file.field(index, SECTION.PointerToRelocations), relocations, 0);
  }
}

/** A section that had no bytes gets its new ones at `dataEnd`. */
function rewriteSections(
  file: CoffFile,
  splices: Splices,
  changed: Map<number, Splices>,
  dataEnd: number,
): Map<number, Rewritten> {
  const rewritten = new Map<number, Rewritten>();
  for (const [index, edit] of changed) {
    if (file.relocationCount(index) > 0) {
      throw refused(`section ${file.name(index)} has relocations, so its records cannot be changed; leave them`);
    }
    const { offset, size } = file.section(index);
    const bytes = edit.toPlan().toBuffer();
    rewritten.set(index, { edit, bytes, splice: splices.replace(size > 0 ? offset : dataEnd, size, bytes) });
  }
  return rewritten;
}

function encodeRelocations({ relocations = [] }: NewSection, kept: Kept): Buffer {
  const entries = relocations.map(({ offset, target, type }) => {
    const entry = Buffer.alloc(RELOCATION_SIZE);
    entry.writeUInt32LE(offset, RELOCATION.VirtualAddress);
    entry.writeUInt32LE(kept.symbols + target * SYMBOLS_OF_SECTION, RELOCATION.SymbolTableIndex);
    entry.writeUInt16LE(type, RELOCATION.Type);
    return entry;
  });
  return Buffer.concat(entries);
}

/** `strings` has their long names. */
function encodeSections({ form }: CoffFile, { kept, added }: ObjectEdit): { sections: Encoded[]; strings: string } {
  const sections: Encoded[] = [];
  let strings = "";
  for (const section of added) {
    const { name, flags, bytes, relocations = [] } = section;
    const isLong = name.length > NAME_SIZE;
    const nameOffset = Math.max(STRING_TABLE_HEADER, kept.stringBytes) + strings.length;
    const nameField = isLong ? spellLongName(nameOffset) : name;
    if (nameField === undefined) throw refused(`its string table is too large to take the name ${name}`);
    if (isLong) strings += `${name}\0`;

    const header = Buffer.alloc(SECTION_HEADER_SIZE);
    header.write(nameField, SECTION.Name);
    header.writeUInt32LE(bytes.length, SECTION.SizeOfRawData);
    header.writeUInt16LE(relocations.length, SECTION.NumberOfRelocations);
    header.writeUInt32LE(flags, SECTION.Characteristics);

    const sectionNumber = kept.sections + sections.length + 1;
    const symbols = encodeSymbol(form, isLong ? nameOffset : name, { value: 0, sectionNumber, auxCount: 1 });
    const aux = symbols.subarray(form.symbolSize);
    aux.writeUInt32LE(bytes.length, AUX.Length);
    aux.writeUInt16LE(relocations.length, AUX.NumberOfRelocations);
    aux.writeUInt32LE(checksum(bytes), AUX.CheckSum);
    sections.push({ header, bytes, relocations: encodeRelocations(section, kept), symbols });
  }
  return { sections, strings };
}

function editStringTable(file: CoffFile, splices: Splices, start: number, keptBytes: number, added: string): void {
  const oldSize = file.stringTableSize();
  const sizeField = Buffer.alloc(STRING_TABLE_HEADER);
  sizeField.writeUInt32LE(Math.max(STRING_TABLE_HEADER, keptBytes) + added.length);
  splices.replace(start, Math.min(STRING_TABLE_HEADER, oldSize), sizeField);
  splices.replace(start + keptBytes, oldSize - keptBytes, Buffer.from(added));
}

/** Corrects the file offsets in `table`, the headers of the sections that stay. */
function movePointers(file: CoffFile, splices: Splices, table: Buffer, rewritten: Map<number, Rewritten>): void {
  for (let index = 0; index < table.length / SECTION_HEADER_SIZE; index++) {
    const at = index * SECTION_HEADER_SIZE;
    const move = (field: number, length: number): void => {
      const offset = file.field(index, field);
      if (offset === 0 || offset > file.source.size) return;
      if (splices.disturbs(offset, length)) throw refused(`section ${index + 1} overlaps a part that would change`);
      table.writeUInt32LE(splices.moved(offset), at + field);
    };
    move(SECTION.PointerToRelocations, file.relocationCount(index) * RELOCATION_SIZE);
    move(SECTION.PointerToLinenumbers, file.lineNumberCount(index) * LINE_NUMBER_SIZE);
    const section = rewritten.get(index);
    if (section) {
      const size = section.bytes.length;
      table.writeUInt32LE(size, at + SECTION.SizeOfRawData);
      table.writeUInt32LE(size === 0 ? 0 : splices.landing(section.splice), at + SECTION.PointerToRawData);
    } else {
      move(SECTION.PointerToRawData, file.rawSize(index));
    }
  }
}

/** Corrects one symbol in `table`. `section` is the symbol's own, if that has changed. */
function updateSymbol(
  file: CoffFile,
  splices: Splices,
  symbol: CoffSymbol,
  table: Buffer,
  section: Rewritten | undefined,
): void {
  const { index, value, sectionNumber, auxCount } = symbol;
  if (index + auxCount >= file.symbolCount) {
    throw file.source.damaged(file.symbolOffset(index), "a symbol's auxiliary records run past the symbol table");
  }
  const at = index * file.form.symbolSize;
  const aux = at + file.form.symbolSize;
  if (section) {
    const isInside = value <= file.rawSize(sectionNumber - 1);
    if (isInside) table.writeUInt32LE(section.edit.moved(value), at + SYMBOL.Value);
    if (isInside && definesSection(symbol)) updateSectionRecord(table.subarray(aux), value, section);
    return;
  }
  // Only a section with line numbers has functions that point into them.
  const isInSection = sectionNumber > 0 && sectionNumber <= file.sectionCount;
  if (!symbol.isFunction || auxCount === 0 || !isInSection || file.lineNumberCount(sectionNumber - 1) === 0) return;
  const lines = table.readUInt32LE(aux + AUX.PointerToLinenumber);
  if (lines > 0 && lines < file.source.size) table.writeUInt32LE(splices.moved(lines), aux + AUX.PointerToLinenumber);
}

/** After `ld -r`, a section has a record for each input. The one at `start` 0 is the section's own. */
function updateSectionRecord(aux: Buffer, start: number, { edit, bytes }: Rewritten): void {
  if (start > 0) {
    const end = Math.min(edit.moved(start + aux.readUInt32LE(AUX.Length)), bytes.length);
    aux.writeUInt32LE(end - edit.moved(start), AUX.Length);
    return;
  }
  aux.writeUInt32LE(bytes.length, AUX.Length);
  if (aux.readUInt32LE(AUX.CheckSum) !== 0) aux.writeUInt32LE(checksum(bytes), AUX.CheckSum);
}

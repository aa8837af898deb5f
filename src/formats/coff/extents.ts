// Checks that the parts which the headers point at are inside the file. Each fault becomes a problem.
import type { Collector } from "../../records/collector.js";
import type { CoffFile } from "./file.js";
import { LINE_NUMBER_SIZE, RELOCATION_SIZE, SECTION } from "./layout.js";

export function checkSections(found: Collector, file: CoffFile): void {
  for (let index = 0; index < file.sectionCount; index++) {
    const size = file.rawSize(index);
    const offset = file.field(index, SECTION.PointerToRawData);
    if (size === 0 || found.source.has(offset, size)) continue;
    found.overrun(offset, size, `section ${index + 1} (${file.section(index).shortName})`);
  }
}

/** Returns whether the symbols are whole. Their names may not be. */
export function checkSymbolTable(found: Collector, file: CoffFile): boolean {
  if (file.symbolTable === 0) return true;
  if (!found.inside(file.symbolTable, file.stringTable - file.symbolTable, "symbol table")) return false;
  try {
    found.source.check(file.stringTable, file.stringTableSize(), "string table");
  } catch (error) {
    found.recover(error);
  }
  return true;
}

/** The relocations and line numbers of one section of an object. */
export function checkSectionTables(found: Collector, file: CoffFile, index: number): void {
  const relocations = file.relocationCount(index) * RELOCATION_SIZE;
  const lines = file.lineNumberCount(index) * LINE_NUMBER_SIZE;
  if (relocations > 0) {
    found.inside(file.field(index, SECTION.PointerToRelocations), relocations, "relocations of section", index + 1);
  }
  if (lines > 0) {
    found.inside(file.field(index, SECTION.PointerToLinenumbers), lines, "line numbers of section", index + 1);
  }
}

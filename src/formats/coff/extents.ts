// Checks that the parts which the headers point at are inside the file. Each fault becomes a problem.
import { ObjcommentError } from "../../bytes/errors.js";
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

/** Checks every part of an object. Returns whether the symbols are whole. */
export function checkObject(found: Collector, file: CoffFile): boolean {
  // One pass clears a sound object, which spares each member of a library the separate checks.
  if (sectionsAreInside(file)) return checkSymbolTable(found, file);
  checkSections(found, file);
  const hasSymbols = checkSymbolTable(found, file);
  for (let index = 0; index < file.sectionCount; index++) found.attempt(() => checkSectionTables(found, file, index));
  return hasSymbols;
}

function sectionsAreInside(file: CoffFile): boolean {
  let end = 0;
  try {
    for (let index = 0; index < file.sectionCount; index++) end = Math.max(end, file.sectionEnd(index));
  } catch (error) {
    if (error instanceof ObjcommentError) return false;
    throw error;
  }
  return file.source.has(0, end);
}

function checkSectionTables(found: Collector, file: CoffFile, index: number): void {
  const relocations = file.relocationCount(index) * RELOCATION_SIZE;
  const lines = file.lineNumberCount(index) * LINE_NUMBER_SIZE;
  if (relocations > 0) {
    found.inside(file.field(index, SECTION.PointerToRelocations), relocations, "relocations of section", index + 1);
  }
  if (lines > 0) {
    found.inside(file.field(index, SECTION.PointerToLinenumbers), lines, "line numbers of section", index + 1);
  }
}

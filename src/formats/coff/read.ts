import type { Collector } from "../../records/collector.js";
import { readDirectives } from "../directives.js";
import { CoffFile, coffFlavour, LINE_NUMBER_SIZE, machineName, RELOCATION_SIZE, SECTION } from "./layout.js";
import { DRECTVE, isLoaded, TEXT_SECTIONS } from "./placement.js";
import { describeTool } from "./tools.js";

/** The `type` of the `compiler` record that comes from an object's @comp.id symbol. */
export const COMP_ID = "comp.id";
const IMPORT_HEADER_SIZE = 20;
const LTCG_HEADER_SIZE = 32;

export function readCoff(found: Collector): void {
  const { source } = found;
  found.type = "object";
  const flavour = coffFlavour(source);
  if (flavour === "object") return readObject(found, new CoffFile(source));
  found.machine = machineName(source.read(0, 8, "file header").readUInt16LE(6));
  if (flavour === "import") return readShortImport(found);
  if (flavour === "anonymous") return found.opaque("an anonymous COFF object of a class that is not known");

  found.opaque("compiled with /GL: its libraries and linker options are inside the compiler's own code");
  const size = source.read(0, LTCG_HEADER_SIZE, "/GL header").readUInt32LE(28);
  const inner = new CoffFile(source.slice(LTCG_HEADER_SIZE, size, "/GL contents", "/GL contents"));
  if (found.wants("compiler")) readCompId(found, inner, LTCG_HEADER_SIZE);
}

function readShortImport(found: Collector): void {
  const { source } = found;
  found.type = "import";
  const size = source.read(0, IMPORT_HEADER_SIZE, "import header").readUInt32LE(12);
  const names = found.read(IMPORT_HEADER_SIZE, size, "import names");
  const start = names.indexOf(0) + 1;
  const end = names.indexOf(0, start);
  if (start === 0 || end < 0) throw source.damaged(IMPORT_HEADER_SIZE, "the import has no DLL name");
  found.add("import", "import header", IMPORT_HEADER_SIZE + start, names.subarray(start, end));
}

/** Says so if a section or the symbol table runs past the end. Returns whether the symbol table is whole. */
export function checkExtents(found: Collector, file: CoffFile): boolean {
  for (let index = 0; index < file.sectionCount; index++) {
    const size = file.field(index, SECTION.SizeOfRawData);
    const offset = file.field(index, SECTION.PointerToRawData);
    if (size === 0 || offset === 0 || found.source.has(offset, size)) continue;
    found.overrun(offset, size, `section ${index + 1} (${file.section(index).shortName})`);
  }
  if (file.symbolTable === 0) return true;
  if (!found.inside(file.symbolTable, file.stringTable - file.symbolTable, "symbol table")) return false;
  try {
    found.source.check(file.stringTable, file.stringTableSize(), "string table");
  } catch (error) {
    found.recover(error);
  }
  return true;
}

function checkTables(found: Collector, file: CoffFile, index: number): void {
  const counts = file.field(index, SECTION.NumberOfRelocations);
  if (counts === 0) return;
  const relocations = file.relocationCount(index) * RELOCATION_SIZE;
  const lines = (counts >>> 16) * LINE_NUMBER_SIZE;
  if (relocations > 0) {
    found.inside(file.field(index, SECTION.PointerToRelocations), relocations, "relocations of section", index + 1);
  }
  if (lines > 0) {
    found.inside(file.field(index, SECTION.PointerToLinenumbers), lines, "line numbers of section", index + 1);
  }
}

const wordOf = (name: string): number => Buffer.from(name).readUInt32LE(0);
const [DRECTVE_WORD, IDATA_WORD, RDATA_WORD] = [DRECTVE, ".idata", ".rdata"].map(wordOf);
const TEXT_WORDS = [...TEXT_SECTIONS.keys()].map(wordOf);

/** A test on four bytes, which spares decoding the names of most sections. */
function mayHoldRecords({ kinds }: Collector, file: CoffFile, index: number): boolean {
  const word = file.nameWord(index);
  if (word === undefined || word === DRECTVE_WORD) return true;
  if (word === IDATA_WORD) return kinds.import;
  return word === RDATA_WORD ? kinds.other : kinds.text && TEXT_WORDS.includes(word);
}

/** What the earlier sections of an object say about the next. */
interface Seen {
  directiveSections: number;
  importDescriptor: boolean;
}

function readObject(found: Collector, file: CoffFile): void {
  found.machine = machineName(file.machine);
  const symbolsWhole = checkExtents(found, file);
  const seen: Seen = { directiveSections: 0, importDescriptor: false };
  for (let index = 0; index < file.sectionCount; index++) {
    try {
      checkTables(found, file, index);
      if (mayHoldRecords(found, file, index)) readSection(found, file, index, seen);
    } catch (error) {
      found.recover(error);
    }
  }
  if (symbolsWhole && found.kinds.compiler) readCompId(found, file, 0);
}

function readSection(found: Collector, file: CoffFile, index: number, seen: Seen): void {
  const name = file.name(index);
  const [offset, size] = [file.field(index, SECTION.PointerToRawData), file.rawSize(index)];
  if (!found.source.has(offset, size)) return;
  const unmarked = TEXT_SECTIONS.get(name)?.unmarked;

  if (name === DRECTVE) {
    const container = ++seen.directiveSections === 1 ? name : `${name}#${seen.directiveSections}`;
    if (seen.directiveSections === 2) {
      const details = { type: "duplicate-drectve", binary: true, text: "several .drectve sections" };
      found.add("other", container, offset, Buffer.alloc(0), details);
    }
    if (found.wantsDirectives()) readDirectives(found, container, offset, size);
  } else if (unmarked && found.wantsText()) {
    found.addStrings(name, offset, size, isLoaded(file.field(index, SECTION.Characteristics)), () => unmarked);
  } else if (name === ".rdata$zzz" && found.wants("other")) {
    // MinGW GCC's #ident: plain read-only data, which no edit touches.
    found.addList("other", name, offset, size, { loaded: true, type: "ident" });
  } else if (name === ".idata$2") {
    seen.importDescriptor = true;
  } else if (name === ".idata$6" ? seen.importDescriptor : name === ".idata$7" && file.relocationCount(index) === 0) {
    // The DLL of a long import library: after the descriptor in Microsoft's, in the tail member of GNU's.
    if (found.wants("import")) found.addList("import", name, offset, size, { loaded: true });
  }
}

function readCompId(found: Collector, file: CoffFile, origin: number): void {
  const value = file.absoluteSymbol("@comp.id");
  if (!value) return;
  const details = { type: COMP_ID, binary: true, text: describeTool(value.bytes.readUInt32LE(0)) };
  found.add("compiler", "@comp.id", origin + value.offset, value.bytes, details);
}

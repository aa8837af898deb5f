import type { Collector, Wanted } from "../../records/collector.js";
import { sectionStrings, unmarkedKind } from "../../records/marker.js";
import { readDirectives } from "../directives.js";
import { DEBUG_SYMBOLS, DEBUG_TYPES, readCodeViewCompiler, readTypeServer } from "./codeview.js";
import { DATA_SECTIONS } from "./data-sections.js";
import { checkObject } from "./extents.js";
import { CoffFile, type CoffSection } from "./file.js";
import { ANONYMOUS, anonymousMachine, coffFlavour, machineName } from "./layout.js";
import { readLtcgObject } from "./ltcg.js";
import { DRECTVE, IDENT, IDENTS } from "./placement.js";
import { isLabel, symbolsOf } from "./symbols.js";
import { readCompId } from "./tools.js";

/** The `type` of the `other` record that says that an object has several .drectve sections. */
export const DUPLICATE_DRECTVE = "duplicate-drectve";
const IMPORT_HEADER_SIZE = 20;

export function readCoff(found: Collector): void {
  found.type = "object";
  const flavour = coffFlavour(found.source);
  if (flavour === "object") {
    readObject(found, new CoffFile(found.source));
    return;
  }
  found.machine = machineName(anonymousMachine(found.source));
  if (flavour === "import") readShortImport(found);
  else if (flavour === "ltcg") readLtcgObject(found);
  else found.opaque("an anonymous COFF object of a class that is not known");
}

/** The header is followed by the names of the symbol and of the DLL. */
function readShortImport(found: Collector): void {
  const { source } = found;
  found.type = "import";
  const size = source.view(0, IMPORT_HEADER_SIZE, "import header").u32(ANONYMOUS.ImportSize);
  const names = found.read(IMPORT_HEADER_SIZE, size, "import names");
  const start = names.indexOf(0) + 1;
  const end = names.indexOf(0, start);
  if (start === 0 || end < 0) throw source.damaged(IMPORT_HEADER_SIZE, "the import has no DLL name");
  found.add("import", "import header", IMPORT_HEADER_SIZE + start, names.subarray(start, end));
}

/** An object, and what its earlier sections say about the next. */
interface Reading {
  found: Collector;
  file: CoffFile;
  directiveSections: number;
  hasImportDescriptor: boolean;
  firstDebugSymbols: CoffSection | undefined;
  idents: CoffSection[];
}

interface SectionReader {
  name: string;
  isWanted(kinds: Wanted): boolean;
  read(reading: Reading, section: CoffSection): void;
}

/** Every section of an object that can hold records. */
const READERS: readonly SectionReader[] = [
  { name: DRECTVE, isWanted: ({ lib, linker, other }) => lib || linker || other, read: readDirectiveSection },
  { name: IDENTS, isWanted: ({ text }) => text, read: ({ idents }, section) => idents.push(section) },
  { name: DEBUG_SYMBOLS, isWanted: ({ compiler }) => compiler, read: noteDebugSymbols },
  { name: DEBUG_TYPES, isWanted: ({ other }) => other, read: ({ found }, section) => readTypeServer(found, section) },
  { name: ".idata$2", isWanted: (kinds) => kinds.import, read: noteImportDescriptor },
  { name: ".idata$6", isWanted: (kinds) => kinds.import, read: readMicrosoftDllName },
  { name: ".idata$7", isWanted: (kinds) => kinds.import, read: readGnuDllName },
  ...DATA_SECTIONS.map(({ name, holds, read }): SectionReader => ({
    name,
    isWanted: (kinds) => kinds[holds],
    read: ({ found }, section) => read(found, section),
  })),
];

interface WantedReaders {
  byName: Map<string, SectionReader>;
  /** The first four bytes of each name. Testing these spares decoding the names of most sections of a library. */
  prefixes: Set<number>;
}

const readersByKinds = new WeakMap<Wanted, WantedReaders>();

function wantedReaders(kinds: Wanted): WantedReaders {
  const known = readersByKinds.get(kinds);
  if (known) return known;
  const wanted = READERS.filter((reader) => reader.isWanted(kinds));
  const readers = {
    byName: new Map(wanted.map((reader) => [reader.name, reader])),
    prefixes: new Set(wanted.map(({ name }) => Buffer.from(name).readUInt32LE(0))),
  };
  readersByKinds.set(kinds, readers);
  return readers;
}

function readObject(found: Collector, file: CoffFile): void {
  found.machine = machineName(file.machine);
  const hasSymbols = checkObject(found, file);
  const { byName, prefixes } = wantedReaders(found.kinds);
  const reading: Reading = {
    found,
    file,
    directiveSections: 0,
    hasImportDescriptor: false,
    firstDebugSymbols: undefined,
    idents: [],
  };
  for (let index = 0; index < file.sectionCount; index++) {
    const prefix = file.namePrefix(index);
    if (prefix !== undefined && !prefixes.has(prefix)) continue;
    try {
      const reader = byName.get(file.name(index));
      if (!reader) continue;
      const section = file.section(index);
      if (found.source.has(section.offset, section.size)) reader.read(reading, section);
    } catch (error) {
      found.recover(error);
    }
  }
  if (reading.idents.length > 0) readIdents(reading, hasSymbols);
  if (!found.wants("compiler")) return;
  const isSigned = hasSymbols && readCompId(found, file, 0);
  if (!isSigned && reading.firstDebugSymbols) readCodeViewCompiler(found, reading.firstDebugSymbols);
}

function readDirectiveSection(reading: Reading, { offset, size }: CoffSection): void {
  const { found } = reading;
  reading.directiveSections += 1;
  const container = reading.directiveSections === 1 ? DRECTVE : `${DRECTVE}#${reading.directiveSections}`;
  if (reading.directiveSections === 2) {
    const details = { type: DUPLICATE_DRECTVE, binary: true, text: "several .drectve sections" };
    found.add("other", container, offset, Buffer.alloc(0), details);
  }
  if (found.wantsDirectives()) readDirectives(found, container, offset, size);
}

function noteDebugSymbols(reading: Reading, section: CoffSection): void {
  reading.firstDebugSymbols ??= section;
}

function noteImportDescriptor(reading: Reading): void {
  reading.hasImportDescriptor = true;
}

/** In Microsoft's import libraries, the DLL's name follows the descriptor. Elsewhere this section names a function. */
function readMicrosoftDllName({ found, hasImportDescriptor }: Reading, { offset, size }: CoffSection): void {
  if (hasImportDescriptor) found.addList("import", ".idata$6", offset, size, { loaded: true });
}

/** In GNU's import libraries, the tail member has the DLL's name. The others have a relocation in this section. */
function readGnuDllName({ found, file }: Reading, { index, offset, size }: CoffSection): void {
  if (file.relocationCount(index) === 0) found.addList("import", ".idata$7", offset, size, { loaded: true });
}

/** For each of these sections that has labels, their values. */
function labelsIn(file: CoffFile, sections: CoffSection[]): Map<number, Set<number>> {
  const indices = new Set(sections.map(({ index }) => index));
  const labels = new Map<number, Set<number>>();
  for (const symbol of symbolsOf(file)) {
    const index = symbol.sectionNumber - 1;
    if (!indices.has(index) || !isLabel(file, symbol)) continue;
    labels.set(index, (labels.get(index) ?? new Set<number>()).add(symbol.value));
  }
  return labels;
}

/**
 * Under -fdata-sections, a variable named `zzz` shares the section of the idents. It has a label, and its size is
 * not stated, so there only a toolchain's name that has no label of its own counts.
 */
function readIdents({ found, file, idents }: Reading, hasSymbols: boolean): void {
  const labels = hasSymbols ? labelsIn(file, idents) : undefined;
  for (const { index, offset, size } of idents) {
    const bytes = found.read(offset, size, `section ${IDENTS}`);
    const own = labels?.get(index);
    for (const { start, end } of sectionStrings(bytes, false)) {
      const kind = unmarkedKind(bytes.toString("latin1", start, end));
      if (own && (kind !== "compiler" || own.has(start))) continue;
      found.add(kind, IDENTS, offset + start, bytes.subarray(start, end), { type: IDENT, loaded: true });
    }
  }
}

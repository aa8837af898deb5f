// A COFF object has no magic but its machine. The rarer the machine, the more of the rest must fit, so that a
// damaged x86 or ARM object is reported as one while other data is passed over.
import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import {
  ANONYMOUS,
  ANONYMOUS_SIGNATURE,
  decodeFileHeader,
  FILE_HEADER_SIZE,
  MACHINE,
  MACHINE_NAMES,
  NAME_SIZE,
  REGULAR,
  SECTION_HEADER_SIZE,
  STRING_TABLE_HEADER,
  type FileHeader,
} from "./layout.js";

const COMMON_MACHINES = new Set<number>(Object.values(MACHINE));
const NEWEST_ANONYMOUS_VERSION = 2;

export function isCoff(source: Source, head: View): boolean {
  if (head.u32(0) === ANONYMOUS_SIGNATURE) return isAnonymousCoff(head);
  const isCommon = COMMON_MACHINES.has(head.u16(REGULAR.Machine));
  if (head.length < FILE_HEADER_SIZE) return isCommon;
  const header = decodeFileHeader(head, REGULAR);
  return isCommon ? fitsCommonMachine(source, head, header) : fitsRareMachine(source, head, header);
}

function isAnonymousCoff(head: View): boolean {
  const isCutOff = head.length < ANONYMOUS.Machine + 2;
  if (isCutOff) return true;
  const version = head.u16(ANONYMOUS.Version);
  if (version > NEWEST_ANONYMOUS_VERSION) return false;
  if (MACHINE_NAMES.has(head.u16(ANONYMOUS.Machine))) return true;
  const hasClassId = version > 0 && head.length >= ANONYMOUS.SizeOfData && head.u32(ANONYMOUS.ClassID) !== 0;
  return hasClassId;
}

function fitsCommonMachine(source: Source, head: View, header: FileHeader): boolean {
  const hasSymbols = hasSymbolTable(source, header, FILE_HEADER_SIZE + header.sizeOfOptionalHeader);
  if (header.sizeOfOptionalHeader > 0) return hasSymbols && endsWithStringTable(source, header);
  const isEmpty = source.size <= FILE_HEADER_SIZE + STRING_TABLE_HEADER;
  if (hasSymbols || isEmpty) return true;
  return header.numberOfSections > 0 && (firstNameIsUsual(head) || firstNameIsText(head));
}

function fitsRareMachine(source: Source, head: View, header: FileHeader): boolean {
  const { machine, numberOfSections, numberOfSymbols, sizeOfOptionalHeader } = header;
  if (sizeOfOptionalHeader > 0) return false;
  const hasUsualSection = numberOfSections > 0 && firstNameIsUsual(head);
  if (hasUsualSection && MACHINE_NAMES.has(machine)) return true;
  const hasOnlySymbols = numberOfSections === 0 && machine === 0 && numberOfSymbols > 0;
  if (!hasUsualSection && !hasOnlySymbols) return false;
  const sectionTableEnd = FILE_HEADER_SIZE + numberOfSections * SECTION_HEADER_SIZE;
  return hasSymbolTable(source, header, sectionTableEnd) && endsWithStringTable(source, header);
}

/** Whether the first section's name starts with a dot, or with the slash of a long name. */
function firstNameIsUsual(head: View): boolean {
  return head.spells(FILE_HEADER_SIZE, ".") || head.spells(FILE_HEADER_SIZE, "/");
}

function firstNameIsText(head: View): boolean {
  const name = head.bytes().toString("latin1", FILE_HEADER_SIZE, FILE_HEADER_SIZE + NAME_SIZE);
  return /^[\x21-\x7e]{2}[\0\x21-\x7e]*$/.test(name);
}

function stringTableOf(header: FileHeader): number {
  return header.pointerToSymbolTable + header.numberOfSymbols * REGULAR.symbolSize;
}

/** Whether the symbol table starts at `earliest` or later, and the file goes on to a string table. */
function hasSymbolTable(source: Source, header: FileHeader, earliest: number): boolean {
  return header.pointerToSymbolTable >= earliest && source.has(stringTableOf(header), STRING_TABLE_HEADER);
}

function endsWithStringTable(source: Source, header: FileHeader): boolean {
  const start = stringTableOf(header);
  const size = source.view(start, STRING_TABLE_HEADER, "string table").u32(0);
  return start + Math.max(STRING_TABLE_HEADER, size) === source.size;
}

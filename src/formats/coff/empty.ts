import type { Source } from "../../bytes/source.js";
import type { Target } from "../descriptor.js";
import { CoffFile } from "./file.js";
import { anonymousMachine, coffFlavour, FILE_HEADER_SIZE, MACHINE, REGULAR, STRING_TABLE_HEADER } from "./layout.js";
import { absoluteSymbol, encodeSymbol, SYM_ABSOLUTE } from "./symbols.js";

const FEATURE_SYMBOL = "@feat.00";
/** The object is safe for /SAFESEH, /guard:cf and /guard:ehcont, as one with no code is. */
const FEATURES = 0x1 | 0x800 | 0x4000;
/** Objects compiled with /kernel must not be mixed with others. */
const KERNEL = 0x40000000;

export function emptyCoff(machine: number, features = 0): Buffer {
  const header = Buffer.alloc(FILE_HEADER_SIZE);
  header.writeUInt16LE(machine, REGULAR.Machine);
  header.writeUInt32LE(FILE_HEADER_SIZE, REGULAR.PointerToSymbolTable);
  header.writeUInt32LE(1, REGULAR.NumberOfSymbols);
  const value = FEATURES | (features & KERNEL);
  const symbol = encodeSymbol(REGULAR, FEATURE_SYMBOL, { value, sectionNumber: SYM_ABSOLUTE, auxCount: 0 });
  const strings = Buffer.alloc(STRING_TABLE_HEADER);
  strings.writeUInt32LE(STRING_TABLE_HEADER);
  return Buffer.concat([header, symbol, strings]);
}

export function coffFor({ architecture, system }: Target): Buffer | undefined {
  const isWindows = /windows|mingw|msvc|cygwin|uefi|coff|win32/.test(system) && !/\belf$/.test(system);
  if (!isWindows || !Object.hasOwn(MACHINE, architecture)) return undefined;
  return emptyCoff(MACHINE[architecture as keyof typeof MACHINE]);
}

export function coffLike(source: Source): Buffer {
  if (coffFlavour(source) !== "object") return emptyCoff(anonymousMachine(source));
  const file = new CoffFile(source);
  return emptyCoff(file.machine, absoluteSymbol(file, FEATURE_SYMBOL)?.bytes.readUInt32LE(0));
}

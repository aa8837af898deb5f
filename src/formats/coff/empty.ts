import type { Source } from "../../bytes/source.js";
import type { Target } from "../descriptor.js";
import { CoffFile, coffFlavour, FILE_HEADER_SIZE, MACHINE, SYM_ABSOLUTE, SYM_CLASS_STATIC } from "./layout.js";

const SYMBOL_SIZE = 18;
/** In @feat.00: the object is safe for /SAFESEH, /guard:cf and /guard:ehcont, as one with no code is. */
const FEATURES = 0x1 | 0x800 | 0x4000;
/** Objects compiled with /kernel must not be mixed with others. */
const KERNEL = 0x40000000;

export function emptyCoff(machine: number, features = 0): Buffer {
  const bytes = Buffer.alloc(FILE_HEADER_SIZE + SYMBOL_SIZE + 4);
  bytes.writeUInt16LE(machine);
  bytes.writeUInt32LE(FILE_HEADER_SIZE, 8);
  bytes.writeUInt32LE(1, 12);
  const symbol = bytes.subarray(FILE_HEADER_SIZE);
  symbol.write("@feat.00");
  symbol.writeUInt32LE(FEATURES | (features & KERNEL), 8);
  symbol.writeInt16LE(SYM_ABSOLUTE, 12);
  symbol.writeUInt8(SYM_CLASS_STATIC, 16);
  symbol.writeUInt32LE(4, SYMBOL_SIZE);
  return bytes;
}

export function coffFor({ architecture, system }: Target): Buffer | undefined {
  const isWindows = /windows|mingw|msvc|cygwin|uefi|coff|win32/.test(system) && !/\belf$/.test(system);
  if (!isWindows || !Object.hasOwn(MACHINE, architecture)) return undefined;
  return emptyCoff(MACHINE[architecture as keyof typeof MACHINE]);
}

export function coffLike(source: Source): Buffer {
  if (coffFlavour(source) !== "object") return emptyCoff(source.read(0, 8, "file header").readUInt16LE(6));
  const file = new CoffFile(source);
  return emptyCoff(file.machine, file.absoluteSymbol("@feat.00")?.bytes.readUInt32LE(0));
}

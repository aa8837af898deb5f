// The structures that COFF objects and PE images share (PE Format, sections 3 to 5). One model covers the
// regular header and bigobj's, which has 32-bit section numbers.
import { hex } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";

export const MACHINE = { x86: 0x14c, x86_64: 0x8664, arm: 0x1c4, aarch64: 0xaa64, arm64ec: 0xa641, arm64x: 0xa64e };

// prettier-ignore
export const MACHINE_NAMES = new Map<number, string>([
  ...Object.entries(MACHINE).map(([name, value]) => [value, name] as const),
  [0x162, "mips"], [0x166, "mips"], [0x168, "mips"], [0x169, "mips"], [0x266, "mips"], [0x366, "mips"], [0x466, "mips"],
  [0x184, "alpha"], [0x284, "alpha64"], [0x1a2, "sh3"], [0x1a3, "sh3"], [0x1a6, "sh4"], [0x1a8, "sh5"],
  [0x1c0, "arm"], [0x1c2, "arm"], [0x1d3, "am33"], [0x1f0, "powerpc"], [0x1f1, "powerpc"], [0x1f2, "powerpc"],
  [0x200, "ia64"], [0xebc, "ebc"], [0x3a64, "chpe_x86"], [0x5032, "riscv32"], [0x5064, "riscv64"],
  [0x5128, "riscv128"], [0x6232, "loongarch32"], [0x6264, "loongarch64"], [0x9041, "m32r"],
]);

export function machineName(machine: number): string | null {
  return machine === 0 ? null : (MACHINE_NAMES.get(machine) ?? hex(machine));
}

export const FILE_HEADER_SIZE = 20;
export const SECTION_HEADER_SIZE = 40;
export const RELOCATION_SIZE = 10;
export const LINE_NUMBER_SIZE = 6;
/** A longer name of a section or symbol is in the string table. */
export const NAME_SIZE = 8;
/** The string table starts with its own size. */
export const STRING_TABLE_HEADER = 4;

/** Field offsets in a section header. */
export const SECTION = {
  Name: 0,
  VirtualSize: 8,
  VirtualAddress: 12,
  SizeOfRawData: 16,
  PointerToRawData: 20,
  PointerToRelocations: 24,
  PointerToLinenumbers: 28,
  NumberOfRelocations: 32,
  NumberOfLinenumbers: 34,
  Characteristics: 36,
} as const;

/** Field offsets in a relocation. */
export const RELOCATION = { VirtualAddress: 0, SymbolTableIndex: 4, Type: 8 } as const;

/** IMAGE_SCN_* flags. */
export const SCN = {
  CNT_CODE: 0x20,
  CNT_INITIALIZED_DATA: 0x40,
  CNT_UNINITIALIZED_DATA: 0x80,
  LNK_INFO: 0x200,
  LNK_REMOVE: 0x800,
  LNK_COMDAT: 0x1000,
  ALIGN_1BYTES: 0x100000,
  ALIGN_4BYTES: 0x300000,
  ALIGN_MASK: 0xf00000,
  LNK_NRELOC_OVFL: 0x1000000,
  MEM_DISCARDABLE: 0x2000000,
  MEM_EXECUTE: 0x20000000,
  MEM_READ: 0x40000000,
  MEM_WRITE: 0x80000000,
} as const;

export function holdsCode(flags: number): boolean {
  return (flags & (SCN.CNT_CODE | SCN.MEM_EXECUTE)) !== 0;
}

/** Where one form of the file header keeps its fields, and how its symbols differ. */
export interface HeaderForm {
  size: number;
  Machine: number;
  NumberOfSections: number;
  PointerToSymbolTable: number;
  NumberOfSymbols: number;
  /** Bytes in a section number. */
  width: 2 | 4;
  symbolSize: number;
}

export const REGULAR: HeaderForm = {
  size: FILE_HEADER_SIZE,
  Machine: 0,
  NumberOfSections: 2,
  PointerToSymbolTable: 8,
  NumberOfSymbols: 12,
  width: 2,
  symbolSize: 18,
};

export const BIGOBJ: HeaderForm = {
  size: 56,
  Machine: 6,
  NumberOfSections: 44,
  PointerToSymbolTable: 48,
  NumberOfSymbols: 52,
  width: 4,
  symbolSize: 20,
};

/** Offsets of the fields that only the regular header has. */
const REGULAR_ONLY = { SizeOfOptionalHeader: 16, Characteristics: 18 } as const;

export interface FileHeader {
  machine: number;
  numberOfSections: number;
  pointerToSymbolTable: number;
  numberOfSymbols: number;
  sizeOfOptionalHeader: number;
  characteristics: number;
}

export function decodeFileHeader(view: View, form: HeaderForm): FileHeader {
  const regular = form === REGULAR;
  return {
    machine: view.u16(form.Machine),
    numberOfSections: regular ? view.u16(form.NumberOfSections) : view.u32(form.NumberOfSections),
    pointerToSymbolTable: view.u32(form.PointerToSymbolTable),
    numberOfSymbols: view.u32(form.NumberOfSymbols),
    sizeOfOptionalHeader: regular ? view.u16(REGULAR_ONLY.SizeOfOptionalHeader) : 0,
    characteristics: regular ? view.u16(REGULAR_ONLY.Characteristics) : 0,
  };
}

/** Short import members, bigobj and /GL objects all start 00 00 FF FF. Version and class ID tell them apart. */
export const ANONYMOUS_SIGNATURE = 0xffff0000;
/** Field offsets in their header. An import member has version 0, and `ImportSize` in the place of a class ID. */
export const ANONYMOUS = { Version: 4, Machine: 6, ImportSize: 12, ClassID: 12, SizeOfData: 28 } as const;
const CLASS_ID_SIZE = 16;
const CLASSES = new Map<string, CoffFlavour>([
  ["c7a1bad1eebaa94baf20faf66aa4dcb8", "object"],
  ["38feb30ca5d9ab4dac9bd6b6222653c2", "ltcg"],
]);

/** `object` is a regular one or a bigobj. `ltcg` was compiled with /GL. */
export type CoffFlavour = "object" | "import" | "ltcg" | "anonymous";

export function coffFlavour(source: Source): CoffFlavour {
  const head = source.peekView(0, ANONYMOUS.Machine);
  if (head.length < ANONYMOUS.Machine || head.u32(0) !== ANONYMOUS_SIGNATURE) return "object";
  if (head.u16(ANONYMOUS.Version) === 0) return "import";
  const classId = source.read(ANONYMOUS.ClassID, CLASS_ID_SIZE, "class ID").toString("hex");
  return CLASSES.get(classId) ?? "anonymous";
}

export function anonymousMachine(source: Source): number {
  return source.view(0, ANONYMOUS.Machine + 2, "file header").u16(ANONYMOUS.Machine);
}

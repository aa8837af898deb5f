// The ELF header, section headers and program headers (gABI, chapters 4 and 5). Tables of field offsets let one
// body of code serve both widths and both byte orders.
import { hex, refused } from "../../bytes/errors.js";
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";

export const ET = { REL: 1, EXEC: 2, DYN: 3, CORE: 4 } as const;
// prettier-ignore
export const EM = {
  X86: 3, MIPS: 8, POWERPC: 20, POWERPC64: 21, S390: 22, ARM: 40, X86_64: 62, AARCH64: 183, RISCV: 243, LOONGARCH: 258,
} as const;
// prettier-ignore
export const SHT = {
  NULL: 0, PROGBITS: 1, SYMTAB: 2, STRTAB: 3, RELA: 4, HASH: 5, DYNAMIC: 6, NOTE: 7, NOBITS: 8, REL: 9, SHLIB: 10,
  DYNSYM: 11, GROUP: 17, SYMTAB_SHNDX: 18, RELR: 19, CREL: 0x40000014,
  LLVM_LINKER_OPTIONS: 0x6fff4c01, LLVM_DEPENDENT_LIBRARIES: 0x6fff4c04,
  GNU_HASH: 0x6ffffff6, GNU_VERDEF: 0x6ffffffd, GNU_VERNEED: 0x6ffffffe, GNU_VERSYM: 0x6fffffff,
} as const;
// prettier-ignore
export const SHF = {
  WRITE: 1, ALLOC: 2, EXECINSTR: 4, MERGE: 0x10, STRINGS: 0x20, INFO_LINK: 0x40, GROUP: 0x200, TLS: 0x400,
  COMPRESSED: 0x800, PURECODE: 0x20000000, EXCLUDE: 0x80000000,
} as const;
// prettier-ignore
export const PT = {
  NULL: 0, LOAD: 1, DYNAMIC: 2, INTERP: 3, NOTE: 4, PHDR: 6, TLS: 7,
  GNU_EH_FRAME: 0x6474e550, GNU_STACK: 0x6474e551, GNU_RELRO: 0x6474e552, GNU_PROPERTY: 0x6474e553,
} as const;
export const PF = { X: 1, W: 2, R: 4 } as const;
// prettier-ignore
export const DT = {
  NULL: 0, NEEDED: 1, PLTRELSZ: 2, HASH: 4, STRTAB: 5, SYMTAB: 6, RELA: 7, RELASZ: 8, STRSZ: 10, SONAME: 14, RPATH: 15,
  REL: 17, RELSZ: 18, JMPREL: 23, RUNPATH: 29, RELRSZ: 35, RELR: 36,
  GNU_HASH: 0x6ffffef5, VERSYM: 0x6ffffff0, VERDEF: 0x6ffffffc, VERNEED: 0x6ffffffe,
} as const;
const EI_CLASS = 4;
const EI_DATA = 5;
export const SHN_LORESERVE = 0xff00;
/** In e_shstrndx and e_phnum: the real value is in section 0. */
export const SHN_XINDEX = 0xffff;

/** A field's offset and size in ELF32, then in ELF64. */
export type Field = readonly [number, number, number, number];
export interface Struct<Name extends string> {
  size: readonly [number, number];
  fields: Record<Name, Field>;
}
const struct = <Name extends string>(size: [number, number], fields: Record<Name, Field>): Struct<Name> => ({
  size,
  fields,
});
export type Values<S> = S extends Struct<infer Name> ? Record<Name, number> : never;

// prettier-ignore
export const EHDR = struct([52, 64], {
  type: [16, 2, 16, 2], machine: [18, 2, 18, 2], version: [20, 4, 20, 4], entry: [24, 4, 24, 8],
  phoff: [28, 4, 32, 8], shoff: [32, 4, 40, 8], flags: [36, 4, 48, 4], ehsize: [40, 2, 52, 2],
  phentsize: [42, 2, 54, 2], phnum: [44, 2, 56, 2], shentsize: [46, 2, 58, 2], shnum: [48, 2, 60, 2],
  shstrndx: [50, 2, 62, 2],
});
// prettier-ignore
export const SHDR = struct([40, 64], {
  name: [0, 4, 0, 4], type: [4, 4, 4, 4], flags: [8, 4, 8, 8], addr: [12, 4, 16, 8], offset: [16, 4, 24, 8],
  size: [20, 4, 32, 8], link: [24, 4, 40, 4], info: [28, 4, 44, 4], addralign: [32, 4, 48, 8], entsize: [36, 4, 56, 8],
});
// prettier-ignore
export const PHDR = struct([32, 56], {
  type: [0, 4, 0, 4], flags: [24, 4, 4, 4], offset: [4, 4, 8, 8], vaddr: [8, 4, 16, 8], paddr: [12, 4, 24, 8],
  filesz: [16, 4, 32, 8], memsz: [20, 4, 40, 8], align: [28, 4, 48, 8],
});
export const DYN = struct([8, 16], { tag: [0, 4, 0, 8], value: [4, 4, 8, 8] });
// prettier-ignore
export const SYM = struct([16, 24], {
  name: [0, 4, 0, 4], value: [4, 4, 8, 8], size: [8, 4, 16, 8], info: [12, 1, 4, 1], shndx: [14, 2, 6, 2],
});
/** An entry of a property note whose value is one word. ELF64 pads it. */
export const PROPERTY = struct([12, 16], { type: [0, 4, 0, 4], datasz: [4, 4, 4, 4], value: [8, 4, 8, 4] });
export const NHDR = struct([12, 12], { namesz: [0, 4, 0, 4], descsz: [4, 4, 4, 4], type: [8, 4, 8, 4] });

export type SectionHeader = Values<typeof SHDR>;
export type ProgramHeader = Values<typeof PHDR>;

/** A width and a byte order. */
export class Encoding {
  constructor(
    readonly is64: boolean,
    readonly littleEndian: boolean,
  ) {}

  sizeOf(layout: Struct<string>): number {
    return layout.size[this.is64 ? 1 : 0];
  }

  /** The size of an address, which is also the alignment of the tables. */
  get addressSize(): number {
    return this.is64 ? 8 : 4;
  }

  /** The 32-bit word at `at`. */
  word(bytes: Buffer, at: number): number {
    if (at + 4 > bytes.length) throw new RangeError("a field is outside its structure");
    // Buffer's own readers check more, which slows a scan of many files.
    const a = bytes[at] as number;
    const b = bytes[at + 1] as number;
    const c = bytes[at + 2] as number;
    const d = bytes[at + 3] as number;
    return (this.littleEndian ? a | (b << 8) | (c << 16) | (d << 24) : d | (c << 8) | (b << 16) | (a << 24)) >>> 0;
  }

  /**
   * A value past 2^53 comes out rounded. As an offset or size it then fails its bounds check; as an address it is
   * never written back, because writers store only the fields that they change.
   */
  get(bytes: Buffer, base: number, field: Field): number {
    const at = base + field[this.is64 ? 2 : 0];
    const size = field[this.is64 ? 3 : 1];
    if (size === 4) return this.word(bytes, at);
    if (size === 8) {
      const low = this.word(bytes, this.littleEndian ? at : at + 4);
      const high = this.word(bytes, this.littleEndian ? at + 4 : at);
      return high === 0 ? low : high * 2 ** 32 + low;
    }
    return this.littleEndian ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);
  }

  decode<Name extends string>(layout: Struct<Name>, bytes: Buffer, base = 0): Record<Name, number> {
    const values = {} as Record<Name, number>;
    for (const name in layout.fields) values[name] = this.get(bytes, base, layout.fields[name]);
    return values;
  }

  /** Stores the given fields in a structure, or in a new one. */
  encode<Name extends string>(
    layout: Struct<Name>,
    values: Partial<Record<Name, number>>,
    bytes: Buffer = Buffer.alloc(this.sizeOf(layout)),
  ): Buffer {
    for (const [name, value] of Object.entries(values) as [Name, number][]) {
      const field = layout.fields[name];
      if (!Number.isSafeInteger(value) || value < 0 || value >= 2 ** (8 * field[this.is64 ? 3 : 1])) {
        throw refused(`the ELF field ${name} cannot hold ${hex(value)}; link in an object from 'objcomment emit'`);
      }
      this.set(bytes, 0, field, value);
    }
    return bytes;
  }

  /** Stores one field of the structure at `base`. Of a value that is too large, it stores the low bytes. */
  set(bytes: Buffer, base: number, field: Field, value: number | bigint): void {
    const at = base + field[this.is64 ? 2 : 0];
    const size = field[this.is64 ? 3 : 1];
    if (size === 8 && this.littleEndian) bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)), at);
    else if (size === 8) bytes.writeBigUInt64BE(BigInt.asUintN(64, BigInt(value)), at);
    else if (this.littleEndian) bytes.writeUIntLE(Number(value) % 2 ** (8 * size), at, size);
    else bytes.writeUIntBE(Number(value) % 2 ** (8 * size), at, size);
  }
}

// prettier-ignore
const MACHINES = new Map([
  [2, "sparc"], [3, "x86"], [4, "m68k"], [8, "mips"], [15, "hppa"], [18, "sparc"], [20, "powerpc"], [21, "powerpc64"],
  [22, "s390"], [40, "arm"], [42, "sh"], [43, "sparc64"], [50, "ia64"], [62, "x86_64"], [83, "avr"], [94, "xtensa"],
  [105, "msp430"], [164, "hexagon"], [183, "aarch64"], [190, "cuda"], [224, "amdgpu"], [243, "riscv"], [247, "bpf"],
  [258, "loongarch"], [0x9026, "alpha"],
]);

export class ElfFile {
  readonly encoding: Encoding;
  readonly header: Values<typeof EHDR>;

  constructor(readonly source: Source) {
    const ident = source.view(0, 16, "ELF identification");
    const width = ident.byte(EI_CLASS);
    const order = ident.byte(EI_DATA);
    if (width !== 1 && width !== 2) throw source.damaged(EI_CLASS, `the ELF class ${width} is neither 32 nor 64 bit`);
    if (order !== 1 && order !== 2) throw source.damaged(EI_DATA, `the ELF byte order ${order} is not known`);
    const encoding = new Encoding(width === 2, order === 1);
    this.encoding = encoding;
    const { buffer, start } = source.view(0, encoding.sizeOf(EHDR), "ELF header");
    const { fields } = EHDR;
    // Spelled out, because `decode` builds its result several times slower, and every file of a tree comes here.
    this.header = {
      type: encoding.get(buffer, start, fields.type),
      machine: encoding.get(buffer, start, fields.machine),
      version: encoding.get(buffer, start, fields.version),
      entry: encoding.get(buffer, start, fields.entry),
      phoff: encoding.get(buffer, start, fields.phoff),
      shoff: encoding.get(buffer, start, fields.shoff),
      flags: encoding.get(buffer, start, fields.flags),
      ehsize: encoding.get(buffer, start, fields.ehsize),
      phentsize: encoding.get(buffer, start, fields.phentsize),
      phnum: encoding.get(buffer, start, fields.phnum),
      shentsize: encoding.get(buffer, start, fields.shentsize),
      shnum: encoding.get(buffer, start, fields.shnum),
      shstrndx: encoding.get(buffer, start, fields.shstrndx),
    };
  }

  get machine(): string | null {
    const { machine } = this.header;
    const { is64 } = this.encoding;
    if (machine === 0) return null;
    const name = MACHINES.get(machine) ?? hex(machine);
    if (machine === EM.RISCV || machine === EM.LOONGARCH) return name + (is64 ? "64" : "32");
    if (machine === EM.MIPS && is64) return "mips64";
    if (machine === EM.S390 && is64) return "s390x";
    return name;
  }

  /** Section 0 holds the counts that do not fit in the header. */
  sectionZero(): SectionHeader {
    return this.encoding.decode(SHDR, this.source.read(this.header.shoff, this.encoding.sizeOf(SHDR), "section table"));
  }

  table(what: string, layout: Struct<string>, offset: number, count: number, entrySize: number): View {
    const expected = this.encoding.sizeOf(layout);
    if (count > 0 && entrySize !== expected) {
      throw this.source.damaged(offset, `the ${what} has entries of ${entrySize} bytes, not ${expected}`);
    }
    if (count > LIMITS.sections && this.source.has(offset, count * expected)) {
      checkLimit(`entries in the ${what}`, count, LIMITS.sections, this.source.base + offset);
    }
    return this.source.view(offset, count * expected, what);
  }

  private segmentTable(): View {
    const { phoff, phnum, phentsize, shoff } = this.header;
    if (phoff === 0 || phnum === 0) return this.source.view(0, 0, "nothing");
    const count = phnum === SHN_XINDEX && shoff !== 0 ? this.sectionZero().info : phnum;
    const table = this.table("program header table", PHDR, phoff, count, phentsize);
    checkLimit("program headers", count, LIMITS.segments, this.source.base + phoff);
    return table;
  }

  /** The program headers, or those of the given types. */
  segments(types?: readonly number[]): ProgramHeader[] {
    const { buffer, start, length } = this.segmentTable();
    const { encoding } = this;
    const { fields } = PHDR;
    const segments: ProgramHeader[] = [];
    for (let at = start; at < start + length; at += this.header.phentsize) {
      const type = encoding.get(buffer, at, fields.type);
      if (types && !types.includes(type)) continue;
      // Spelled out for the same reason as the ELF header.
      segments.push({
        type,
        flags: encoding.get(buffer, at, fields.flags),
        offset: encoding.get(buffer, at, fields.offset),
        vaddr: encoding.get(buffer, at, fields.vaddr),
        paddr: encoding.get(buffer, at, fields.paddr),
        filesz: encoding.get(buffer, at, fields.filesz),
        memsz: encoding.get(buffer, at, fields.memsz),
        align: encoding.get(buffer, at, fields.align),
      });
    }
    return segments;
  }
}

export function hasBytes(type: number): boolean {
  return type !== SHT.NOBITS && type !== SHT.NULL;
}

/** Where the file holds the `length` bytes that the loader maps at an address. */
export function offsetOfAddress(segments: ProgramHeader[], address: number, length: number): number | undefined {
  const home = segments.findLast(
    ({ type, vaddr, filesz }) => type === PT.LOAD && address >= vaddr && address + length <= vaddr + filesz,
  );
  return home && home.offset + (address - home.vaddr);
}

// An ELF object asks for things by saying nothing: without .note.GNU-stack the stack becomes executable, and
// without a property note the whole program loses IBT, shadow stack or BTI.
import { Plan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { EHDR, ElfFile, Encoding, ET, SHDR, SHF, SHT, SYM, type SectionHeader } from "./layout.js";
import { SectionTable } from "./section-table.js";
import { encodeNote, NT_GNU_PROPERTY_TYPE_0 } from "./notes.js";

interface Section {
  name: string;
  header: Partial<SectionHeader>;
  bytes: Buffer;
}

export interface ElfTarget {
  encoding: Encoding;
  machine: number;
  flags: number;
  /** EI_OSABI and EI_ABIVERSION. */
  abi?: Uint8Array;
  /** Sections that describe the ABI, copied from another object. */
  sections?: Section[];
}

const EM = { x86: 3, x86_64: 62, aarch64: 183 } as const;
const ARM_EABI5 = 0x05000000;
const RISCV_DOUBLE_FLOAT = 4;

/** Machine, 64-bit, little-endian, e_flags. */
const TARGETS = new Map<string, [number, boolean, boolean, number]>([
  ["x86", [EM.x86, false, true, 0]],
  ["x86_64", [EM.x86_64, true, true, 0]],
  ["aarch64", [EM.aarch64, true, true, 0]],
  ["aarch64_be", [EM.aarch64, true, false, 0]],
  ["arm", [40, false, true, ARM_EABI5]],
  ["armeb", [40, false, false, ARM_EABI5]],
  ["riscv32", [243, false, true, RISCV_DOUBLE_FLOAT]],
  ["riscv64", [243, true, true, RISCV_DOUBLE_FLOAT]],
  ["powerpc", [20, false, false, 0]],
  ["powerpc64", [21, true, false, 0]],
  ["powerpc64le", [21, true, true, 2]],
  ["s390x", [22, true, false, 0]],
  ["loongarch64", [258, true, true, 0x43]],
]);

export function elfTarget(architecture: string, system: string): ElfTarget | undefined {
  const target = TARGETS.get(architecture);
  // Without an operating system, the name of a RISC-V target does not say how it passes floats.
  if (!target || (architecture.startsWith("riscv") && !/linux|bsd|fuchsia/.test(system))) return undefined;
  const [machine, is64, littleEndian, flags] = target;
  return { encoding: new Encoding(is64 && !system.endsWith("x32"), littleEndian), machine, flags };
}

/** Linkers AND the first of these over all objects, and keep the others only if every object claims the baseline. */
const X86_PROPERTIES = [
  [0xc0000002, 3],
  [0xc0010001, 1],
  [0xc0010002, 1],
];
const PROPERTIES = new Map<number, number[][]>([
  [EM.x86, X86_PROPERTIES],
  [EM.x86_64, X86_PROPERTIES],
  [EM.aarch64, [[0xc0000000, 7]]],
]);
const PROPERTY_NOTE = ".note.gnu.property";
const ABI_SECTIONS = [".ARM.attributes", ".riscv.attributes", ".MIPS.abiflags", ".gnu.attributes"];

function propertyNote({ encoding, machine }: ElfTarget): Section[] {
  const words = PROPERTIES.get(machine)?.flatMap(([type = 0, value = 0]) => [
    type,
    4,
    value,
    ...(encoding.is64 ? [0] : []),
  ]);
  if (!words) return [];
  const descriptor = Buffer.alloc(words.length * 4);
  words.forEach((word, index) =>
    descriptor[encoding.littleEndian ? "writeUInt32LE" : "writeUInt32BE"](word, index * 4),
  );
  const bytes = encodeNote(encoding, NT_GNU_PROPERTY_TYPE_0, Buffer.from("GNU\0"), descriptor);
  return [
    { name: PROPERTY_NOTE, header: { type: SHT.NOTE, flags: SHF.ALLOC, addralign: encoding.is64 ? 8 : 4 }, bytes },
  ];
}

export function emptyElf(target: ElfTarget): Buffer {
  const { encoding, machine, flags } = target;
  const [word, entsize] = [encoding.is64 ? 8 : 4, encoding.sizeOf(SYM)];
  const names: Section = { name: ".strtab", header: { type: SHT.STRTAB, addralign: 1 }, bytes: Buffer.alloc(0) };
  const sections: Section[] = [
    names,
    {
      name: ".symtab",
      header: { type: SHT.SYMTAB, link: 1, info: 1, addralign: word, entsize },
      bytes: Buffer.alloc(entsize),
    },
    { name: ".note.GNU-stack", header: { type: SHT.PROGBITS, addralign: 1 }, bytes: Buffer.alloc(0) },
    ...propertyNote(target),
    ...(target.sections ?? []),
  ];
  names.bytes = Buffer.from(`\0${sections.map(({ name }) => `${name}\0`).join("")}`);

  const header = Buffer.alloc(encoding.sizeOf(EHDR));
  header.set([
    ...Buffer.from("\x7fELF"),
    encoding.is64 ? 2 : 1,
    encoding.littleEndian ? 1 : 2,
    1,
    ...(target.abi ?? []),
  ]);
  const plan = new Plan().bytes(header);
  const table = sections.map(({ name, header: fields, bytes }) => {
    const offset = plan.align(word).size;
    plan.bytes(bytes);
    return encoding.encode(SHDR, { ...fields, name: names.bytes.indexOf(`${name}\0`), offset, size: bytes.length });
  });
  const shentsize = encoding.sizeOf(SHDR);
  const counts = { ehsize: header.length, shentsize, shnum: sections.length + 1, shstrndx: 1 };
  encoding.encode(EHDR, { type: ET.REL, machine, version: 1, flags, shoff: plan.align(word).size, ...counts }, header);
  return plan.zeros(shentsize).bytes(Buffer.concat(table)).toBuffer();
}

export function elfLike(source: Source): Buffer {
  const file = new ElfFile(source);
  const table = new SectionTable(file);
  const { machine, flags } = file.header;
  const wanted = new Set([...ABI_SECTIONS, ...(PROPERTIES.has(machine) ? [] : [PROPERTY_NOTE])]);
  const sections: Section[] = [];
  for (let index = 1; index < table.count; index++) {
    const name = table.name(index);
    if (!wanted.delete(name)) continue;
    const { type, flags: sectionFlags, offset, size, addralign, entsize } = table.header(index);
    const bytes = source.read(offset, size, `section ${name}`);
    sections.push({ name, header: { type, flags: sectionFlags, addralign, entsize }, bytes });
  }
  return emptyElf({ encoding: file.encoding, machine, flags, abi: source.read(7, 2, "ELF identification"), sections });
}

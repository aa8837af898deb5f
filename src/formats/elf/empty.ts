// An ELF object asks for things by saying nothing: without .note.GNU-stack the stack becomes executable, and
// without a property note the whole program loses IBT, shadow stack or BTI.
import { Plan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { EHDR, ElfFile, EM, Encoding, ET, PROPERTY, SHDR, SHF, SHT, SYM, type SectionHeader } from "./layout.js";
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

const ARM_EABI5 = 0x05000000;
const RISCV_DOUBLE_FLOAT = 4;
const POWERPC64_ELFV2 = 2;
/** The double-float ABI, in version 1 of the object format. */
const LOONGARCH_LP64D = 0x43;
const EI_OSABI = 7;

const ELF32_LITTLE = new Encoding(false, true);
const ELF32_BIG = new Encoding(false, false);
const ELF64_LITTLE = new Encoding(true, true);
const ELF64_BIG = new Encoding(true, false);

const TARGETS = new Map<string, ElfTarget>([
  ["x86", { machine: EM.X86, encoding: ELF32_LITTLE, flags: 0 }],
  ["x86_64", { machine: EM.X86_64, encoding: ELF64_LITTLE, flags: 0 }],
  ["aarch64", { machine: EM.AARCH64, encoding: ELF64_LITTLE, flags: 0 }],
  ["aarch64_be", { machine: EM.AARCH64, encoding: ELF64_BIG, flags: 0 }],
  ["arm", { machine: EM.ARM, encoding: ELF32_LITTLE, flags: ARM_EABI5 }],
  ["armeb", { machine: EM.ARM, encoding: ELF32_BIG, flags: ARM_EABI5 }],
  ["riscv32", { machine: EM.RISCV, encoding: ELF32_LITTLE, flags: RISCV_DOUBLE_FLOAT }],
  ["riscv64", { machine: EM.RISCV, encoding: ELF64_LITTLE, flags: RISCV_DOUBLE_FLOAT }],
  ["powerpc", { machine: EM.POWERPC, encoding: ELF32_BIG, flags: 0 }],
  ["powerpc64", { machine: EM.POWERPC64, encoding: ELF64_BIG, flags: 0 }],
  ["powerpc64le", { machine: EM.POWERPC64, encoding: ELF64_LITTLE, flags: POWERPC64_ELFV2 }],
  ["s390x", { machine: EM.S390, encoding: ELF64_BIG, flags: 0 }],
  ["loongarch64", { machine: EM.LOONGARCH, encoding: ELF64_LITTLE, flags: LOONGARCH_LP64D }],
]);

export function elfTarget(architecture: string, system: string): ElfTarget | undefined {
  const target = TARGETS.get(architecture);
  // Without an operating system, the name of a RISC-V target does not say how it passes floats.
  if (!target || (architecture.startsWith("riscv") && !/linux|bsd|fuchsia/.test(system))) return undefined;
  if (!system.endsWith("x32")) return target;
  return { ...target, encoding: new Encoding(false, target.encoding.littleEndian) };
}

interface Property {
  type: number;
  value: number;
}

/** Linkers AND the first of these over all objects, and keep the others only if every object claims the baseline. */
const X86_PROPERTIES = [
  { type: 0xc0000002, value: 3 }, // IBT and shadow stack
  { type: 0xc0010001, value: 1 }, // features used
  { type: 0xc0010002, value: 1 }, // instruction sets used
];
const PROPERTIES = new Map<number, Property[]>([
  [EM.X86, X86_PROPERTIES],
  [EM.X86_64, X86_PROPERTIES],
  [EM.AARCH64, [{ type: 0xc0000000, value: 7 }]], // BTI, PAC and GCS
]);
const PROPERTY_NOTE = ".note.gnu.property";
const ABI_SECTIONS = [".ARM.attributes", ".riscv.attributes", ".MIPS.abiflags", ".gnu.attributes"];

function propertyNote({ encoding, machine }: ElfTarget): Section[] {
  const properties = PROPERTIES.get(machine);
  if (!properties) return [];
  const entries = properties.map(({ type, value }) => encoding.encode(PROPERTY, { type, datasz: 4, value }));
  const bytes = encodeNote(encoding, NT_GNU_PROPERTY_TYPE_0, Buffer.from("GNU\0"), Buffer.concat(entries));
  const header = { type: SHT.NOTE, flags: SHF.ALLOC, addralign: encoding.addressSize };
  return [{ name: PROPERTY_NOTE, header, bytes }];
}

/** The bytes of e_ident, with room for the rest of the header. */
function identification({ encoding, abi }: ElfTarget): Buffer {
  const header = Buffer.alloc(encoding.sizeOf(EHDR));
  const width = encoding.is64 ? 2 : 1;
  const byteOrder = encoding.littleEndian ? 1 : 2;
  const version = 1;
  header.set([...Buffer.from("\x7fELF"), width, byteOrder, version]);
  header.set(abi ?? [], EI_OSABI);
  return header;
}

export function emptyElf(target: ElfTarget): Buffer {
  const { encoding, machine, flags } = target;
  const word = encoding.addressSize;
  const entsize = encoding.sizeOf(SYM);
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

  const header = identification(target);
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
  const abi = source.read(EI_OSABI, 2, "ELF identification");
  return emptyElf({ encoding: file.encoding, machine, flags, abi, sections });
}

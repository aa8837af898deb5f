// The processors of <mach/machine.h>.
import { hex } from "../../bytes/errors.js";

export interface Cpu {
  cputype: number;
  cpusubtype: number;
}

export const CPU = {
  M68K: 6,
  X86: 7,
  X86_64: 0x01000007,
  HPPA: 11,
  ARM: 12,
  ARM64: 0x0100000c,
  ARM64_32: 0x0200000c,
  SPARC: 14,
  POWERPC: 18,
  POWERPC64: 0x01000012,
} as const;

/** The top byte of a subtype holds capabilities, such as arm64e's version of pointer authentication. */
export const CPU_SUBTYPE_MASK = 0x00ffffff;

/** Named as the other formats name them. */
const MACHINES = new Map<number, string>([
  [CPU.M68K, "m68k"],
  [CPU.X86, "x86"],
  [CPU.X86_64, "x86_64"],
  [CPU.HPPA, "hppa"],
  [CPU.ARM, "arm"],
  [CPU.ARM64, "aarch64"],
  [CPU.ARM64_32, "arm64_32"],
  [CPU.SPARC, "sparc"],
  [CPU.POWERPC, "powerpc"],
  [CPU.POWERPC64, "powerpc64"],
]);

/** The subtypes that may share a universal file with another of their machine. */
const VARIANTS: readonly (Cpu & { name: string })[] = [
  { name: "x86_64h", cputype: CPU.X86_64, cpusubtype: 8 },
  { name: "arm64e", cputype: CPU.ARM64, cpusubtype: 2 },
  { name: "armv6", cputype: CPU.ARM, cpusubtype: 6 },
  { name: "armv7", cputype: CPU.ARM, cpusubtype: 9 },
  { name: "armv7s", cputype: CPU.ARM, cpusubtype: 11 },
  { name: "armv7k", cputype: CPU.ARM, cpusubtype: 12 },
  { name: "ppc7400", cputype: CPU.POWERPC, cpusubtype: 10 },
  { name: "ppc970", cputype: CPU.POWERPC, cpusubtype: 100 },
];

/** The subtypes that stand for every processor of a machine. */
const FAMILIES: readonly (Cpu & { name: string })[] = [
  { name: "x86", cputype: CPU.X86, cpusubtype: 3 },
  { name: "x86_64", cputype: CPU.X86_64, cpusubtype: 3 },
  { name: "aarch64", cputype: CPU.ARM64, cpusubtype: 0 },
  { name: "arm64_32", cputype: CPU.ARM64_32, cpusubtype: 1 },
];

export function machineName({ cputype }: Cpu): string {
  return MACHINES.get(cputype) ?? hex(cputype);
}

/** The machine, or the variant's own name where the machine alone would not tell two slices apart. */
export function sliceName(cpu: Cpu): string {
  const subtype = cpu.cpusubtype & CPU_SUBTYPE_MASK;
  const variant = VARIANTS.find(({ cputype, cpusubtype }) => cputype === cpu.cputype && cpusubtype === subtype);
  return variant?.name ?? machineName(cpu);
}

/** The processor that the first word of a target triple names. */
export function cpuNamed(architecture: string): Cpu | undefined {
  return [...FAMILIES, ...VARIANTS].find(({ name }) => name === architecture);
}

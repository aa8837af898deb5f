// An object with no code and no data, which changes nothing in a link. `emit` adds its records to one.
import { refused, usage } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { coffLike, emptyCoff } from "./coff/empty.js";
import { MACHINE } from "./coff/layout.js";
import { detectFormat } from "./detect.js";
import { elfLike, elfTarget, emptyElf } from "./elf/empty.js";
import { emptyOmf, omfLike } from "./omf/empty.js";
import { isLibrary, membersOf, NOT_A_BINARY } from "./read.js";

const ALIASES: [RegExp, string][] = [
  [/^(i[3-6]86|x86|win32)$/, "x86"],
  [/^(x86_64|amd64|x64|win64)$/, "x86_64"],
  [/^(aarch64|arm64)$/, "aarch64"],
  [/^(arm|thumb)(v\w+)?eb$|^(arm|thumb)eb(v\w+)?$/, "armeb"],
  [/^(arm|thumb)(v\w+)?$/, "arm"],
  [/^riscv64/, "riscv64"],
  [/^riscv32/, "riscv32"],
];

export function emptyObjectFor(target: string): Buffer {
  const [first = "", ...rest] = target.toLowerCase().split("-");
  const architecture = ALIASES.find(([pattern]) => pattern.test(first))?.[1] ?? first.replace(/^ppc/, "powerpc");
  const system = rest.join("-");
  let bytes: Buffer | undefined;
  if (first === "omf" || /\b(omf|msdos|dos)\b/.test(system)) {
    if (/^(omf|x86|i?8086|i[12]86|ia16)$/.test(architecture))
      bytes = emptyOmf({ use32: architecture === "x86", easy: false });
  } else if (/windows|mingw|msvc|cygwin|uefi|coff|win32/.test(system) && !/\belf$/.test(system)) {
    if (Object.hasOwn(MACHINE, architecture)) bytes = emptyCoff(MACHINE[architecture as keyof typeof MACHINE]);
  } else if (system !== "" && !/apple|darwin|macos|\bios|aix|zos/.test(system)) {
    const machine = elfTarget(architecture, system);
    bytes = machine && emptyElf(machine);
  }
  if (bytes) return bytes;
  const examples = "x86_64-linux-gnu, aarch64-linux-gnu, x86_64-pc-windows-msvc, i686-w64-mingw32, omf or i386-omf";
  throw usage(`'${target}' is no target that we know; give one like ${examples}, or use --like with an object`);
}

export function emptyObjectLike(source: Source): Buffer {
  const format = detectFormat(source);
  if (format === "coff" || format === "pe") return coffLike(source, format);
  if (format === "elf") return elfLike(source);
  if (format === "omf") return omfLike(source);
  for (const member of isLibrary(format) ? membersOf(source, format) : []) {
    if (member.source && ["coff", "elf", "omf"].includes(detectFormat(member.source)))
      return emptyObjectLike(member.source);
  }
  throw refused(format === "unknown" ? NOT_A_BINARY : "it has no COFF, ELF or OMF object to take after; use --target");
}

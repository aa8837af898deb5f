// An object with no code and no data, for `emit` to add records to.
import { refused } from "../../bytes/errors.js";
import { Plan, type LazyPlan } from "../../bytes/plan.js";
import { Source } from "../../bytes/source.js";
import { ARCHIVE } from "../archive/format.js";
import type { Target } from "../descriptor.js";
import { LC, MH, MH_SUBSECTIONS_VIA_SYMBOLS, PLATFORM, VM_PROT } from "./constants.js";
import { encodeCommand, encodeHead, encodeSegment } from "./encode.js";
import { FieldWriter, type Encoding } from "./fields.js";
import { isMachO, MachFile, type LoadCommand } from "./layout.js";
import { CPU, CPU_SUBTYPE_MASK, cpuNamed, type Cpu } from "./machines.js";
import { ADDRESS_GAP, labelTables, recordSection } from "./record-section.js";
import { isLibrary, openSlices, readSliceTable, type OpenSlice, type Slice } from "./universal.js";
import { MINIMUM_VERSION_COMMANDS } from "./versions.js";
import { joinSlices, ready } from "./write-universal.js";

const CPU_ARCH_ABI64 = 0x01000000;
/** A slice that is an object is never mapped, so 2^3 bytes are enough. */
const OBJECT_ALIGN = 3;
const DARWIN_SYSTEM = /\b(apple|darwin|macos|ios|tvos|watchos|xros|visionos|driverkit|macho)/;
const VERSIONED_SYSTEM = /\b(macos|ios|tvos|watchos|xros|visionos|driverkit)x?(\d{1,4})(?:\.(\d\d?))?(?:\.(\d\d?))?\b/;
const SYSTEMS: Record<string, { device: number; simulator?: number }> = {
  macos: { device: PLATFORM.macos },
  ios: { device: PLATFORM.ios, simulator: PLATFORM.iossimulator },
  tvos: { device: PLATFORM.tvos, simulator: PLATFORM.tvossimulator },
  watchos: { device: PLATFORM.watchos, simulator: PLATFORM.watchossimulator },
  xros: { device: PLATFORM.xros, simulator: PLATFORM.xrossimulator },
  visionos: { device: PLATFORM.xros, simulator: PLATFORM.xrossimulator },
  driverkit: { device: PLATFORM.driverkit },
};

/** `platforms` are the commands that say which systems it is for. */
function emptyObject(encoding: Encoding, cpu: Cpu, platforms: Buffer[]): Buffer {
  const { symbols, strings } = labelTables(encoding);
  const protection = VM_PROT.READ | VM_PROT.WRITE | VM_PROT.EXECUTE;
  // One object without this flag would take it from the result of `ld -r`, whose unused code could then not be dropped.
  const header = { ...cpu, filetype: MH.OBJECT, flags: MH_SUBSECTIONS_VIA_SYMBOLS };
  const encode = (headEnd: number): Buffer => {
    const segment = encodeSegment(encoding, {
      segname: "",
      vmaddr: 0n,
      vmsize: ADDRESS_GAP,
      fileoff: headEnd,
      filesize: 0,
      maxprot: protection,
      initprot: protection,
      flags: 0,
      sections: [recordSection({ addr: ADDRESS_GAP, offset: headEnd, size: 0 })],
    });
    const symtab = new FieldWriter(encoding).u32(headEnd).u32(1);
    symtab.u32(headEnd + symbols.length).u32(strings.length);
    return encodeHead(encoding, header, [segment, ...platforms, encodeCommand(encoding, LC.SYMTAB, symtab.toBuffer())]);
  };
  // The head holds offsets that depend on its size, which is known once it has been encoded.
  const head = encode(encode(0).length);
  return Buffer.concat([head, symbols, strings]);
}

/** It names no SDK and no tool, because none had a part in the object. */
function buildVersion(encoding: Encoding, platform: number, minos: number): Buffer {
  const body = new FieldWriter(encoding).u32(platform).u32(minos).u32(0).u32(0);
  return encodeCommand(encoding, LC.BUILD_VERSION, body.toBuffer());
}

/**
 * An object for the wrong platform fails a link, and one that names none suits them all. So one is named only if the
 * triple has a version, as `arm64-apple-ios15` does: `darwin` stands for any of Apple's systems.
 */
function targetPlatforms(encoding: Encoding, cpu: Cpu, system: string): Buffer[] {
  const [, name = "", major, minor = 0, patch = 0] = VERSIONED_SYSTEM.exec(system) ?? [];
  const { device, simulator } = SYSTEMS[name] ?? {};
  if (device === undefined) return [];
  const minos = (Number(major) << 16) | (Number(minor) << 8) | Number(patch);
  if (/\bmacabi\b/.test(system)) return [buildVersion(encoding, PLATFORM.maccatalyst, minos)];
  // No such device has an Intel processor, so clang takes one for the simulator.
  const isSimulator = /\bsim(ulator)?\b/.test(system) || cpu.cputype === CPU.X86 || cpu.cputype === CPU.X86_64;
  return [buildVersion(encoding, isSimulator ? (simulator ?? device) : device, minos)];
}

export function emptyObjectFor({ architecture, system }: Target): Buffer | undefined {
  const cpu = cpuNamed(architecture);
  if (!cpu || !DARWIN_SYSTEM.test(system)) return undefined;
  const encoding: Encoding = { wordSize: cpu.cputype & CPU_ARCH_ABI64 ? 8 : 4, bigEndian: false };
  return emptyObject(encoding, cpu, targetPlatforms(encoding, cpu, system));
}

function copiedPlatform(file: MachFile, command: LoadCommand): Buffer[] {
  if (MINIMUM_VERSION_COMMANDS.has(command.cmd)) return [command.bytes];
  if (command.cmd !== LC.BUILD_VERSION) return [];
  const fields = file.fields(command);
  const platform = fields.u32();
  const minos = fields.u32();
  return [buildVersion(file.encoding, platform, minos)];
}

export function emptyObjectLike(source: Source): Buffer {
  const file = new MachFile(source);
  const { cputype, cpusubtype } = file.header;
  // Only arm64e's capabilities concern a linker. On other machines they are a program's flags for its loader.
  const cpu = { cputype, cpusubtype: cputype === CPU.ARM64 ? cpusubtype : cpusubtype & CPU_SUBTYPE_MASK };
  const platforms = [...file.commands()].flatMap((command) => copiedPlatform(file, command));
  return emptyObject(file.encoding, cpu, platforms);
}

function modelIn({ name, source }: OpenSlice): Source {
  const isModel = (part: Source): boolean => part.size >= 4 && isMachO(part.peekView(0, 4));
  if (isModel(source)) return source;
  for (const member of isLibrary(source) ? ARCHIVE.members(source) : []) {
    if (member.source && isModel(member.source)) return member.source;
  }
  throw refused(`its slice ${name} has no Mach-O object to take after; use --target`);
}

/** A universal object with the slices of a universal file. A link takes the one for its machine. */
export function emptyUniversalLike(source: Source): Buffer {
  const table = readSliceTable(source);
  const contents = new Map<Slice, LazyPlan>();
  for (const open of openSlices(source, table)) {
    const object = emptyObjectLike(modelIn(open));
    const { cputype, cpusubtype } = new MachFile(Source.of(object)).header;
    contents.set({ ...open.slice, cputype, cpusubtype, align: OBJECT_ALIGN }, ready(new Plan().bytes(object)));
  }
  return joinSlices({ encoding: table.encoding, slices: [...contents.keys()] }, contents).toBuffer();
}

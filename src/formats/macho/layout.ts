// A Mach-O file is a header, a list of load commands, and the data that they point at. A segment command lists
// sections. An object has one nameless segment, and each of its sections names the segment that it will join.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import { commandName, LC, S } from "./constants.js";
import { FieldReader, type Encoding } from "./fields.js";
import type { Cpu } from "./machines.js";

/** By the first four bytes, read as a little-endian number. */
const ENCODINGS = new Map<number, Encoding>([
  [0xfeedface, { wordSize: 4, bigEndian: false }],
  [0xfeedfacf, { wordSize: 8, bigEndian: false }],
  [0xcefaedfe, { wordSize: 4, bigEndian: true }],
  [0xcffaedfe, { wordSize: 8, bigEndian: true }],
]);

/** Every load command starts with `cmd` and `cmdsize`. */
export const COMMAND_HEADER_SIZE = 8;
/** Xcode's programs have about 50. Swift's objects have one for each library that they link. */
const MOST_COMMANDS = 100_000;

export interface Header extends Cpu {
  filetype: number;
  ncmds: number;
  sizeofcmds: number;
  flags: number;
}

export interface LoadCommand {
  cmd: number;
  offset: number;
  /** The whole command. */
  bytes: Buffer;
}

export interface Section {
  sectname: string;
  segname: string;
  addr: bigint;
  size: number;
  offset: number;
  /** A power of two. */
  align: number;
  reloff: number;
  nreloc: number;
  flags: number;
  reserved1: number;
  reserved2: number;
  /** Only in a 64-bit file. */
  reserved3: number;
}

export interface Segment {
  segname: string;
  vmaddr: bigint;
  vmsize: bigint;
  fileoff: number;
  filesize: number;
  maxprot: number;
  initprot: number;
  flags: number;
  sections: Section[];
}

/** Bytes of the source. */
export interface Range {
  offset: number;
  size: number;
}

export function isMachO(head: View): boolean {
  return ENCODINGS.has(head.u32(0));
}

export function isSegment({ cmd }: LoadCommand): boolean {
  return cmd === LC.SEGMENT || cmd === LC.SEGMENT_64;
}

export function sectionName({ segname, sectname }: Section): string {
  return `${segname},${sectname}`;
}

/** A debug companion, like a stub library, keeps the headers of the sections whose bytes it leaves out. */
export function hasBytes({ flags, offset, size }: Section): boolean {
  const type = flags & S.TYPE_MASK;
  const isZeroFill = type === S.ZEROFILL || type === S.GB_ZEROFILL || type === S.THREAD_LOCAL_ZEROFILL;
  return !isZeroFill && offset !== 0 && size !== 0;
}

export class MachFile {
  readonly encoding: Encoding;
  readonly header: Header;
  readonly headerSize: number;

  constructor(readonly source: Source) {
    const encoding = ENCODINGS.get(source.view(0, 4, "Mach-O header").u32(0));
    if (!encoding) throw source.damaged(0, "no Mach-O header starts here");
    this.encoding = encoding;
    this.headerSize = encoding.wordSize === 8 ? 32 : 28;
    const bytes = source.read(0, this.headerSize, "Mach-O header");
    const fields = new FieldReader(source, encoding, { offset: 0, bytes }, "Mach-O header", 4);
    this.header = {
      cputype: fields.u32(),
      cpusubtype: fields.u32(),
      filetype: fields.u32(),
      ncmds: fields.u32(),
      sizeofcmds: fields.u32(),
      flags: fields.u32(),
    };
  }

  get commandsEnd(): number {
    return this.headerSize + this.header.sizeofcmds;
  }

  /** Throws at the first command that cannot be told from the next. */
  *commands(): Generator<LoadCommand> {
    const { source, headerSize } = this;
    const { ncmds, sizeofcmds } = this.header;
    source.check(headerSize, sizeofcmds, "the list of load commands");
    checkLimit("bytes of load commands", sizeofcmds, LIMITS.recordBytes, source.base + headerSize);
    const all = source.read(headerSize, sizeofcmds, "the list of load commands");
    let position = 0;
    for (let index = 0; index < ncmds; index++) {
      const offset = headerSize + position;
      checkLimit("load commands", index + 1, MOST_COMMANDS, source.base + offset);
      const list = { offset: headerSize, bytes: all };
      const fields = new FieldReader(source, this.encoding, list, "the list of load commands", position);
      const cmd = fields.u32();
      const cmdsize = fields.u32();
      if (cmdsize < COMMAND_HEADER_SIZE || position + cmdsize > sizeofcmds) {
        throw source.damaged(offset, `load command ${index} has the impossible size ${cmdsize}`);
      }
      yield { cmd, offset, bytes: all.subarray(position, position + cmdsize) };
      position += cmdsize;
    }
    if (!all.subarray(position).every((byte) => byte === 0)) {
      throw source.damaged(headerSize + position, `more load commands follow the ${ncmds} that the header counts`);
    }
  }

  /** Reads the fields of a command, from the one after `cmdsize` unless `position` says otherwise. */
  fields(command: LoadCommand, position = COMMAND_HEADER_SIZE): FieldReader {
    return new FieldReader(this.source, this.encoding, command, commandName(command.cmd), position);
  }

  /** The NUL-terminated string at `position` of a command. */
  string(command: LoadCommand, position: number): { offset: number; bytes: Buffer } {
    const end = position < COMMAND_HEADER_SIZE ? -1 : command.bytes.indexOf(0, position);
    if (end < 0) {
      throw this.source.damaged(command.offset, `a string of ${commandName(command.cmd)} is not inside that command`);
    }
    return { offset: command.offset + position, bytes: command.bytes.subarray(position, end) };
  }

  segment(command: LoadCommand): Segment {
    const { wordSize } = this.encoding;
    if ((command.cmd === LC.SEGMENT_64) !== (wordSize === 8)) {
      throw this.source.damaged(command.offset, `a ${wordSize * 8}-bit file has an ${commandName(command.cmd)}`);
    }
    const fields = this.fields(command);
    const { nsects, ...segment } = {
      segname: fields.name(),
      vmaddr: fields.address(),
      vmsize: fields.address(),
      fileoff: fields.word(),
      filesize: fields.word(),
      maxprot: fields.u32(),
      initprot: fields.u32(),
      nsects: fields.u32(),
      flags: fields.u32(),
    };
    const sections: Section[] = [];
    while (sections.length < nsects) sections.push(this.section(fields));
    return { ...segment, sections };
  }

  private section(fields: FieldReader): Section {
    return {
      sectname: fields.name(),
      segname: fields.name(),
      addr: fields.address(),
      size: fields.word(),
      offset: fields.u32(),
      align: fields.u32(),
      reloff: fields.u32(),
      nreloc: fields.u32(),
      flags: fields.u32(),
      reserved1: fields.u32(),
      reserved2: fields.u32(),
      reserved3: this.encoding.wordSize === 8 ? fields.u32() : 0,
    };
  }
}

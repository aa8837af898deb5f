// The bytes of the structures that layout.ts reads.
import { alignUp } from "../../bytes/plan.js";
import { LC } from "./constants.js";
import { FieldWriter, type Encoding } from "./fields.js";
import { COMMAND_HEADER_SIZE, type Header, type Segment } from "./layout.js";

const MH_MAGIC = 0xfeedface;
const MH_MAGIC_64 = 0xfeedfacf;

/** The header and the load commands, which it counts. */
export function encodeHead(encoding: Encoding, header: Omit<Header, "ncmds" | "sizeofcmds">, list: Buffer[]): Buffer {
  const is64 = encoding.wordSize === 8;
  const commands = Buffer.concat(list);
  const fields = new FieldWriter(encoding).u32(is64 ? MH_MAGIC_64 : MH_MAGIC);
  fields.u32(header.cputype).u32(header.cpusubtype).u32(header.filetype);
  fields.u32(list.length).u32(commands.length).u32(header.flags);
  if (is64) fields.u32(0);
  return fields.bytes(commands).toBuffer();
}

/** A load command, padded to a whole number of words. */
export function encodeCommand(encoding: Encoding, cmd: number, body: Buffer): Buffer {
  const cmdsize = alignUp(COMMAND_HEADER_SIZE + body.length, encoding.wordSize);
  const padding = Buffer.alloc(cmdsize - COMMAND_HEADER_SIZE - body.length);
  return new FieldWriter(encoding).u32(cmd).u32(cmdsize).bytes(body).bytes(padding).toBuffer();
}

export function encodeLinkerOption(encoding: Encoding, words: Buffer[]): Buffer {
  const fields = new FieldWriter(encoding).u32(words.length);
  for (const word of words) fields.bytes(word).bytes(Buffer.alloc(1));
  return encodeCommand(encoding, LC.LINKER_OPTION, fields.toBuffer());
}

export function encodeSegment(encoding: Encoding, segment: Segment): Buffer {
  const is64 = encoding.wordSize === 8;
  const fields = new FieldWriter(encoding).name(segment.segname);
  fields.word(segment.vmaddr).word(segment.vmsize).word(segment.fileoff).word(segment.filesize);
  fields.u32(segment.maxprot).u32(segment.initprot).u32(segment.sections.length).u32(segment.flags);
  for (const section of segment.sections) {
    fields.name(section.sectname).name(section.segname).word(section.addr).word(section.size);
    fields.u32(section.offset).u32(section.align).u32(section.reloff).u32(section.nreloc);
    fields.u32(section.flags).u32(section.reserved1).u32(section.reserved2);
    if (is64) fields.u32(section.reserved3);
  }
  return encodeCommand(encoding, is64 ? LC.SEGMENT_64 : LC.SEGMENT, fields.toBuffer());
}

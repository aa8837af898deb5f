import { hex } from "../../bytes/errors.js";
import { DT, DYN, PT, type ElfFile, type ProgramHeader } from "./layout.js";

export interface DynamicEntry {
  tag: number;
  value: number;
}

const MOST_ENTRIES = 1 << 18;

/** The entries of a dynamic section, up to DT_NULL. */
export function dynamicEntries(file: ElfFile, offset: number, size: number): DynamicEntry[] {
  const entrySize = file.encoding.sizeOf(DYN);
  const bytes = file.source.read(offset, Math.min(size, MOST_ENTRIES * entrySize), "dynamic section");
  const entries: DynamicEntry[] = [];
  for (let at = 0; at + entrySize <= bytes.length; at += entrySize) {
    const entry = file.encoding.decode(DYN, bytes, at);
    if (entry.tag === DT.NULL) return entries;
    entries.push(entry);
  }
  if (bytes.length < size) {
    throw file.source.damaged(offset, `the dynamic section has no end in ${MOST_ENTRIES} entries`);
  }
  return entries;
}

/** The dynamic string table, found through the segments as the loader finds it. */
export function dynamicStrings(
  file: ElfFile,
  segments: ProgramHeader[],
  entries: DynamicEntry[],
): { offset: number; size: number } {
  const valueOf = (tag: number): number | undefined => entries.find((entry) => entry.tag === tag)?.value;
  const address = valueOf(DT.STRTAB) ?? -1;
  const home = segments.find(
    ({ type, vaddr, filesz }) => type === PT.LOAD && address >= vaddr && address < vaddr + filesz,
  );
  if (!home) throw file.source.damaged(file.header.phoff, `DT_STRTAB (${hex(address)}) is in no loaded segment`);
  const room = home.vaddr + home.filesz - address;
  return { offset: home.offset + address - home.vaddr, size: Math.min(valueOf(DT.STRSZ) ?? room, room) };
}

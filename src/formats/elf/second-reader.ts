import elfy from "elfy";
import type { Source } from "../../bytes/source.js";
import { compareSections } from "../second-reader.js";
import { ElfFile, SHN_XINDEX } from "./layout.js";
import { SectionTable } from "./section-table.js";

export function checkWithElfy(source: Source, bytes: Buffer): void {
  const file = new ElfFile(source);
  const { shnum, shstrndx, phnum } = file.header;
  // elfy knows no extended numbering.
  if (shnum === 0 || shstrndx === SHN_XINDEX || phnum === SHN_XINDEX) return;
  const table = new SectionTable(file);
  const ours: { index: number; name: string; bytes: Buffer }[] = [];
  table.forEach(({ index, offset, size }) => {
    ours.push({ index, name: table.name(index), bytes: bytes.subarray(offset, offset + size) });
  });
  compareSections("elfy", ours, () => {
    const { sections } = elfy.parse(bytes).body;
    return ours.flatMap(({ index }) => sections[index] ?? []).map(({ name, data }) => ({ name, bytes: data }));
  });
}

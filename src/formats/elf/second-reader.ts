import elfy from "elfy";
import type { Source } from "../../bytes/source.js";
import { compareSections } from "../second-reader.js";
import { ElfFile, hasBytes, SHN_XINDEX } from "./layout.js";
import { SectionTable } from "./section-table.js";

export function checkWithElfy(source: Source, bytes: Buffer): void {
  const file = new ElfFile(source);
  const { shnum, shstrndx, phnum } = file.header;
  // elfy knows no extended numbering.
  if (shnum === 0 || shstrndx === SHN_XINDEX || phnum === SHN_XINDEX) return;
  const table = new SectionTable(file);
  const indices = Array.from({ length: table.count }, (_, index) => index).filter((index) =>
    hasBytes(table.get(index, "type")),
  );
  const ours = indices.map((index) => {
    const offset = table.get(index, "offset");
    return { name: table.name(index), bytes: bytes.subarray(offset, offset + table.get(index, "size")) };
  });
  compareSections("elfy", ours, () => {
    const { sections } = elfy.parse(bytes).body;
    return indices.flatMap((index) => sections[index] ?? []).map(({ name, data }) => ({ name, bytes: data }));
  });
}

// A mistake that our reader and writer share would pass our own check, so a reader that we did not write must
// see the same sections.
import elfy from "elfy";
import { NtExecutable } from "pe-library";
import { refused } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import type { Format } from "../records/model.js";
import { ElfFile, hasBytes, SHN_XINDEX } from "./elf/layout.js";
import { SectionTable } from "./elf/section-table.js";
import { PeImage } from "./pe/layout.js";

/** Both readers hold the whole file in memory. */
const LARGEST_FILE = 32 << 20;

interface Section {
  name: string;
  bytes: Uint8Array;
}

/** Names are compared in ASCII alone: each reader decodes other bytes in its own way. */
const ascii = (name: string): string => name.replace(/[^\x20-\x7e]/g, "").slice(0, 256);

function compare(reader: string, ours: Section[], read: () => Section[]): void {
  let theirs: Section[];
  try {
    theirs = read();
  } catch (error) {
    throw refused(`${reader} cannot read it: ${(error as Error).message}`);
  }
  if (theirs.length !== ours.length) throw refused(`${reader} sees ${theirs.length} sections, not ${ours.length}`);
  ours.forEach(({ name, bytes }, index) => {
    const other = theirs[index] as Section;
    if (ascii(other.name) !== ascii(name) || Buffer.compare(other.bytes, bytes) !== 0) {
      throw refused(`${reader} reads section ${name} differently`);
    }
  });
}

function checkElf(source: Source, bytes: Buffer): void {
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
  compare("elfy", ours, () => {
    const { sections } = elfy.parse(bytes).body;
    return indices.flatMap((index) => sections[index] ?? []).map(({ name, data }) => ({ name, bytes: data }));
  });
}

function checkPe(source: Source, bytes: Buffer): void {
  const { sections, coff } = new PeImage(source);
  // pe-library refuses an image with symbols, so its copy claims none. It lists sections by address.
  const copy = Buffer.from(bytes);
  copy.writeUInt32LE(0, coff.headerOffset + coff.form.NumberOfSymbols);
  const ours = sections
    .toSorted((a, b) => a.virtualAddress - b.virtualAddress || a.virtualSize - b.virtualSize)
    .map(({ shortName, offset, size }) => ({ name: shortName, bytes: copy.subarray(offset, offset + size) }));
  compare("pe-library", ours, () =>
    NtExecutable.from(copy, { ignoreCert: true })
      .getAllSections()
      .map(({ info, data }) => ({ name: info.name, bytes: new Uint8Array(data ?? new ArrayBuffer(0)) })),
  );
}

export function checkWithSecondReader(source: Source, format: Format): void {
  if (source.size > LARGEST_FILE || (format !== "elf" && format !== "pe")) return;
  (format === "elf" ? checkElf : checkPe)(source, source.read(0, source.size, "file"));
}

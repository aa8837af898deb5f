import { NtExecutable } from "pe-library";
import type { Source } from "../../bytes/source.js";
import { compareSections } from "../second-reader.js";
import { PeImage } from "./layout.js";

export function checkWithPeLibrary(source: Source, bytes: Buffer): void {
  const { sections, coff } = new PeImage(source);
  // pe-library refuses an image with symbols, so its copy claims none. It lists sections by address.
  const copy = Buffer.from(bytes);
  copy.writeUInt32LE(0, coff.headerOffset + coff.form.NumberOfSymbols);
  const ours = sections
    .toSorted((a, b) => a.virtualAddress - b.virtualAddress || a.virtualSize - b.virtualSize)
    .map(({ shortName, offset, size }) => ({ name: shortName, bytes: copy.subarray(offset, offset + size) }));
  compareSections("pe-library", ours, () =>
    NtExecutable.from(copy, { ignoreCert: true })
      .getAllSections()
      .map(({ info, data }) => ({ name: info.name, bytes: new Uint8Array(data ?? new ArrayBuffer(0)) })),
  );
}

// The DLLs that an image needs: those it imports, those it loads at their first use, and those it forwards exports to.
import { decodeText } from "../../bytes/text.js";
import type { Collector } from "../../records/collector.js";
import { FORWARD } from "../../records/origins.js";
import { DIRECTORY, type PeImage } from "./layout.js";

const IMPORT_ENTRY = { size: 20, NameRVA: 12 } as const;
const DELAY_ENTRY = { size: 32, Attributes: 0, Name: 4 } as const;
/** In a delay entry's attributes: its addresses are relative to the image. Visual C++ 6 wrote absolute ones. */
const RVA_BASED = 1;
const EXPORT_DIRECTORY = { size: 40, AddressTableEntries: 20, ExportAddressTableRVA: 28 } as const;
const RVA_SIZE = 4;

/** Adds them in the order in which the loader meets them. */
export function readImports(found: Collector, image: PeImage): void {
  found.attempt(() => readImportTable(found, image));
  found.attempt(() => readDelayImportTable(found, image));
  found.attempt(() => readForwarders(found, image));
}

function nameAt(found: Collector, image: PeImage, address: number, from: number): { offset: number; name: Buffer } {
  const offset = image.offsetOf(address, "the name of an imported DLL", from);
  const name = found.source.name(offset, "the name of an imported DLL");
  found.spend(offset, name.length);
  return { offset, name };
}

function readImportTable(found: Collector, image: PeImage): void {
  const start = image.directoryOffset(DIRECTORY.import, "the import table");
  if (start === undefined) return;
  // The loader reads up to an empty entry, whatever size the directory claims.
  for (let at = start; ; at += IMPORT_ENTRY.size) {
    const address = found.read(at, IMPORT_ENTRY.size, "import table").readUInt32LE(IMPORT_ENTRY.NameRVA);
    if (address === 0) return;
    const { offset, name } = nameAt(found, image, address, at);
    found.add("import", "import table", offset, name, { loaded: true });
  }
}

function readDelayImportTable(found: Collector, image: PeImage): void {
  const start = image.directoryOffset(DIRECTORY.delayImport, "the delay import table");
  if (start === undefined) return;
  const base = image.header.is64 ? 0 : Number(image.header.imageBase);
  for (let at = start; ; at += DELAY_ENTRY.size) {
    const entry = found.read(at, DELAY_ENTRY.size, "delay import table");
    const address = entry.readUInt32LE(DELAY_ENTRY.Name);
    if (address === 0) return;
    const isAbsolute = (entry.readUInt32LE(DELAY_ENTRY.Attributes) & RVA_BASED) === 0 && address > base;
    const { offset, name } = nameAt(found, image, isAbsolute ? address - base : address, at);
    found.add("import", "delay import table", offset, name, { loaded: true, type: "delay" });
  }
}

/** An export whose address lies inside the export directory is a string there: `NTDLL.RtlAllocateHeap`. */
function readForwarders(found: Collector, image: PeImage): void {
  const directory = image.directory(DIRECTORY.export);
  if (!directory || directory.size === 0) return;
  const start = image.directoryOffset(DIRECTORY.export, "the export table");
  if (start === undefined) return;
  const header = found.read(start, EXPORT_DIRECTORY.size, "export table");
  const count = header.readUInt32LE(EXPORT_DIRECTORY.AddressTableEntries);
  if (count === 0) return;
  const tableAddress = header.readUInt32LE(EXPORT_DIRECTORY.ExportAddressTableRVA);
  const table = image.offsetOf(tableAddress, "the export address table", start);
  const addresses = found.read(table, count * RVA_SIZE, "export address table");

  const seen = new Set<string>();
  for (let at = 0; at < addresses.length; at += RVA_SIZE) {
    const address = addresses.readUInt32LE(at);
    if (address < directory.address || address >= directory.address + directory.size) continue;
    const { offset, name } = nameAt(found, image, address, table + at);
    const dot = name.lastIndexOf(".");
    if (dot <= 0) continue;
    const library = name.subarray(0, dot);
    // The loader adds the extension to a name that has none.
    const text = library.includes(".") ? decodeText(library) : `${decodeText(library)}.dll`;
    if (seen.has(text.toLowerCase())) continue;
    seen.add(text.toLowerCase());
    found.add("import", "export table", offset, library, { loaded: true, type: FORWARD, text });
  }
}

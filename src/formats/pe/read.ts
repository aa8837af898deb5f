import type { Collector } from "../../records/collector.js";
import { machineName } from "../coff/layout.js";
import { isLoaded, TEXT_SECTIONS } from "../coff/placement.js";
import { checkExtents } from "../coff/read.js";
import { DIRECTORY, PeImage, usedSize } from "./layout.js";
import { readVersionInfo } from "./resources.js";
import { readRichHeader } from "./rich.js";

export function readPe(found: Collector): void {
  const image = new PeImage(found.source);
  found.machine = machineName(image.coff.machine);
  found.type = image.isDll ? "shared" : "executable";
  checkExtents(found, image.coff);
  const certificate = image.directory(DIRECTORY.certificate);
  if (certificate) found.inside(certificate.address, certificate.size, "signature");

  for (const section of found.wantsText() ? image.sections : []) {
    const { shortName, offset, flags } = section;
    const unmarked = TEXT_SECTIONS.get(shortName)?.unmarked;
    if (unmarked && found.source.has(offset, usedSize(section))) {
      found.addStrings(shortName, offset, usedSize(section), isLoaded(flags), () => unmarked);
    }
  }
  if (found.wants("compiler") || found.wants("other")) readRichHeader(found, image);
  if (found.wants("import")) for (const table of IMPORT_TABLES) found.attempt(() => readImports(found, image, table));
  if (found.wants("other")) found.attempt(() => readVersionInfo(found, image));
}

const IMPORT_TABLES = [
  { directory: DIRECTORY.import, container: "import table", entrySize: 20, nameField: 12, type: undefined },
  { directory: DIRECTORY.delayImport, container: "delay import table", entrySize: 32, nameField: 4, type: "delay" },
];

function readImports(found: Collector, image: PeImage, table: (typeof IMPORT_TABLES)[number]): void {
  const { container, entrySize, type } = table;
  const start = image.directoryOffset(table.directory, `the ${container}`);
  if (start === undefined) return;
  // The loader reads up to an empty entry, whatever size the directory claims.
  for (let at = start; ; at += entrySize) {
    const entry = found.read(at, entrySize, container);
    let address = entry.readUInt32LE(table.nameField);
    if (address === 0) return;
    // Visual C++ 6 wrote addresses where later tools write RVAs, and leaves attribute bit 0 clear.
    if (type && (entry.readUInt32LE(0) & 1) === 0 && address > image.imageBase32) address -= image.imageBase32;
    const offset = image.offsetOf(address, "the name of an imported DLL", at);
    const name = found.source.name(offset, "the name of an imported DLL");
    found.spend(offset, name.length);
    found.add("import", container, offset, name, { loaded: true, type });
  }
}

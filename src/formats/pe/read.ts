import type { Collector } from "../../records/collector.js";
import { DATA_SECTIONS } from "../coff/data-sections.js";
import { checkSections, checkSymbolTable } from "../coff/extents.js";
import { machineName, REGULAR, SCN } from "../coff/layout.js";
import { readGoBuildInfo } from "../languages/go.js";
import { readPdbNames } from "./debug.js";
import { readIdents } from "./idents.js";
import { readImports } from "./imports.js";
import { PeImage, usedSize } from "./layout.js";
import { readVersionInfo } from "./resources.js";
import { readRichHeader } from "./rich.js";
import { staleCertificate } from "./signature.js";

/** The flags of the section in which Go's linker leaves its build information. */
const WRITABLE_DATA = SCN.CNT_INITIALIZED_DATA | SCN.MEM_READ | SCN.MEM_WRITE;

export function readPe(found: Collector): void {
  const image = new PeImage(found.source);
  found.machine = machineName(image.coff.machine);
  found.type = image.isDll ? "shared" : "executable";
  checkSections(found, image.coff);
  checkSymbolTable(found, image.coff);
  readDataSections(found, image);
  if (found.wants("import")) readImports(found, image);
  if (found.wants("compiler") || found.wants("other")) {
    readRichHeader(found, image);
    readGo(found, image);
  }
  if (found.wants("compiler")) readIdents(found, image);
  if (found.wants("other")) {
    readStalePointers(found, image);
    readPdbNames(found, image);
    found.attempt(() => readVersionInfo(found, image));
  }
}

function readDataSections(found: Collector, image: PeImage): void {
  for (const section of image.sections) {
    const reader = DATA_SECTIONS.find(({ name }) => name === section.shortName);
    const size = usedSize(section);
    if (!reader || !found.kinds[reader.holds] || !found.source.has(section.offset, size)) continue;
    reader.read(found, { ...section, size });
  }
}

function readGo(found: Collector, image: PeImage): void {
  const data = image.sections.find(({ size, flags }) => size > 0 && (flags & ~SCN.ALIGN_MASK) === WRITABLE_DATA);
  if (!data) return;
  const offsetOf = (address: bigint, length: number): number | undefined => {
    const relative = address - image.header.imageBase;
    const offset = relative < 0n ? undefined : image.findOffset(Number(relative));
    return offset !== undefined && found.source.has(offset, length) ? offset : undefined;
  };
  const { shortName: container, offset, size, virtualAddress: address } = data;
  readGoBuildInfo(found, { container, offset, size, address, offsetOf });
}

/** Notes each header field that points at something which an editor has dropped. */
function readStalePointers(found: Collector, image: PeImage): void {
  const add = (offset: number, type: string, text: string): void => {
    const fields = found.read(offset, 8, "PE header");
    found.add("other", "PE header", offset, fields, { type, text, binary: true, loaded: true });
  };
  const certificate = staleCertificate(image);
  if (certificate) {
    const text = "the certificate directory points at a signature that the file does not hold";
    add(certificate.entry, "stale-signature", text);
  }
  if (image.hasStaleSymbols) {
    const text = "the header points at a symbol table that the file does not hold";
    add(image.coff.headerOffset + REGULAR.PointerToSymbolTable, "stale-symbol-table", text);
  }
}

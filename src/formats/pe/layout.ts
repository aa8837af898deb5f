// The headers of a PE image, on top of the COFF ones (PE Format, section 3.4).
import { hex } from "../../bytes/errors.js";
import { lastAtMost } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import { CoffFile, type CoffSection } from "../coff/file.js";
import { decodeFileHeader, FILE_HEADER_SIZE, REGULAR, STRING_TABLE_HEADER, type FileHeader } from "../coff/layout.js";

export const DOS_HEADER_SIZE = 0x40;
/** Field offsets in the DOS header. */
const E_CBLP = 0x02;
export const E_LFARLC = 0x18;
export const E_LFANEW = 0x3c;
const DOS_PAGE_SIZE = 512;

export const PE_SIGNATURE = 0x4550;
export const SIGNATURE_SIZE = 4;
const IMAGE_FILE_DLL = 0x2000;
const PAGE_SIZE = 4096;

/** Field offsets in the optional header that are the same for PE32 and PE32+. */
export const OPTIONAL = {
  Magic: 0,
  SizeOfInitializedData: 8,
  AddressOfEntryPoint: 16,
  SectionAlignment: 32,
  FileAlignment: 36,
  SizeOfImage: 56,
  SizeOfHeaders: 60,
  CheckSum: 64,
} as const;

/** The offsets that differ, by the header's magic. */
const FORMS = new Map([
  [0x10b, { is64: false, ImageBase: 28, NumberOfRvaAndSizes: 92, DataDirectory: 96 }],
  [0x20b, { is64: true, ImageBase: 24, NumberOfRvaAndSizes: 108, DataDirectory: 112 }],
]);

/** Indices of the data directories. */
export const DIRECTORY = {
  export: 0,
  import: 1,
  resource: 2,
  certificate: 4,
  baseRelocation: 5,
  debug: 6,
  boundImport: 11,
  delayImport: 13,
  clr: 14,
} as const;
const MOST_DIRECTORIES = 16;
const DIRECTORY_ENTRY_SIZE = 8;

export interface Directory {
  index: number;
  /** Relative to the image, and zero if there is no such directory. The certificates' is a file offset. */
  address: number;
  size: number;
  /** Where these two fields are in the file. */
  entry: number;
}

export interface OptionalHeader {
  is64: boolean;
  sizeOfInitializedData: number;
  addressOfEntryPoint: number;
  imageBase: bigint;
  sectionAlignment: number;
  fileAlignment: number;
  sizeOfHeaders: number;
  checkSum: number;
  directories: Directory[];
}

function decodeOptionalHeader(source: Source, offset: number, size: number): OptionalHeader {
  const view = source.view(offset, size, "optional header");
  const form = size < 2 ? undefined : FORMS.get(view.u16(OPTIONAL.Magic));
  if (!form || size < form.DataDirectory) throw source.damaged(offset, "the optional header is neither PE32 nor PE32+");
  const room = Math.floor((size - form.DataDirectory) / DIRECTORY_ENTRY_SIZE);
  const length = Math.min(view.u32(form.NumberOfRvaAndSizes), room, MOST_DIRECTORIES);
  return {
    is64: form.is64,
    sizeOfInitializedData: view.u32(OPTIONAL.SizeOfInitializedData),
    addressOfEntryPoint: view.u32(OPTIONAL.AddressOfEntryPoint),
    imageBase: form.is64 ? view.bytes().readBigUInt64LE(form.ImageBase) : BigInt(view.u32(form.ImageBase)),
    sectionAlignment: view.u32(OPTIONAL.SectionAlignment),
    fileAlignment: view.u32(OPTIONAL.FileAlignment),
    sizeOfHeaders: view.u32(OPTIONAL.SizeOfHeaders),
    checkSum: view.u32(OPTIONAL.CheckSum),
    directories: Array.from({ length }, (_, index) => {
      const at = form.DataDirectory + index * DIRECTORY_ENTRY_SIZE;
      return { index, address: view.u32(at), size: view.u32(at + 4), entry: offset + at };
    }),
  };
}

/**
 * The loader never reads the symbol table, and resource editors drop it but leave its pointer. That is no damage,
 * unless the file was cut off inside a table that holds the names of its sections.
 */
function hasStaleSymbols(file: CoffFile): boolean {
  const { source, symbolTable, stringTable } = file;
  if (symbolTable === 0) return false;
  const hasSizeField = stringTable === source.size || source.has(stringTable, STRING_TABLE_HEADER);
  if (hasSizeField && source.has(stringTable, file.stringTableSize())) return false;
  const sections = file.sections();
  const startsAfterSections = symbolTable < source.size && symbolTable >= endOfData(sections);
  return !startsAfterSections || sections.every(({ index }) => file.nameOffset(index) === undefined);
}

export class PeImage {
  readonly fileHeader: FileHeader;
  readonly header: OptionalHeader;
  /** Where `header` is in the file. */
  readonly optionalHeader: number;
  /** It has no symbols if they are stale. */
  readonly coff: CoffFile;
  readonly sections: CoffSection[];
  readonly hasStaleSymbols: boolean;
  private readonly byAddress: CoffSection[];

  constructor(readonly source: Source) {
    const signature = source.view(0, DOS_HEADER_SIZE, "DOS header").u32(E_LFANEW);
    if (source.view(signature, SIGNATURE_SIZE + FILE_HEADER_SIZE, "PE header").u32(0) !== PE_SIGNATURE) {
      throw source.damaged(signature, "the PE signature is wrong");
    }
    const fileHeader = signature + SIGNATURE_SIZE;
    this.fileHeader = decodeFileHeader(source.view(fileHeader, FILE_HEADER_SIZE, "PE header"), REGULAR);
    this.optionalHeader = fileHeader + FILE_HEADER_SIZE;
    this.header = decodeOptionalHeader(source, this.optionalHeader, this.fileHeader.sizeOfOptionalHeader);
    const stated = new CoffFile(source, fileHeader);
    this.hasStaleSymbols = hasStaleSymbols(stated);
    this.coff = this.hasStaleSymbols ? new CoffFile(source, fileHeader, false) : stated;
    this.sections = this.coff.sections();
    this.byAddress = this.sections.toSorted((a, b) => a.virtualAddress - b.virtualAddress || a.size - b.size);
  }

  get isDll(): boolean {
    return (this.fileHeader.characteristics & IMAGE_FILE_DLL) !== 0;
  }

  /** Below the page size, the loader maps the file as it is, so each offset must equal its address. */
  get isFlat(): boolean {
    return this.header.sectionAlignment < PAGE_SIZE;
  }

  /** Where the headers and the bytes of `sections` end in the file. */
  dataEnd(sections = this.sections): number {
    return Math.max(this.header.sizeOfHeaders, endOfData(sections));
  }

  directory(index: number): Directory | undefined {
    const directory = this.header.directories[index];
    return directory?.address === 0 ? undefined : directory;
  }

  /** The directories that the image has in memory. */
  loadedDirectories(): Directory[] {
    return this.header.directories.filter(({ index, address }) => address !== 0 && index !== DIRECTORY.certificate);
  }

  /** The section that has file bytes for an address. */
  sectionAt(address: number): CoffSection | undefined {
    const section = this.byAddress[lastAtMost(this.byAddress, address, (each) => each.virtualAddress)];
    return section && address < section.virtualAddress + section.size ? section : undefined;
  }

  /** The file offset of an address, if the file has bytes for it. */
  findOffset(address: number): number | undefined {
    const section = this.sectionAt(address);
    if (section) return section.offset + address - section.virtualAddress;
    return address < this.header.sizeOfHeaders ? address : undefined;
  }

  /** The file offset of an address that must have one. `from` is where the address was read, for the error. */
  offsetOf(address: number, what: string, from: number): number {
    const offset = this.findOffset(address);
    if (offset !== undefined) return offset;
    throw this.source.damaged(from, `${what} has the address ${hex(address)}, which is not in the file`);
  }

  /** The file offset of a directory's contents, if the image has that directory. */
  directoryOffset(index: number, what: string): number | undefined {
    const directory = this.directory(index);
    if (!directory) return undefined;
    // A separate debug file keeps the directories of its program, but not the bytes of their sections.
    const isHollow = ({ size, virtualAddress, virtualSize }: CoffSection): boolean =>
      size === 0 && directory.address >= virtualAddress && directory.address < virtualAddress + virtualSize;
    if (this.sections.some(isHollow)) return undefined;
    return this.offsetOf(directory.address, what, directory.entry);
  }

  /** The bytes of a section, without its padding. */
  bytesOf(section: CoffSection): Buffer {
    return this.source.read(section.offset, usedSize(section), `section ${section.shortName}`);
  }
}

/** Where the last bytes of these sections end in the file. */
export function endOfData(sections: readonly CoffSection[]): number {
  return sections.reduce((end, { offset, size }) => (size === 0 ? end : Math.max(end, offset + size)), 0);
}

/** The bytes of a section that are not padding. */
export function usedSize(section: CoffSection): number {
  return section.virtualSize === 0 ? section.size : Math.min(section.size, section.virtualSize);
}

/** The size of a DOS program's last page is under 512, which no text that starts with "MZ" gives. */
export function isDosHeader(head: View): boolean {
  return head.spells(0, "MZ") && head.u16(E_CBLP) <= DOS_PAGE_SIZE;
}

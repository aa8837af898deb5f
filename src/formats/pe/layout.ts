// The headers of a PE image, on top of the COFF ones (PE Format, section 3.4).
import { hex } from "../../bytes/errors.js";
import { lastAtMost } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import { CoffFile, FILE_HEADER_SIZE, type CoffSection } from "../coff/layout.js";

export const E_LFANEW = 0x3c;
export const PE_SIGNATURE = 0x4550;
const PE32 = 0x10b;
const PE32_PLUS = 0x20b;
const IMAGE_FILE_DLL = 0x2000;

/** Field offsets in the optional header. They are the same for PE32 and PE32+. */
export const OPTIONAL = {
  SizeOfInitializedData: 8,
  SectionAlignment: 32,
  FileAlignment: 36,
  SizeOfImage: 56,
  SizeOfHeaders: 60,
  CheckSum: 64,
  DllCharacteristics: 70,
} as const;

/** Indices of the data directories. */
export const DIRECTORY = {
  import: 1,
  resource: 2,
  certificate: 4,
  debug: 6,
  boundImport: 11,
  delayImport: 13,
  clr: 14,
} as const;

export class PeImage {
  readonly coff: CoffFile;
  readonly sections: CoffSection[];
  readonly optionalHeader: number;
  readonly isDll: boolean;
  private readonly optional: Buffer;
  private readonly directories: number;
  private readonly byAddress: CoffSection[];

  constructor(readonly source: Source) {
    const signature = source.read(0, E_LFANEW + 4, "DOS header").readUInt32LE(E_LFANEW);
    const header = source.read(signature, 4 + FILE_HEADER_SIZE, "PE header");
    if (header.readUInt32LE(0) !== PE_SIGNATURE) throw source.damaged(signature, "the PE signature is wrong");
    this.isDll = (header.readUInt16LE(22) & IMAGE_FILE_DLL) !== 0;
    this.optionalHeader = signature + header.length;
    this.optional = source.read(this.optionalHeader, header.readUInt16LE(20), "optional header");
    const magic = this.optional.length < 2 ? 0 : this.optional.readUInt16LE(0);
    this.directories = magic === PE32_PLUS ? 112 : 96;
    if ((magic !== PE32 && magic !== PE32_PLUS) || this.optional.length < this.directories) {
      throw source.damaged(this.optionalHeader, "the optional header is neither PE32 nor PE32+");
    }
    this.coff = new CoffFile(source, signature + 4);
    this.sections = this.coff.sections();
    this.byAddress = this.sections.toSorted((a, b) => a.virtualAddress - b.virtualAddress || a.size - b.size);
  }

  field(offset: number): number {
    return this.optional.readUInt32LE(offset);
  }

  /** The base of a PE32 image. Only old delay imports need it, and only there. */
  get imageBase32(): number {
    return this.directories === 96 ? this.field(28) : 0;
  }

  /** Where a directory's entry is in the file, if the header has that many. */
  directoryEntry(index: number): number | undefined {
    const at = this.directories + index * 8;
    const present = index < this.field(this.directories - 4) && at + 8 <= this.optional.length;
    return present ? this.optionalHeader + at : undefined;
  }

  directory(index: number): { address: number; size: number } | undefined {
    const entry = this.directoryEntry(index);
    if (entry === undefined) return undefined;
    const address = this.field(entry - this.optionalHeader);
    return address === 0 ? undefined : { address, size: this.field(entry - this.optionalHeader + 4) };
  }

  /** The section that has file bytes for an address. */
  sectionAt(address: number): CoffSection | undefined {
    const section = this.byAddress[lastAtMost(this.byAddress, address, (each) => each.virtualAddress)];
    return section && address < section.virtualAddress + section.size ? section : undefined;
  }

  /** The file offset of an address. `from` is where the address was read, for the error. */
  offsetOf(address: number, what: string, from: number): number {
    const section = this.sectionAt(address);
    if (section) return section.offset + address - section.virtualAddress;
    if (address < this.field(OPTIONAL.SizeOfHeaders)) return address;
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
    return this.offsetOf(directory.address, what, this.directoryEntry(index) ?? 0);
  }
}

/** The bytes of a section that are not padding. */
export function usedSize(section: CoffSection): number {
  return section.virtualSize === 0 ? section.size : Math.min(section.size, section.virtualSize);
}

/** The size of a DOS program's last page is under 512, which no text that starts with "MZ" gives. */
export function isDosHeader(head: View): boolean {
  return head.spells(0, "MZ") && head.u16(2) <= 512;
}

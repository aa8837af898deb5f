// The debug directory (PE Format, section 6.1). The loader never reads it, and tools that strip debug information
// leave it pointing nowhere, so what is not in the file is passed over.
import { checkLimit } from "../../bytes/limits.js";
import type { Collector } from "../../records/collector.js";
import { PDB } from "../../records/origins.js";
import { GUID_SIZE, guidText, pdbText, untilNul } from "../coff/codeview.js";
import { DIRECTORY, type PeImage } from "./layout.js";

export const DEBUG_ENTRY = { size: 28, Type: 12, SizeOfData: 16, AddressOfRawData: 20, PointerToRawData: 24 } as const;
const IMAGE_DEBUG_TYPE_CODEVIEW = 2;
const MOST_ENTRIES = 1000;
const LONGEST_CODEVIEW = 1 << 16;

/** Field offsets in the two forms of a CodeView entry that name a PDB. Each starts with its own name. */
const RSDS = { Guid: 4, Path: 4 + GUID_SIZE + 4 } as const;
const NB10 = { Signature: 8, Path: 16 } as const;

export interface DebugEntry {
  /** Where the entry is in the file. */
  entry: number;
  type: number;
  size: number;
  /** Zero if its data is not loaded. */
  address: number;
  offset: number;
}

export function debugEntries(image: PeImage): DebugEntry[] {
  const { source } = image;
  const directory = image.directory(DIRECTORY.debug);
  const start = directory && image.findOffset(directory.address);
  if (!directory || start === undefined || !source.has(start, directory.size)) return [];
  const length = Math.floor(directory.size / DEBUG_ENTRY.size);
  checkLimit("debug entries", length, MOST_ENTRIES, source.base + start);
  return Array.from({ length }, (_, index) => {
    const entry = start + index * DEBUG_ENTRY.size;
    const view = source.view(entry, DEBUG_ENTRY.size, "debug directory");
    return {
      entry,
      type: view.u32(DEBUG_ENTRY.Type),
      size: view.u32(DEBUG_ENTRY.SizeOfData),
      address: view.u32(DEBUG_ENTRY.AddressOfRawData),
      offset: view.u32(DEBUG_ENTRY.PointerToRawData),
    };
  });
}

function decodeCodeView(bytes: Buffer): { id: string; path: number } | undefined {
  const form = bytes.toString("latin1", 0, 4);
  if (form === "RSDS" && bytes.length >= RSDS.Path) return { id: guidText(bytes.subarray(RSDS.Guid)), path: RSDS.Path };
  if (form !== "NB10" || bytes.length < NB10.Path) return undefined;
  const signature = bytes.readUInt32LE(NB10.Signature);
  return { id: signature.toString(16).toUpperCase().padStart(8, "0"), path: NB10.Path };
}

export function readPdbNames(found: Collector, image: PeImage): void {
  for (const { type, size, address, offset } of debugEntries(image)) {
    if (type !== IMAGE_DEBUG_TYPE_CODEVIEW) continue;
    // Editors that move sections often forget the offset, but the address stays right.
    const loadedAt = address === 0 ? undefined : image.findOffset(address);
    const start = loadedAt ?? offset;
    const bytes = found.source.peek(start, Math.min(size, LONGEST_CODEVIEW));
    const codeView = decodeCodeView(bytes);
    if (!codeView) continue;
    const path = untilNul(bytes.subarray(codeView.path));
    found.spend(start, path.length);
    const details = { type: PDB, text: pdbText(path, codeView.id), loaded: loadedAt !== undefined };
    found.add("other", "debug directory", start + codeView.path, path, details);
  }
}

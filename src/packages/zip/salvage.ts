// Finds the entries of a zip file that has lost its central directory, from one local header to the next.
import { unlessDamaged } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";
import type { Budget } from "../limits.js";
import { FLAG, LOCAL_SIGNATURE, readLocalHeader, u64, type ZipEntry } from "./headers.js";

const DESCRIPTOR_SIGNATURE = "PK\x07\x08";
/** The signature, the CRC, and two sizes of 32 or 64 bits. */
const DESCRIPTOR_SIZE = { narrow: 16, wide: 24 };
const SEARCH_BYTES = 1 << 14;

function* positionsOf(source: Source, signature: string, start: number): Generator<number> {
  for (let offset = start; offset < source.size; offset += SEARCH_BYTES) {
    const bytes = source.peek(offset, SEARCH_BYTES + signature.length - 1);
    let at = bytes.indexOf(signature, 0, "latin1");
    while (at >= 0) {
      yield offset + at;
      at = bytes.indexOf(signature, at + 1, "latin1");
    }
  }
}

/**
 * Completes an entry whose sizes follow its data: the descriptor is the one that states its own distance from `data`.
 * Returns where the next entry starts, or undefined if there is no descriptor.
 */
function completeFromDescriptor(source: Source, entry: ZipEntry, data: number): number | undefined {
  for (const position of positionsOf(source, DESCRIPTOR_SIGNATURE, data)) {
    const descriptor = source.peekView(position, DESCRIPTOR_SIZE.wide + LOCAL_SIGNATURE.length);
    if (descriptor.length < DESCRIPTOR_SIZE.narrow || descriptor.u32(8) !== (position - data) % 2 ** 32) continue;
    const isWide = !descriptor.spells(DESCRIPTOR_SIZE.narrow, "PK") && descriptor.spells(DESCRIPTOR_SIZE.wide, "PK");
    entry.crc32 = descriptor.u32(4);
    entry.compressedSize = position - data;
    entry.size = isWide ? u64(descriptor, 16) : descriptor.u32(12);
    return position + (isWide ? DESCRIPTOR_SIZE.wide : DESCRIPTOR_SIZE.narrow);
  }
  return undefined;
}

/** The last entry may reach past the end of the file. */
export function salvageEntries(source: Source, budget: Budget): ZipEntry[] {
  const entries: ZipEntry[] = [];
  let position: number | undefined = 0;
  while (position !== undefined) {
    const start: number = position;
    const local = unlessDamaged(() => readLocalHeader(source, start));
    if (!local) break;
    const { entry, data } = local;
    budget.countEntry();
    budget.countName(entry.name);
    const sizesFollow = (entry.flags & FLAG.hasDataDescriptor) !== 0;
    position = sizesFollow ? completeFromDescriptor(source, entry, data) : data + entry.compressedSize;
    if (position !== undefined) entries.push(entry);
  }
  return entries;
}

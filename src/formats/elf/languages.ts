// Where Go and Rust leave the list of what a program was built from.
import type { Collector } from "../../records/collector.js";
import { readGoBuildInfo } from "../languages/go.js";
import type { Extent } from "./extents.js";
import { offsetOfAddress, PF, PT, type ElfFile } from "./layout.js";

export const GO_BUILD_INFO = ".go.buildinfo";
/** Every Go program has this table, so it shows that a search may be worth its time. */
export const GO_LINE_TABLE = ".gopclntab";

export function wantsGo({ kinds }: Collector): boolean {
  return kinds.compiler || kinds.other;
}

export function readGo(found: Collector, file: ElfFile, container: string, data: Extent, address: number): void {
  const offsetOf = (target: bigint, length: number): number | undefined =>
    offsetOfAddress(file.segments([PT.LOAD]), Number(target), length);
  readGoBuildInfo(found, { container, offset: data.offset, size: data.size, address, offsetOf });
}

/** With no section to name the place, `go version -m` searches the first segment of writable data. */
export function searchForGo(found: Collector, file: ElfFile): void {
  const data = file.segments([PT.LOAD]).find(({ flags }) => (flags & (PF.W | PF.X)) === PF.W);
  if (!data || !found.source.has(data.offset, data.filesz)) return;
  readGo(found, file, "PT_LOAD", { offset: data.offset, size: data.filesz }, data.vaddr);
}

// What an edit does to the sections of an image. The first ones keep their addresses, and may get new bytes. The last
// ones, if they are ours or the resources, are laid out afresh together with any new ones.
import { alignUp, type Plan } from "../../bytes/plan.js";
import type { Splices } from "../../bytes/splices.js";
import type { CoffSection } from "../coff/file.js";
import type { PeImage } from "./layout.js";

/** A section after those that stay. */
export interface TailSection {
  name: string;
  flags: number;
  /** Its bytes, given its address. */
  content(address: number): Plan;
  holdsResources?: boolean;
}

/** New bytes for a section that stays. They must have passed `fitsInPlace`. */
export interface Rewrite {
  content: Plan;
  holdsResources?: boolean;
  /** The section becomes another: it takes these flags, and gives up the file bytes that it no longer needs. */
  newFlags?: number;
}

export interface ImageEdit {
  splices: Splices;
  /** How many sections keep their addresses. `tail` takes the place of the others. */
  kept: number;
  rewritten: Map<CoffSection, Rewrite>;
  renamed: Map<CoffSection, string>;
  tail: TailSection[];
}

/** Where the next section may start in memory. */
export function addressEnd(image: PeImage, { virtualAddress, virtualSize, size }: CoffSection): number {
  return alignUp(virtualAddress + (virtualSize || size), image.header.sectionAlignment);
}

/** Whether a section can hold `size` bytes without moving the address of the next. */
export function fitsInPlace(image: PeImage, section: CoffSection, size: number): boolean {
  const room = addressEnd(image, section) - section.virtualAddress;
  return section.size > 0 && size <= (image.isFlat ? Math.min(room, section.size) : room);
}

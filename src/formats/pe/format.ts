import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import { NOT_AN_OBJECT } from "../change.js";
import { emptyCoff } from "../coff/empty.js";
import { WINDOWS } from "../coff/platform.js";
import { sectionRegions } from "../coff/regions.js";
import type { ObjectFormat } from "../descriptor.js";
import { regionsOf, type Region } from "../regions.js";
import { E_LFANEW, isDosHeader, PE_SIGNATURE, PeImage, usedSize } from "./layout.js";
import { readPe } from "./read.js";
import { checkWithPeLibrary } from "./second-reader.js";
import { peWriter } from "./write.js";

const E_LFARLC = 0x18;

function isPe(source: Source, head: View): boolean {
  if (!head.spells(0, "MZ")) return false;
  const signature = head.length < 64 ? undefined : source.peek(head.u32(E_LFANEW), 4);
  if (signature?.length === 4) return signature.readUInt32LE(0) === PE_SIGNATURE;
  // Only a program with a second header has its relocations at 0x40. If that is cut off, the reader says so.
  return isDosHeader(head) && (signature === undefined || head.u16(E_LFARLC) === 0x40);
}

function* imageRegions(source: Source): Generator<Region> {
  yield* sectionRegions(new PeImage(source).coff, usedSize);
}

export const PE: ObjectFormat = {
  name: "pe",
  label: "PE",
  platform: WINDOWS,
  matches: isPe,
  read: readPe,
  regions: (source) => regionsOf(source, imageRegions(source)),
  writer: ({ type }) => (type === "other" ? NOT_AN_OBJECT : peWriter),
  checkWithSecondReader: checkWithPeLibrary,
  emptyObjectLike: (source) => emptyCoff(new PeImage(source).coff.machine),
};

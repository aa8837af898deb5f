import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import { NOT_AN_OBJECT } from "../change.js";
import { emptyCoff } from "../coff/empty.js";
import { WINDOWS } from "../coff/platform.js";
import { sectionRegions } from "../coff/regions.js";
import type { ObjectFormat } from "../descriptor.js";
import { regionsOf, type Region } from "../regions.js";
import {
  DOS_HEADER_SIZE,
  E_LFANEW,
  E_LFARLC,
  isDosHeader,
  PE_SIGNATURE,
  PeImage,
  SIGNATURE_SIZE,
  usedSize,
} from "./layout.js";
import { readPe } from "./read.js";
import { checkWithPeLibrary } from "./second-reader.js";
import { peWriter } from "./write.js";

function isPe(source: Source, head: View): boolean {
  if (!head.spells(0, "MZ")) return false;
  if (head.length < DOS_HEADER_SIZE) return isDosHeader(head);
  const signature = source.peekView(head.u32(E_LFANEW), SIGNATURE_SIZE);
  if (signature.length === SIGNATURE_SIZE) return signature.u32(0) === PE_SIGNATURE;
  // Only a program with a second header has its relocations at 0x40. If that is cut off, the reader says so.
  return isDosHeader(head) && head.u16(E_LFARLC) === DOS_HEADER_SIZE;
}

function* imageRegions(source: Source): Generator<Region> {
  yield* sectionRegions(new PeImage(source).coff, usedSize);
}

export const PE: ObjectFormat = {
  name: "pe",
  label: "PE",
  platform: WINDOWS,
  firstBytes: "M",
  matches: isPe,
  read: readPe,
  regions: (source) => regionsOf(source, imageRegions(source)),
  ...(WITH_WRITERS && {
    writer: ({ type }) => (type === "other" ? NOT_AN_OBJECT : peWriter),
    checkWithSecondReader: checkWithPeLibrary,
    emptyObjectLike: (source) => emptyCoff(new PeImage(source).coff.machine),
  }),
};

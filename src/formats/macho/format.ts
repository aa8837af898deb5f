import type { Collector } from "../../records/collector.js";
import { NOT_AN_OBJECT, type Writer } from "../change.js";
import type { ContainerFormat, FileFormat, ObjectFormat } from "../descriptor.js";
import { emptyObjectFor, emptyObjectLike, emptyUniversalLike } from "./empty.js";
import { isMachO } from "./layout.js";
import { linkedWriter } from "./linked.js";
import { DARWIN } from "./platform.js";
import { readMachO } from "./read.js";
import { machORegions } from "./regions.js";
import { isUniversal, universalMembers } from "./universal.js";
import { writeUniversal } from "./write-universal.js";
import { objectWriter } from "./write.js";

function writer({ type }: Collector): Writer | string {
  if (type === "other") return NOT_AN_OBJECT;
  return type === "object" ? objectWriter : linkedWriter;
}

const MACH_O: ObjectFormat = {
  name: "mach-o",
  label: "Mach-O",
  platform: DARWIN,
  firstBytes: "\xce\xcf\xfe",
  matches: (_source, head) => isMachO(head),
  read: readMachO,
  opaqueAdvice: "Ask for the file as it was linked, or list its load commands with otool -l.",
  regions: machORegions,
  ...(WITH_WRITERS && {
    writer,
    emptyObjectFor,
    emptyObjectLike,
  }),
};

const UNIVERSAL: ContainerFormat = {
  name: "mach-o",
  label: "universal Mach-O",
  platform: DARWIN,
  firstBytes: "\xca",
  matches: (_source, head) => isUniversal(head),
  holds: "slices",
  members: universalMembers,
  write: writeUniversal,
  ...(WITH_WRITERS && { emptyObjectLike: emptyUniversalLike }),
};

/** The object format is first, because the records in any report called `mach-o` are its own. */
export const MACH_O_FORMATS: FileFormat[] = [MACH_O, UNIVERSAL];

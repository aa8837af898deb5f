import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import { WINDOWS } from "../coff/platform.js";
import type { ContainerFormat, ObjectFormat, Target } from "../descriptor.js";
import { emptyOmf, omfLike } from "./empty.js";
import { REC, startsModule } from "./layout.js";
import { omfMembers } from "./library.js";
import { writeOmfLibrary } from "./library-write.js";
import { readOmf } from "./read.js";
import { omfWriter } from "./write.js";

function isOmfObject(source: Source, head: View): boolean {
  const type = head.byte(0);
  return (type === REC.THEADR || type === REC.LHEADR) && startsModule(source, 0);
}

function isOmfLibrary(source: Source, head: View): boolean {
  if (head.byte(0) !== REC.LIBHDR) return false;
  const pageSize = head.u16(1) + 3;
  if (pageSize < 16 || (pageSize & (pageSize - 1)) !== 0) return false;
  const first = source.peek(pageSize, 1)[0];
  if (first === undefined || first === REC.THEADR || first === REC.LHEADR || first === REC.LIBEND) return true;
  return source.isZero(10, 6) && head.u32(3) <= source.size && head.u16(7) > 0;
}

function emptyObjectFor({ architecture, system }: Target): Buffer | undefined {
  const isOmfSystem = architecture === "omf" || /\b(omf|msdos|dos)\b/.test(system);
  if (!isOmfSystem || !/^(omf|x86|i?8086|i[12]86|ia16)$/.test(architecture)) return undefined;
  return emptyOmf({ use32: architecture === "x86", easy: false });
}

const OMF: ObjectFormat = {
  name: "omf",
  label: "OMF",
  platform: WINDOWS,
  matches: isOmfObject,
  read: readOmf,
  // OMF has no machine field: 16 and 32 bits are told apart by what a module happens to hold.
  infersMachine: true,
  writer: () => omfWriter,
  emptyObjectFor,
  emptyObjectLike: omfLike,
};

const OMF_LIBRARY: ContainerFormat = {
  name: "omf-library",
  label: "OMF",
  platform: WINDOWS,
  matches: isOmfLibrary,
  holds: "members",
  members: omfMembers,
  write: writeOmfLibrary,
};

export const OMF_FORMATS = [OMF, OMF_LIBRARY];

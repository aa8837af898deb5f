import { WINDOWS } from "../coff/platform.js";
import type { ContainerFormat, ObjectFormat, Target } from "../descriptor.js";
import { emptyOmf, omfLike } from "./empty.js";
import { isModuleHeader, startsModule } from "./layout.js";
import { isOmfLibrary, omfMembers } from "./library.js";
import { writeOmfLibrary } from "./library-write.js";
import { isStructuralComent } from "./other-coments.js";
import { readOmf } from "./read.js";
import { omfWriter } from "./write.js";

function emptyObjectFor({ architecture, system }: Target): Buffer | undefined {
  const isOmfSystem = architecture === "omf" || /\b(omf|msdos|dos)\b/.test(system);
  if (!isOmfSystem || !/^(omf|x86|i?8086|i[12]86|ia16)$/.test(architecture)) return undefined;
  return emptyOmf({ use32: architecture === "x86", easy: false });
}

const OMF: ObjectFormat = {
  name: "omf",
  label: "OMF",
  platform: WINDOWS,
  firstBytes: "\x80\x82",
  matches: (source, head) => isModuleHeader(head.byte(0)) && startsModule(source, 0),
  read: readOmf,
  isStructural: isStructuralComent,
  // OMF has no machine field: 16 and 32 bits are told apart by what a module happens to hold.
  infersMachine: true,
  ...(WITH_WRITERS && {
    writer: () => omfWriter,
    emptyObjectFor,
    emptyObjectLike: omfLike,
  }),
};

const OMF_LIBRARY: ContainerFormat = {
  name: "omf-library",
  label: "OMF",
  platform: WINDOWS,
  firstBytes: "\xf0",
  matches: isOmfLibrary,
  holds: "members",
  members: omfMembers,
  write: writeOmfLibrary,
};

export const OMF_FORMATS = [OMF, OMF_LIBRARY];

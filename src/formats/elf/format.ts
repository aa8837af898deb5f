import type { Collector } from "../../records/collector.js";
import { NOT_AN_OBJECT, type Writer } from "../change.js";
import type { ObjectFormat, Target } from "../descriptor.js";
import { elfLike, elfTarget, emptyElf } from "./empty.js";
import { isStructural } from "./note-records.js";
import { UNIX } from "./platform.js";
import { readElf } from "./read.js";
import { elfRegions } from "./regions.js";
import { checkWithElfy } from "./second-reader.js";
import { elfObjectWriter, elfProgramWriter } from "./write.js";

const ELF_MAGIC = 0x464c457f;

/** Hundreds of systems use ELF, so it is those that do not that are listed. */
const OTHER_SYSTEMS = /windows|mingw|msvc|cygwin|uefi|coff|win32|apple|darwin|macos|\bios|aix|zos|\b(omf|msdos|dos)\b/;

function emptyObjectFor({ architecture, system }: Target): Buffer | undefined {
  if (system === "" || (OTHER_SYSTEMS.test(system) && !/\belf$/.test(system))) return undefined;
  const target = elfTarget(architecture, system);
  return target && emptyElf(target);
}

function writer({ type }: Collector): Writer | string {
  if (type === "other") return NOT_AN_OBJECT;
  return type === "object" ? elfObjectWriter : elfProgramWriter;
}

export const ELF: ObjectFormat = {
  name: "elf",
  label: "ELF",
  platform: UNIX,
  firstBytes: "\x7f",
  matches: (_source, head) => head.u32(0) === ELF_MAGIC,
  read: readElf,
  isStructural,
  regions: elfRegions,
  ...(WITH_WRITERS && {
    writer,
    checkWithSecondReader: checkWithElfy,
    emptyObjectFor,
    emptyObjectLike: elfLike,
  }),
};

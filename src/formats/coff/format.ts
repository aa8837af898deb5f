import type { Source } from "../../bytes/source.js";
import type { Collector } from "../../records/collector.js";
import { NOT_AN_OBJECT, type Writer } from "../change.js";
import type { ObjectFormat, SectionAccess } from "../descriptor.js";
import { regionsOf, type Region } from "../regions.js";
import { isCoff } from "./detect.js";
import { coffFor, coffLike } from "./empty.js";
import { CoffFile } from "./file.js";
import { coffFlavour, holdsCode, SCN } from "./layout.js";
import { WINDOWS } from "./platform.js";
import { readCoff } from "./read.js";
import { sectionRegions } from "./regions.js";
import { coffWriter } from "./write.js";

function* objectRegions(source: Source): Generator<Region> {
  if (coffFlavour(source) === "object") yield* sectionRegions(new CoffFile(source), ({ size }) => size);
}

function* sectionAccess(source: Source): Generator<SectionAccess> {
  if (coffFlavour(source) !== "object") return;
  const file = new CoffFile(source);
  for (const { index, flags } of file.sections()) {
    yield { name: file.name(index), code: holdsCode(flags), writable: (flags & SCN.MEM_WRITE) !== 0 };
  }
}

function writer({ type }: Collector): Writer | string {
  if (type === "import") return "a short import member has no room for records";
  return type === "other" ? NOT_AN_OBJECT : coffWriter;
}

export const COFF: ObjectFormat = {
  name: "coff",
  label: "COFF",
  platform: WINDOWS,
  matches: isCoff,
  read: readCoff,
  isDirective: ({ kind }) => kind === "lib" || kind === "linker",
  opaqueAdvice: "Ask for a build that can be read (without /GL, for one), or check the linker's verbose output.",
  regions: (source) => regionsOf(source, objectRegions(source)),
  sectionAccess,
  isStub: (source) => coffFlavour(source) === "import",
  ...(WITH_WRITERS && {
    writer,
    emptyObjectFor: coffFor,
    emptyObjectLike: coffLike,
  }),
};

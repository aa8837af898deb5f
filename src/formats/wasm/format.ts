import type { Source } from "../../bytes/source.js";
import type { ObjectFormat } from "../descriptor.js";
import { regionsOf, type Region } from "../regions.js";
import { emptyObjectFor, emptyObjectLike } from "./empty.js";
import { headerOf, MAGIC, SECTION_ID, sectionsOf } from "./layout.js";
import { readWasm } from "./read.js";
import { wasmWriter } from "./write.js";

/** Of all the sections, only the data reaches the memory that a program can read. */
function* sectionRegions(source: Source): Generator<Region> {
  if (headerOf(source).layer !== 0) return;
  for (const { id, name, content, end } of sectionsOf(source)) {
    const isData = id === SECTION_ID.DATA;
    yield { offset: content, size: end - content, section: name, loaded: isData, data: isData };
  }
}

/** It has no platform: the host supplies what a module imports, and no file is searched for. */
export const WASM: ObjectFormat = {
  name: "wasm",
  label: "WebAssembly",
  firstBytes: "\0",
  matches: (_source, head) => head.spells(0, MAGIC),
  read: readWasm,
  opaqueAdvice: "For a component, audit the core modules that it was made from.",
  regions: (source) => regionsOf(source, sectionRegions(source)),
  ...(WITH_WRITERS && {
    writer: wasmWriter,
    emptyObjectFor,
    emptyObjectLike,
  }),
};

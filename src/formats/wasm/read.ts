import { decodeText } from "../../bytes/text.js";
import type { Collector } from "../../records/collector.js";
import { unmarkedKind } from "../../records/marker.js";
import { RPATH } from "../../records/origins.js";
import { PACKAGE_NOTE } from "../../records/versions.js";
import { CARGO_SECTION, readCargoCrates } from "../languages/cargo.js";
import { Fields, type Placed } from "./fields.js";
import { readImports, readMemory } from "./imports.js";
import {
  headerOf,
  LINKING_SECTION,
  MODULE_VERSION,
  PACKAGE_SECTION,
  SECTION_ID,
  sectionsOf,
  TEXT_SECTION,
  type Section,
} from "./layout.js";

export const PRODUCERS_SECTION = "producers";
/** The section of a module that is linked at run time, as Emscripten's side modules are. */
const DYLINK_SECTION = "dylink.0";
/** Its earlier form, which older linkers wrote and LLVM still reads. */
const OLD_DYLINK_SECTION = "dylink";
const OLD_DYLINK_NUMBERS = 4;
const DYLINK_NEEDED = 2;
const DYLINK_RUNTIME_PATH = 5;

export function readWasm(found: Collector): void {
  const { version, layer } = headerOf(found.source);
  if (layer !== 0) return found.notRead("a WebAssembly component");
  if (version !== MODULE_VERSION) return found.notRead(`a WebAssembly module of version ${version}`);
  found.type = "executable";
  found.machine = "wasm32";
  for (const section of sectionsOf(found.source)) found.attempt(() => readSection(found, section));
}

function readSection(found: Collector, section: Section): void {
  if (section.id === SECTION_ID.CUSTOM) {
    readCustomSection(found, section);
  } else if (section.id === SECTION_ID.IMPORT) {
    readImports(found, fieldsOf(found, section));
  } else if (section.id === SECTION_ID.MEMORY) {
    const fields = fieldsOf(found, section);
    fields.vector(() => readMemory(found, fields));
  }
}

function readCustomSection(found: Collector, section: Section): void {
  const { name, content, end } = section;
  switch (name) {
    case TEXT_SECTION:
      return found.addStrings(name, content, end - content, false, unmarkedKind);
    case PACKAGE_SECTION:
      return found.add("other", name, content, contentOf(found, section).bytes, { type: PACKAGE_NOTE });
    case PRODUCERS_SECTION:
      return readProducers(found, section);
    case DYLINK_SECTION:
      found.type = "shared";
      return readDylink(found, section);
    case OLD_DYLINK_SECTION:
      found.type = "shared";
      return readOldDylink(found, section);
    case CARGO_SECTION:
      return readCargoCrates(found, content, end - content, false);
    case LINKING_SECTION:
      found.type = "object";
  }
}

function contentOf(found: Collector, { name, content, end }: Section): Placed {
  return { bytes: found.read(content, end - content, `section ${name}`), offset: content };
}

function fieldsOf(found: Collector, section: Section): Fields {
  return new Fields(found.source, contentOf(found, section), `section ${section.name}`);
}

/** A list of roles (`language`, `processed-by`, `sdk`), each with a list of names and versions. */
function readProducers(found: Collector, section: Section): void {
  const content = contentOf(found, section);
  const fields = new Fields(found.source, content, `section ${section.name}`);
  fields.vector(() => {
    const role = decodeText(fields.counted().bytes);
    fields.vector(() => {
      const name = fields.counted();
      const version = fields.counted();
      const text = `${decodeText(name.bytes)} ${decodeText(version.bytes)}`.trim();
      const bytes = content.bytes.subarray(name.offset - content.offset, fields.offset - content.offset);
      const kind = role === "language" ? "other" : "compiler";
      found.add(kind, section.name, name.offset, bytes, { type: role, binary: true, text });
    });
  });
  fields.checkDone();
}

/** Subsections, each a type and a size. Two of them are lists of names. */
function readDylink(found: Collector, section: Section): void {
  const subsections = fieldsOf(found, section);
  while (!subsections.done) {
    const type = subsections.byte();
    const names = new Fields(found.source, subsections.counted(), `section ${section.name}`);
    if (type !== DYLINK_NEEDED && type !== DYLINK_RUNTIME_PATH) continue;
    names.vector(() => {
      const { offset, bytes } = names.counted();
      if (type === DYLINK_NEEDED) found.add("import", section.name, offset, bytes, { type: "dylink" });
      else found.add("other", section.name, offset, bytes, { type: RPATH });
    });
    names.checkDone();
  }
}

/** The size and alignment of its memory and of its table, and then the libraries that it needs. */
function readOldDylink(found: Collector, section: Section): void {
  const fields = fieldsOf(found, section);
  for (let index = 0; index < OLD_DYLINK_NUMBERS; index++) fields.skipNumber();
  // The first version had no list.
  if (fields.done) return;
  fields.vector(() => {
    const { offset, bytes } = fields.counted();
    found.add("import", section.name, offset, bytes, { type: "dylink" });
  });
  fields.checkDone();
}

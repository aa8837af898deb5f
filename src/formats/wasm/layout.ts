// A module is an 8-byte header and then sections, each an id, a size and contents. A custom section has the id 0 and
// starts with a name. Engines pass over it, wherever it is.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import { encodeCounted, Fields, LONGEST_U32 } from "./fields.js";

export const MAGIC = "\0asm";
export const HEADER_SIZE = 8;
export const MODULE_VERSION = 1;
const VERSION_FIELD = 4;
const LAYER_FIELD = 6;

/** By id. */
// prettier-ignore
const SECTION_NAMES = [
  "custom", "type", "import", "function", "table", "memory", "global", "export", "start", "element", "code", "data",
  "data count", "tag",
];
export const SECTION_ID = { CUSTOM: 0, IMPORT: 2, MEMORY: 5, DATA: 11 } as const;

/** The custom sections that hold our marked records, and the JSON of a package note. */
export const TEXT_SECTION = "objcomment";
export const PACKAGE_SECTION = "objcomment.package";
/** The custom section that makes a module an object. */
export const LINKING_SECTION = "linking";

export interface Header {
  version: number;
  /** 0 in a module, and 1 in a component, which holds modules. */
  layer: number;
}

export interface Section {
  id: number;
  /** A custom section's own name, or else that of its id. */
  name: string;
  start: number;
  /** Where its contents start, after the name of a custom section. */
  content: number;
  end: number;
}

export function headerOf(source: Source): Header {
  const header = source.view(0, HEADER_SIZE, "header");
  return { version: header.u16(VERSION_FIELD), layer: header.u16(LAYER_FIELD) };
}

export function isCustom(section: Section, name: string): boolean {
  return section.id === SECTION_ID.CUSTOM && section.name === name;
}

export function* sectionsOf(source: Source): Generator<Section> {
  let start = HEADER_SIZE;
  for (let count = 1; start < source.size; count++) {
    checkLimit("sections", count, LIMITS.sections, source.base + start);
    const section = sectionAt(source, start);
    yield section;
    start = section.end;
  }
}

function sectionAt(source: Source, start: number): Section {
  const header = fieldsAt(source, start, 1 + LONGEST_U32, "a section header");
  const id = header.byte();
  const name = SECTION_NAMES[id];
  if (name === undefined) throw source.damaged(start, `${id} is not the id of a section`);
  const size = header.u32();
  const content = header.offset;
  source.check(content, size, `${name} section`);
  const section = { id, name, start, content, end: content + size };
  return id === SECTION_ID.CUSTOM ? withOwnName(source, section) : section;
}

function withOwnName(source: Source, section: Section): Section {
  const size = section.end - section.content;
  const fields = fieldsAt(source, section.content, Math.min(size, LONGEST_U32), "a custom section");
  const length = fields.u32();
  const content = fields.offset + length;
  if (content > section.end) throw source.damaged(section.content, "a custom section ends inside its name");
  const name = source.read(fields.offset, Math.min(length, LIMITS.nameBytes), "section name");
  return { ...section, name: decodeText(name), content };
}

function fieldsAt(source: Source, offset: number, length: number, what: string): Fields {
  return new Fields(source, { bytes: source.peek(offset, length), offset }, what);
}

export function encodeSection(id: number, ...content: Buffer[]): Buffer {
  return Buffer.concat([Buffer.of(id), encodeCounted(Buffer.concat(content))]);
}

export function encodeCustomSection(name: string, content: Buffer): Buffer {
  return encodeSection(SECTION_ID.CUSTOM, encodeCounted(name), content);
}

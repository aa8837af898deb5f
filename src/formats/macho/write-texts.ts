// Edits the section of text records. Symbols and relocations refer to a section by its number and its address, so no
// other section may change either: ours goes last in the list, in the file and in memory, after even the zero-fill ones.
import { refused } from "../../bytes/errors.js";
import { alignUp } from "../../bytes/plan.js";
import type { Splices } from "../../bytes/splices.js";
import { encodeMarked, sectionStrings } from "../../records/marker.js";
import type { Change } from "../change.js";
import { hasBytes, type Range, type Section, type Segment } from "./layout.js";
import type { MachObject } from "./object.js";
import {
  ADDRESS_GAP,
  labelTables,
  RECORD_FLAGS,
  RECORD_SECTION,
  recordSection,
  TEXT_SEGMENT,
} from "./record-section.js";
import { SYMBOL_TABLE, symbolSize } from "./tables.js";

/** A symbol has one byte, at this position, for the number of its section. They count from 1. */
const N_SECT = 5;
const MOST_SECTIONS = 255;

/** The segment as it will be, but for its file offsets, which are still those of the source. */
export interface EditedSegment extends Segment {
  /** The section that is written anew. It is the last of `sections`, and ends where the segment does. */
  rewritten?: Section;
}

function holdsSymbol({ file, tables }: MachObject, sectionNumber: number): boolean {
  const table = tables.find(({ name }) => name === SYMBOL_TABLE);
  if (!table) return false;
  const symbols = file.source.read(table.offset, table.size, table.name);
  for (let position = N_SECT; position < symbols.length; position += symbolSize(file)) {
    if (symbols[position] === sectionNumber) return true;
  }
  return false;
}

/** Whether the only symbol is the label that `emit` gave our section. */
function hasOnlyLabel({ file, tables }: MachObject): boolean {
  const { symbols, strings } = labelTables(file.encoding);
  const holds = (table: Range | undefined, bytes: Buffer): boolean =>
    table?.size === bytes.length && file.source.peek(table.offset, table.size).equals(bytes);
  return tables.length === 2 && holds(tables[0], symbols) && holds(tables[1], strings);
}

function sectionBytes({ file }: MachObject, { offset, size }: Section): Buffer {
  return file.source.read(offset, size, `section ${RECORD_SECTION}`);
}

/**
 * The last section, if it is as an earlier edit left it, and so free to change its size. After `ld -r` it lies among
 * the others, and code may point at a string that we did not write.
 */
function resizableSection(object: MachObject): Section | undefined {
  const { sections, fileoff, filesize, vmaddr, vmsize } = object.segment;
  const last = sections.at(-1);
  if (last?.sectname !== RECORD_SECTION || last.segname !== TEXT_SEGMENT) return undefined;
  const isWholeWords = last.size % object.file.encoding.wordSize === 0;
  if (last.flags !== RECORD_FLAGS || last.nreloc > 0 || !isWholeWords) return undefined;

  const endsSegment =
    last.offset + last.size === fileoff + filesize && last.addr + BigInt(last.size) === vmaddr + vmsize;
  const liesBefore = (other: Section): boolean =>
    other.addr + BigInt(other.size) + ADDRESS_GAP <= last.addr &&
    (!hasBytes(other) || other.offset + other.size <= last.offset);
  if (!endsSegment || last.addr < vmaddr + ADDRESS_GAP || !sections.slice(0, -1).every(liesBefore)) return undefined;

  const isAllOurs = [...sectionStrings(sectionBytes(object, last))].every(({ kind }) => kind !== undefined);
  return isAllOurs && (hasOnlyLabel(object) || !holdsSymbol(object, sections.length)) ? last : undefined;
}

/** In a section that must keep its size, a record is removed by filling it with NULs. */
function blankRemoved(object: MachObject, section: Section, change: Change, splices: Splices): void {
  for (const { start, text, end } of sectionStrings(sectionBytes(object, section))) {
    if (change.removed.has(section.offset + text)) splices.replace(section.offset + start, end - start, end - start);
  }
}

/** The records that stay in `section`, and then the new ones. Whole words keep the tables after them aligned. */
function newContents(object: MachObject, section: Section | undefined, change: Change): Buffer {
  const records: Buffer[] = [];
  if (section) {
    const bytes = sectionBytes(object, section);
    for (const { start, text, end } of sectionStrings(bytes)) {
      if (!change.removed.has(section.offset + text)) records.push(bytes.subarray(start, end), Buffer.alloc(1));
    }
  }
  const joined = Buffer.concat([...records, ...change.texts.map(encodeMarked)]);
  return Buffer.concat([joined], alignUp(joined.length, object.file.encoding.wordSize));
}

function withoutLastSection(segment: Segment, last: Section): Segment {
  const vmsize = last.addr - ADDRESS_GAP - segment.vmaddr;
  return { ...segment, vmsize, filesize: segment.filesize - last.size, sections: segment.sections.slice(0, -1) };
}

function withRecordSection({ file }: MachObject, segment: Segment, size: number): EditedSegment {
  if (segment.sections.length >= MOST_SECTIONS) throw refused(`it has ${MOST_SECTIONS} sections, and can have no more`);
  const addr = segment.vmaddr + segment.vmsize + ADDRESS_GAP;
  const end = addr + BigInt(size);
  if (end >= 2n ** BigInt(8 * file.encoding.wordSize)) throw refused("no address is left for another section");
  const section = recordSection({ addr, size, offset: segment.fileoff + segment.filesize });
  const sections = [...segment.sections, section];
  return { ...segment, vmsize: end - segment.vmaddr, filesize: segment.filesize + size, sections, rewritten: section };
}

/** Gives the changes to the sections' bytes to `splices`. Our section goes with its last record, unless it has a label. */
export function editTexts(object: MachObject, change: Change, splices: Splices): EditedSegment {
  const resizable = resizableSection(object);
  const rest = resizable ? withoutLastSection(object.segment, resizable) : object.segment;
  for (const section of rest.sections) {
    if (section.sectname === RECORD_SECTION && hasBytes(section)) blankRemoved(object, section, change, splices);
  }
  const contents = newContents(object, resizable, change);
  if (!resizable && contents.length === 0) return rest;
  splices.replace(rest.fileoff + rest.filesize, resizable?.size ?? 0, contents);
  const stays = contents.length > 0 || hasOnlyLabel(object);
  return stays ? withRecordSection(object, rest, contents.length) : rest;
}

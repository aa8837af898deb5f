// A zip file is read from its end, where a record says where the central directory lists the entries.
import { ObjcommentError } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";
import type { Budget } from "../limits.js";
import { LOCAL_SIGNATURE, readCentralHeader, u64, type ZipEntry } from "./headers.js";

export const END_SIGNATURE = "PK\x05\x06";
const END_SIZE = 22;
const LONGEST_COMMENT = 0xffff;
const LOCATOR_SIGNATURE = "PK\x06\x07";
const LOCATOR_SIZE = 20;
const END64_SIGNATURE = "PK\x06\x06";
const END64_SIZE = 56;

interface EndRecord {
  /** Where the record is, which is where the directory ends. */
  position: number;
  disk: number;
  entries: number;
  directorySize: number;
  directoryOffset: number;
}

/** Where the end record is. A comment may follow it. */
export function findEnd(source: Source): number | undefined {
  const tailStart = Math.max(0, source.size - END_SIZE - LONGEST_COMMENT);
  const tail = source.peek(tailStart, source.size - tailStart);
  let at = tail.length - END_SIZE;
  while (at >= 0) {
    at = tail.lastIndexOf(END_SIGNATURE, at, "latin1");
    if (at >= 0 && at + END_SIZE + tail.readUInt16LE(at + 20) <= tail.length) return tailStart + at;
    at--;
  }
  return undefined;
}

function readEnd64(source: Source, locator: number): EndRecord {
  // The stated offset is wrong if something was put before the archive, so the usual place is tried first.
  const usual = locator - END64_SIZE;
  const isUsual = usual >= 0 && source.peekView(usual, 4).spells(0, END64_SIGNATURE);
  const position = isUsual ? usual : u64(source.view(locator, LOCATOR_SIZE, "zip64 locator"), 8);
  const end = source.view(position, END64_SIZE, "zip64 end record");
  if (!end.spells(0, END64_SIGNATURE)) throw source.damaged(position, "no zip64 end record starts here");
  return {
    position,
    disk: end.u32(16),
    entries: u64(end, 32),
    directorySize: u64(end, 40),
    directoryOffset: u64(end, 48),
  };
}

function readEnd(source: Source): EndRecord {
  const position = findEnd(source);
  if (position === undefined) throw source.damaged(source.size, "the zip file is cut short: it has no end record");
  const locator = position - LOCATOR_SIZE;
  if (locator >= 0 && source.peekView(locator, 4).spells(0, LOCATOR_SIGNATURE)) return readEnd64(source, locator);
  const end = source.view(position, END_SIZE, "end record");
  return { position, disk: end.u16(4), entries: end.u16(10), directorySize: end.u32(12), directoryOffset: end.u32(16) };
}

export function readDirectory(source: Source, budget: Budget): ZipEntry[] {
  const end = readEnd(source);
  if (end.disk !== 0) {
    throw new ObjcommentError("opaque", "is a part of a split zip file, which is not read; join it with zip -s 0");
  }
  const start = end.position - end.directorySize;
  // A script or a header may come first, and offsets need not count it. But if entries come first, the record is that
  // of another archive, which was appended or is stored in one that is cut short.
  const prefixSize = start - end.directoryOffset;
  if (prefixSize < 0 || (prefixSize > 0 && source.peekView(0, 4).spells(0, LOCAL_SIGNATURE))) {
    throw source.damaged(end.position, "the central directory is not where the end record says");
  }
  budget.expectEntries(end.entries);

  const entries: ZipEntry[] = [];
  let position = start;
  while (position < end.position) {
    const { entry, next } = readCentralHeader(source, position);
    budget.countEntry();
    budget.countName(entry.name);
    entry.offset += prefixSize;
    entries.push(entry);
    position = next;
  }
  // Old programs let the count wrap at 16 bits.
  if (entries.length % 0x10000 !== end.entries % 0x10000) {
    throw source.damaged(end.position, `the central directory has ${entries.length} entries, not ${end.entries}`);
  }
  return entries;
}

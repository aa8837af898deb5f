// An `ar` archive is a magic string and members, each after a 60-byte text header and padded to an even size.
// GNU and Microsoft keep long names in a member called `//`; BSD puts them ahead of the member's contents.
import { locate } from "../../bytes/errors.js";
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import type { View } from "../../bytes/view.js";
import type { Member } from "../member.js";

export const ARCHIVE_MAGIC = "!<arch>\n";
export const THIN_MAGIC = "!<thin>\n";
export const HEADER_SIZE = 60;
export const SIZE_FIELD = 48;
export const SIZE_FIELD_LENGTH = 10;
const NAME_LENGTH = 16;
const TERMINATOR = 0x0a60;
const SLASH = 0x2f;
const READ_AHEAD = 1 << 17;
const HEADERS_AHEAD = 4000;

export interface ArchiveEntry extends Member {
  /** An index or a name table: no file that was added. */
  special: boolean;
  /** Where its contents start: after the header, and after a BSD name. */
  data: number;
  /** Where the next header starts. */
  next: number;
}

export function isThin(source: Source): boolean {
  return source.peekView(0, THIN_MAGIC.length).spells(0, THIN_MAGIC);
}

/** A decimal field, padded with spaces or, by old tools, with NULs. NaN if it is anything else. */
function decimal(header: View, start: number, end: number): number {
  let at = start;
  while (at < end && header.byte(at) === 0x20) at++;
  const first = at;
  let value = 0;
  for (let digit; at < end && (digit = (header.byte(at) as number) - 0x30) >= 0 && digit <= 9; at++) {
    value = value * 10 + digit;
  }
  if (at === first) return NaN;
  while (at < end && isPadding(header.byte(at))) at++;
  return at === end ? value : NaN;
}

function isPadding(byte: number | undefined): boolean {
  return byte === 0x20 || byte === 0;
}

/** The offset in a name field of the form `/123`, or undefined for any other. */
function nameOffset(header: View): number | undefined {
  let offset: number | undefined;
  for (let at = 1, digit; at < NAME_LENGTH && (digit = (header.byte(at) as number) - 0x30) >= 0 && digit <= 9; at++) {
    offset = (offset ?? 0) * 10 + digit;
  }
  return offset;
}

function longName(names: Buffer, offset: number): string {
  const last = Math.min(names.length, offset + LIMITS.nameBytes);
  let end = offset;
  while (end < last && names[end] !== 0 && names[end] !== 0x0a) end++;
  return decodeText(names, offset, names[end] === 0x0a && names[end - 1] === SLASH ? end - 1 : end);
}

/** An entry whose name is decoded when it is asked for: most members hold no record, and are never named. */
class Entry implements ArchiveEntry {
  special = false;
  data: number;
  next = 0;
  source: Source | undefined = undefined;

  /** `spelling` is the name, or its offset in `names`. */
  constructor(
    readonly start: number,
    private spelling: string | number,
    private readonly names: Buffer | undefined,
  ) {
    this.data = start + HEADER_SIZE;
  }

  get name(): string {
    if (typeof this.spelling === "number") this.spelling = longName(this.names as Buffer, this.spelling);
    return this.spelling;
  }
}

function namedEntry(source: Source, header: View, start: number, size: number, names: Buffer | undefined): Entry {
  const slashed = header.byte(0) === SLASH;
  const offset = slashed ? nameOffset(header) : undefined;
  if (offset !== undefined) {
    if (names && offset < names.length) return new Entry(start, offset, names);
    throw source.damaged(start, `the member name /${offset} is not in the name table`);
  }
  let length = NAME_LENGTH;
  while (length > 0 && isPadding(header.byte(length - 1))) length--;
  // GNU `ar P` leaves a short absolute path in the header, so a leading slash alone makes no member special.
  const reserved = slashed && /^\/(\/|SYM64\/|<\w+>\/)?$/.test(header.text(0, length));
  if (!reserved && length > 0 && header.byte(length - 1) === SLASH) {
    return new Entry(start, header.text(0, length - 1), names);
  }

  let name = header.text(0, length);
  const nameSize = /^#1\/\d+$/.test(name) ? Number(name.slice(3)) : undefined;
  if (nameSize !== undefined) {
    if (nameSize > Math.min(size, LIMITS.nameBytes)) {
      throw source.damaged(start, "a member's name is longer than it can be");
    }
    const field = source.view(start + HEADER_SIZE, nameSize, "member name");
    name = field.text(0, field.nul(0));
  }
  const entry = new Entry(start, name, names);
  entry.data += nameSize ?? 0;
  entry.special = reserved || /^__\.SYMDEF(_64)?( SORTED)?$/.test(name);
  return entry;
}

/** Every entry, special ones too. They are known by name, because their position differs between tools. */
export function* archiveEntries(source: Source): Generator<ArchiveEntry> {
  const thin = isThin(source);
  let names: Buffer | undefined;
  let [count, previousSize] = [0, 0];
  for (let start = ARCHIVE_MAGIC.length; start < source.size;) {
    checkLimit("members", ++count, LIMITS.members, source.base + start);
    // Among small members one large read beats many small ones. Among large ones it would read what nobody wants.
    source.advance(start, previousSize < READ_AHEAD / 4 ? READ_AHEAD : HEADERS_AHEAD);
    if (source.size - start < HEADER_SIZE && isTrailer(source.peek(start, HEADER_SIZE))) return;
    const header = source.view(start, HEADER_SIZE, "member header");
    const size = decimal(header, SIZE_FIELD, SIZE_FIELD + SIZE_FIELD_LENGTH);
    if (header.u16(HEADER_SIZE - 2) !== TERMINATOR) throw source.damaged(start, "no member header starts here");
    if (Number.isNaN(size)) throw source.damaged(start + SIZE_FIELD, "the size of a member is not a number");

    const entry = namedEntry(source, header, start, size, names);
    const { data, special } = entry;
    const end = start + HEADER_SIZE + size;
    if (thin && !special) {
      entry.next = data;
    } else {
      if (end > source.size) throw locate(source.overrun(data, end - data, "member"), { member: entry.name });
      // A copy, because it is held while the source advances.
      if (special && entry.name === "//") names = Buffer.from(source.read(data, size, "name table"));
      entry.next = end + (size & 1);
      entry.source = source.slice(data, end - data, "member");
    }
    yield entry;
    start = entry.next;
    previousSize = size;
  }
}

function isTrailer(bytes: Buffer): boolean {
  return bytes.every((byte) => byte === 0 || byte === 0x0a || byte === 0x1a);
}

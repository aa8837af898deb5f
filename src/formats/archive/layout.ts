// An `ar` archive is a magic string and members, each after a header and padded to an even size.
// GNU and Microsoft keep long names in a member called `//`; BSD puts them ahead of the member's contents.
import { locate } from "../../bytes/errors.js";
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import type { Member } from "../member.js";
import { HEADER_SIZE, isHeader, isSpecialName, memberSize, nameField, SIZE_FIELD, type NameField } from "./header.js";
import { isLibdepHeader } from "./libdep.js";

export const ARCHIVE_MAGIC = "!<arch>\n";
export const THIN_MAGIC = "!<thin>\n";
export const NAME_TABLE = "//";
const NEWLINE = 0x0a;
const SLASH = 0x2f;
const CTRL_Z = 0x1a;
const READ_AHEAD = 1 << 17;
const HEADERS_AHEAD = 4000;

export interface ArchiveEntry extends Member {
  /** An index or a name table: no file that was added. */
  special: boolean;
  /** Where its `source` starts: after the header, and after a BSD name. */
  data: number;
  /** Where the next header starts. */
  next: number;
}

/** An entry whose long name is decoded when it is asked for: most members hold no record, and are never named. */
class Entry implements ArchiveEntry {
  special = false;
  data: number;
  next = 0;
  source: Source | undefined = undefined;

  /** `spelling` is the name, or its offset in `names`. */
  constructor(
    readonly start: number,
    private spelling: string | number,
    private readonly names?: Buffer,
  ) {
    this.data = start + HEADER_SIZE;
  }

  get name(): string {
    if (typeof this.spelling === "number") this.spelling = longName(this.names as Buffer, this.spelling);
    return this.spelling;
  }
}

/** Microsoft ends a name in the table with a NUL, and GNU with a slash and a newline. */
function longName(names: Buffer, offset: number): string {
  const last = Math.min(names.length, offset + LIMITS.nameBytes);
  let end = offset;
  while (end < last && names[end] !== 0 && names[end] !== NEWLINE) end++;
  const endsInSlash = names[end] === NEWLINE && names[end - 1] === SLASH;
  return decodeText(names, offset, endsInSlash ? end - 1 : end);
}

function namedEntry(source: Source, start: number, size: number, field: NameField, names: Buffer | undefined): Entry {
  if (field.form === "short") return new Entry(start, field.name);
  if (field.form === "table") {
    if (names && field.offset < names.length) return new Entry(start, field.offset, names);
    throw source.damaged(start, `the member name /${field.offset} is not in the name table`);
  }
  const entry = field.form === "bare" ? new Entry(start, field.name) : bsdEntry(source, start, size, field.length);
  entry.special = isSpecialName(entry.name);
  return entry;
}

function bsdEntry(source: Source, start: number, size: number, nameLength: number): Entry {
  if (nameLength > Math.min(size, LIMITS.nameBytes)) {
    throw source.damaged(start, "a member's name is longer than it can be");
  }
  const name = source.view(start + HEADER_SIZE, nameLength, "member name");
  const entry = new Entry(start, name.text(0, name.nul(0)));
  entry.data += nameLength;
  return entry;
}

function entryAt(source: Source, start: number, thin: boolean, names: Buffer | undefined): Entry {
  const header = source.view(start, HEADER_SIZE, "member header");
  if (!isHeader(header)) throw source.damaged(start, "no member header starts here");
  const size = memberSize(header);
  if (size === undefined) throw source.damaged(start + SIZE_FIELD, "the size of a member is not a number");

  const entry = namedEntry(source, start, size, nameField(header), names);
  if (thin && !entry.special) {
    entry.next = entry.data;
    return entry;
  }
  const end = start + HEADER_SIZE + size;
  if (end > source.size) throw locate(source.overrun(entry.data, end - entry.data, "member"), { member: entry.name });
  // Formats are known by their content, and only its header says what this member is.
  if (isLibdepHeader(header)) entry.data = start;
  entry.next = end + (size & 1);
  entry.source = source.slice(entry.data, end - entry.data, "member");
  return entry;
}

/** Every entry, special ones too. They are known by name, because their position differs between tools. */
export function* archiveEntries(source: Source): Generator<ArchiveEntry> {
  const thin = source.peekView(0, THIN_MAGIC.length).spells(0, THIN_MAGIC);
  let names: Buffer | undefined;
  let previousSize = 0;
  let start = ARCHIVE_MAGIC.length;
  for (let count = 1; start < source.size; count++) {
    checkLimit("members", count, LIMITS.members, source.base + start);
    // Among small members one large read beats many small ones. Among large ones it would read what nobody wants.
    source.advance(start, previousSize < READ_AHEAD / 4 ? READ_AHEAD : HEADERS_AHEAD);
    if (source.size - start < HEADER_SIZE && isTrailer(source.peek(start, HEADER_SIZE))) return;
    const entry = entryAt(source, start, thin, names);
    if (entry.special && entry.name === NAME_TABLE && entry.source) {
      // A copy, because it is held while the source advances.
      names = Buffer.from(entry.source.read(0, entry.source.size, "name table"));
    }
    yield entry;
    previousSize = entry.next - start;
    start = entry.next;
  }
}

function isTrailer(bytes: Buffer): boolean {
  return bytes.every((byte) => byte === 0 || byte === NEWLINE || byte === CTRL_Z);
}

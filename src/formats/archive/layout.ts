// An `ar` archive is a magic string and members, each after a 60-byte text header and padded to an even size.
// GNU and Microsoft keep long names in a member called `//`; BSD puts them ahead of the member's contents.
import { locate } from "../../bytes/errors.js";
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import type { Member } from "../member.js";

export const ARCHIVE_MAGIC = "!<arch>\n";
export const THIN_MAGIC = "!<thin>\n";
export const HEADER_SIZE = 60;
export const SIZE_FIELD = 48;
export const SIZE_FIELD_LENGTH = 10;
const NAME_LENGTH = 16;
const TERMINATOR = 0x0a60;
const READ_AHEAD = 1 << 17;

export interface ArchiveEntry extends Member {
  /** An index or a name table: no file that was added. */
  special: boolean;
  /** Where its contents start: after the header, and after a BSD name. */
  data: number;
  /** Where the next header starts. */
  next: number;
}

export function isThin(source: Source): boolean {
  return source.peek(0, THIN_MAGIC.length).toString("latin1") === THIN_MAGIC;
}

/** A decimal field, padded with spaces or, by old tools, with NULs. NaN if it is anything else. */
function decimal(header: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && header[at] === 0x20) at++;
  const first = at;
  let value = 0;
  for (let digit; at < end && (digit = (header[at] as number) - 0x30) >= 0 && digit <= 9; at++)
    value = value * 10 + digit;
  if (at === first) return NaN;
  while (at < end && (header[at] === 0x20 || header[at] === 0)) at++;
  return at === end ? value : NaN;
}

function longName(source: Source, names: Buffer | undefined, field: string, start: number): string {
  const offset = parseInt(field.slice(1), 10);
  if (!names || offset >= names.length)
    throw source.damaged(start, `the member name ${field} is not in the name table`);
  const last = Math.min(names.length, offset + LIMITS.nameBytes);
  let end = offset;
  while (end < last && names[end] !== 0 && names[end] !== 0x0a) end++;
  return decodeText(names.subarray(offset, names[end] === 0x0a && names[end - 1] === 0x2f ? end - 1 : end));
}

/** Every entry, special ones too. They are known by name, because their position differs between tools. */
export function* archiveEntries(source: Source): Generator<ArchiveEntry> {
  const thin = isThin(source);
  let names: Buffer | undefined;
  let [count, previousSize] = [0, 0];
  for (let start = ARCHIVE_MAGIC.length; start < source.size;) {
    checkLimit("members", ++count, LIMITS.members, source.base + start);
    // Among small members one large read beats many small ones. Among large ones it would read what nobody wants.
    if (previousSize < READ_AHEAD / 4) source.prefetch(start, READ_AHEAD);
    if (
      source.size - start < HEADER_SIZE &&
      source.peek(start, HEADER_SIZE).every((byte) => [0, 0x0a, 0x1a].includes(byte))
    ) {
      return;
    }
    const header = source.read(start, HEADER_SIZE, "member header");
    const size = decimal(header, SIZE_FIELD, SIZE_FIELD + SIZE_FIELD_LENGTH);
    if (header.readUInt16LE(HEADER_SIZE - 2) !== TERMINATOR)
      throw source.damaged(start, "no member header starts here");
    if (Number.isNaN(size)) throw source.damaged(start + SIZE_FIELD, "the size of a member is not a number");

    let length = NAME_LENGTH;
    while (length > 0 && (header[length - 1] === 0x20 || header[length - 1] === 0)) length--;
    let name = decodeText(header.subarray(0, length));
    let data = start + HEADER_SIZE;
    const end = data + size;
    let special = false;
    if (name[0] === "/") {
      special = !/^\/\d/.test(name);
      if (!special) name = longName(source, names, name, start);
    } else if (name.endsWith("/")) {
      name = name.slice(0, -1);
    } else {
      if (/^#1\/\d+$/.test(name)) {
        const nameSize = Number(name.slice(3));
        if (nameSize > Math.min(size, LIMITS.nameBytes))
          throw source.damaged(start, "a member's name is longer than it can be");
        name = decodeText(source.read(data, nameSize, "member name")).split("\0", 1)[0] ?? "";
        data += nameSize;
      }
      special = /^__\.SYMDEF(_64)?( SORTED)?$/.test(name);
    }

    const external = thin && !special;
    if (!external && end > source.size) throw locate(source.overrun(data, end - data, "member"), { member: name });
    if (special && name === "//") names = source.read(data, size, "name table");
    const next = external ? data : end + (size & 1);
    yield { name, special, start, data, next, source: external ? undefined : source.slice(data, end - data, "member") };
    [start, previousSize] = [next, size];
  }
}

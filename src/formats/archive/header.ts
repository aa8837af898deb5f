// The 60-byte text header of an archive's member:
//
//     0 name (16)   16 time (12)   28 owner (6)   34 group (6)   40 mode (8)   48 size (10)   58 "`\n"
import type { View } from "../../bytes/view.js";

export const HEADER_SIZE = 60;
export const SIZE_FIELD = 48;
export const SIZE_FIELD_LENGTH = 10;
const NAME_LENGTH = 16;
const TERMINATOR_FIELD = 58;
const SLASH = 0x2f;
const SPACE = 0x20;
const ZERO = 0x30;

/** What the name field says. */
export type NameField =
  /** A file's name, with GNU's final slash taken off. */
  | { form: "short"; name: string }
  /** `/123`: the name is at that offset of the member `//`. */
  | { form: "table"; offset: number }
  /** `#1/20`: BSD's name of that length comes ahead of the contents. */
  | { form: "leading"; length: number }
  /** `/`, `//` and the like, or a name with no final slash, which may be that of BSD's index. */
  | { form: "bare"; name: string };

const RESERVED_NAME = /^\/(\/|SYM64\/|<\w+>\/)?$/;
const BSD_INDEX_NAME = /^__\.SYMDEF(_64)?( SORTED)?$/;

/** Whether a name is that of an index or a name table, and not of a file that was added. */
export function isSpecialName(name: string): boolean {
  return RESERVED_NAME.test(name) || BSD_INDEX_NAME.test(name);
}

export function isHeader(header: View): boolean {
  return header.spells(TERMINATOR_FIELD, "`\n");
}

/** Undefined if the field holds anything but a number. */
export function memberSize(header: View): number | undefined {
  const fieldEnd = SIZE_FIELD + SIZE_FIELD_LENGTH;
  let start = SIZE_FIELD;
  while (start < fieldEnd && header.byte(start) === SPACE) start++;
  const end = digitsEnd(header, start, fieldEnd);
  if (end === start || unpaddedEnd(header, end, fieldEnd) > end) return undefined;
  return decimal(header, start, end);
}

export function nameField(header: View): NameField {
  const startsWithSlash = header.byte(0) === SLASH;
  if (startsWithSlash) {
    const end = digitsEnd(header, 1, NAME_LENGTH);
    if (end > 1) return { form: "table", offset: decimal(header, 1, end) };
  }
  const length = unpaddedEnd(header, 0, NAME_LENGTH);
  // GNU `ar P` leaves a short absolute path in the header, so a leading slash alone makes no name reserved.
  const isReserved = startsWithSlash && RESERVED_NAME.test(header.text(0, length));
  const endsWithSlash = length > 0 && header.byte(length - 1) === SLASH;
  if (endsWithSlash && !isReserved) return { form: "short", name: header.text(0, length - 1) };
  const name = header.text(0, length);
  if (/^#1\/\d+$/.test(name)) return { form: "leading", length: Number(name.slice("#1/".length)) };
  return { form: "bare", name };
}

/** Fields are padded with spaces or, by old tools, with NULs. */
function unpaddedEnd(header: View, start: number, end: number): number {
  while (end > start && (header.byte(end - 1) === SPACE || header.byte(end - 1) === 0)) end--;
  return end;
}

function digitsEnd(header: View, start: number, end: number): number {
  let at = start;
  while (at < end && isDigit(header.byte(at) as number)) at++;
  return at;
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

function decimal(header: View, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) value = value * 10 + (header.byte(at) as number) - ZERO;
  return value;
}

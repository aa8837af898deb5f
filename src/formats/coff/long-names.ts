// A section name of over eight bytes lies in the string table, and the header spells its offset: `/1234` in decimal,
// or, where seven digits are too few, `//AAmJaA` in base 64.
import type { View } from "../../bytes/view.js";
import { NAME_SIZE } from "./layout.js";

export const SLASH = 0x2f;
const ZERO = 0x30;
const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const LARGEST_DECIMAL = 9_999_999;

/** The offset in the string table that the name field at `start` spells. Undefined if it holds the name itself. */
export function longNameOffset(table: View, start: number): number | undefined {
  if (table.byte(start) !== SLASH) return undefined;
  const isBase64 = table.byte(start + 1) === SLASH;
  const radix = isBase64 ? 64 : 10;
  const first = start + (isBase64 ? 2 : 1);
  const end = table.nul(first, start + NAME_SIZE);
  let offset = 0;
  for (let at = first; at < end; at++) {
    const byte = table.byte(at) ?? 0;
    const digit = isBase64 ? BASE64.indexOf(String.fromCharCode(byte)) : byte - ZERO;
    if (digit < 0 || digit >= radix) return undefined;
    offset = offset * radix + digit;
  }
  return end > first ? offset : undefined;
}

/** The name field for an offset. Undefined if it would need base 64, which GNU ld 2.40 cannot decode. */
export function spellLongName(offset: number): string | undefined {
  return offset <= LARGEST_DECIMAL ? `/${offset}` : undefined;
}

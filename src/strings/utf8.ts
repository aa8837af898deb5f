// The shape of UTF-8, for code that works on bytes and never makes a string of them.

/** The size of the sequence that starts with this byte, which is 0xc0 or more. */
export function sequenceSize(lead: number): number {
  if (lead < 0xe0) return 2;
  return lead < 0xf0 ? 3 : 4;
}

export function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** After four of the lead bytes, the second byte has a narrower range than other continuation bytes. */
function fitsLead(lead: number, second: number): boolean {
  // Overlong forms.
  if (lead === 0xe0) return second >= 0xa0;
  if (lead === 0xf0) return second >= 0x90;
  // Surrogates.
  if (lead === 0xed) return second <= 0x9f;
  // Codes past U+10FFFF.
  if (lead === 0xf4) return second <= 0x8f;
  return true;
}

/** Whether a range is valid UTF-8. Node's `isUtf8` would need a new view of each of millions of short strings. */
export function isValidUtf8(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end;) {
    const lead = bytes[at] as number;
    if (lead < 0x80) {
      at++;
      continue;
    }
    const sequenceEnd = at + sequenceSize(lead);
    if (lead < 0xc2 || lead > 0xf4 || sequenceEnd > end || !fitsLead(lead, bytes[at + 1] as number)) return false;
    for (at++; at < sequenceEnd; at++) {
      if (!isContinuation(bytes[at] as number)) return false;
    }
  }
  return true;
}

import { isUtf8 } from "node:buffer";

/** Windows-1252 from 0x80 to 0x9F, where it differs from Latin-1. Node 20's TextDecoder gets these wrong. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Text from a binary: UTF-8 where it is valid, else Windows-1252. */
export function decodeText(bytes: Uint8Array, start = 0, end = bytes.length): string {
  const buffer = asBuffer(bytes);
  const text = buffer.toString(undefined, start, end);
  if (!text.includes("\ufffd") || isUtf8(buffer.subarray(start, end))) return text;
  return decodeWindows1252(buffer.subarray(start, end));
}

export function decodeWindows1252(bytes: Buffer): string {
  return bytes.toString("latin1").replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
}

/** The byte order of a UTF-16 text file, from its BOM or from the zero byte of a first ASCII character. */
export function utf16Order(bytes: Uint8Array): "le" | "be" | undefined {
  const [a, b, c, d] = bytes;
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return "le";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) return "be";
  return undefined;
}

/** A text file as people save it: UTF-8 or UTF-16, with or without a BOM, or Windows-1252. */
export function decodeTextFile(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (order === undefined) return decodeText(bytes.subarray(hasUtf8Bom(bytes) ? 3 : 0));
  const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
  return (order === "be" ? units.swap16() : units).toString("utf16le").replace(/^\ufeff/, "");
}

export function hasUtf8Bom(bytes: Uint8Array): boolean {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
}

/** Control characters, and those that reorder or break a line. */
const UNSAFE = /[\0-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;
const ESCAPES: Record<string, string> = { "\t": "\\t", "\n": "\\n", "\r": "\\r" };

/** `text` on one line, with nothing in it that a terminal would act on. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (char) => {
    const code = char.charCodeAt(0).toString(16);
    return ESCAPES[char] ?? (code.length <= 2 ? `\\x${code.padStart(2, "0")}` : `\\u${code.padStart(4, "0")}`);
  });
}

/** `JSON.stringify` on one line, which also escapes the control characters that JSON lets through. */
export function safeJson(value: unknown): string {
  const json = JSON.stringify(value);
  if (!/[^ -~]/.test(json)) return json;
  return json.replace(UNSAFE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** `1 file`, `2 files`. */
export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${amount} ${amount === 1 ? noun : plural}`;
}

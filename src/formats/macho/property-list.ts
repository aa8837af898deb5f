// As much of Apple's property lists as it takes to get the strings of the outermost dictionary. A list is XML or binary.
import { decodeTextFile } from "../../bytes/text.js";

/** Keys whose values are not strings are left out. */
export type Strings = Map<string, string>;

const BINARY_MAGIC = "bplist00";

/** Undefined if the bytes are no dictionary in either form. */
export function dictionaryStrings(bytes: Buffer): Strings | undefined {
  if (bytes.toString("latin1", 0, BINARY_MAGIC.length) === BINARY_MAGIC) return binaryStrings(bytes);
  return xmlStrings(decodeTextFile(bytes));
}

/** A comment, literal text, a tag, or text. One that is never closed takes the rest, so that no search is repeated. */
const XML_TOKEN = /<!--.*?(?:-->|$)|<!\[CDATA\[(?<literal>.*?)(?:\]\]>|$)|<(?<tag>[^>]*)>?|(?<text>[^<]+)/gs;
const ENTITY = /&(?:(amp|lt|gt|quot|apos)|#(\d{1,7})|#x([\da-fA-F]{1,6}));/g;
const NAMED_ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };
const LAST_CODE_POINT = 0x10ffff;

function withoutEntities(text: string): string {
  return text.replace(ENTITY, (whole, name?: string, decimal?: string, hexadecimal?: string) => {
    if (name !== undefined) return NAMED_ENTITIES[name] ?? whole;
    const codePoint = Number(decimal ?? `0x${hexadecimal}`);
    return codePoint <= LAST_CODE_POINT ? String.fromCodePoint(codePoint) : whole;
  });
}

function xmlStrings(xml: string): Strings | undefined {
  const strings: Strings = new Map();
  /** How many dictionaries are open. */
  let depth = 0;
  let key: string | undefined;
  /** The text since the last tag. */
  let content = "";
  for (const token of xml.matchAll(XML_TOKEN)) {
    const { literal, tag, text } = token.groups ?? {};
    if (tag === undefined) {
      content += literal ?? withoutEntities(text ?? "");
      continue;
    }
    const name = tag.replace(/\s/g, "");
    if (name === "dict") depth++;
    if (name === "/dict") depth--;
    if (depth === 0 && (name === "/dict" || name === "dict/")) return strings;
    if (depth === 1 && name === "/string" && key !== undefined) strings.set(key, content);
    // A key belongs to the value that comes right after it.
    if (name !== "string") key = name === "/key" ? content : undefined;
    content = "";
  }
  return undefined;
}

const TRAILER_SIZE = 32;
/** The high half of an object's first byte. The low half is its length, or 15 if an integer object gives that. */
const OBJECT_TYPE = { integer: 0x1, ascii: 0x5, utf16: 0x6, dictionary: 0xd } as const;
const LENGTH_FOLLOWS = 0xf;
/** Many entries may refer to one string, so a longer one would multiply the work. No name or version is as long. */
const LONGEST_BINARY_STRING = 1024;
const MOST_BINARY_ENTRIES = 10_000;

/** A big-endian number, or NaN if it is not inside `bytes`. NaN then fails each later test of a range. */
function unsigned(bytes: Buffer, offset: number, size: number): number {
  if (!(size >= 1 && size <= 8 && offset >= 0 && offset + size <= bytes.length)) return NaN;
  return bytes.subarray(offset, offset + size).reduce((value, byte) => value * 256 + byte, 0);
}

interface BinaryObject {
  type: number;
  length: number;
  /** Where its contents start. */
  start: number;
}

function binaryObject(bytes: Buffer, offset: number): BinaryObject {
  const marker = unsigned(bytes, offset, 1);
  const type = marker >> 4;
  if ((marker & 0xf) !== LENGTH_FOLLOWS) return { type, length: marker & 0xf, start: offset + 1 };
  const lengthSize = 2 ** (unsigned(bytes, offset + 1, 1) - (OBJECT_TYPE.integer << 4));
  return { type, length: unsigned(bytes, offset + 2, lengthSize), start: offset + 2 + lengthSize };
}

function binaryString(bytes: Buffer, { type, length, start }: BinaryObject): string | undefined {
  if (type !== OBJECT_TYPE.ascii && type !== OBJECT_TYPE.utf16) return undefined;
  const end = start + (type === OBJECT_TYPE.ascii ? length : 2 * length);
  if (!(length <= LONGEST_BINARY_STRING && end <= bytes.length)) return undefined;
  if (type === OBJECT_TYPE.ascii) return bytes.toString("latin1", start, end);
  return Buffer.from(bytes.subarray(start, end)).swap16().toString("utf16le");
}

/** The trailer locates a table of the objects' offsets. A dictionary lists the numbers of its keys, then its values. */
function binaryStrings(bytes: Buffer): Strings | undefined {
  const trailer = bytes.length - TRAILER_SIZE;
  const offsetSize = unsigned(bytes, trailer + 6, 1);
  const referenceSize = unsigned(bytes, trailer + 7, 1);
  const topObject = unsigned(bytes, trailer + 16, 8);
  const offsetTable = unsigned(bytes, trailer + 24, 8);
  const object = (number: number): BinaryObject =>
    binaryObject(bytes, unsigned(bytes, offsetTable + number * offsetSize, offsetSize));

  const { type, length, start } = object(topObject);
  const isInside = referenceSize > 0 && start + 2 * length * referenceSize <= bytes.length;
  if (type !== OBJECT_TYPE.dictionary || !isInside || length > MOST_BINARY_ENTRIES) return undefined;
  const stringAt = (slot: number): string | undefined =>
    binaryString(bytes, object(unsigned(bytes, start + slot * referenceSize, referenceSize)));
  const strings: Strings = new Map();
  for (let entry = 0; entry < length; entry++) {
    const key = stringAt(entry);
    const value = stringAt(length + entry);
    if (key === undefined) return undefined;
    if (value !== undefined) strings.set(key, value);
  }
  return strings;
}

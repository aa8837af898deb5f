// Words for the comments that are listed as `other`.
import { decodeText } from "../../bytes/text.js";
import { hexPreview } from "../../records/collector.js";
import type { CommentRecord } from "../../records/model.js";
import { BORLAND_LINK, CLASS, classCode, freeText, isOneLine, type Coment } from "./coment.js";
import { indexSize, nameRange } from "./fields.js";

/** The classes that say how or from what a module was built. */
// prettier-ignore
const TELLING_CLASSES = new Map<number, string>([
  [0x9b, "processor and memory model"], [0x9c, "MS-DOS version"], [0x9d, "memory model"],
  [0xa6, "incremental compilation error"], [0xaa, "Phar Lap format"], [0xaf, "identifier manipulator DLL"],
  [0xe8, "source file"], [0xe9, "dependency"], [0xff, "command line"],
]);

/** The classes that only serve the linker, the librarian or a debugger. */
// prettier-ignore
const STRUCTURAL_CLASSES = new Map<number, string>([
  [0x01, "padding"], [0x9e, "DOSSEG order"], [0xa0, "OMF extension"], [0xa1, "debug format"],
  [0xa2, "link pass separator"], [0xa3, "library module"], [0xa7, "no segment padding"], [0xa8, "weak externals"],
  [0xa9, "lazy externals"], [0xae, "IPADATA"], [0xe0, "Borland external type"], [0xe1, "Borland public type"],
  [0xe2, "Borland structure member"], [0xe3, "Borland type"], [0xe4, "Borland enum member"],
  [0xe5, "Borland scope start"], [0xe6, "Borland locals"], [0xe7, "Borland scope end"],
  [0xea, "Borland compile parameters"], [0xee, "Borland coverage offsets"], [0xf9, "Borland debug version"],
  [0xfa, "Borland optimisation flags"], [0xfb, "Borland linker directive"], [0xfd, "Watcom disassembler directive"],
  [0xfe, "Watcom linker directive"],
]);

/** The BORLAND comments that name a file, by their first byte. */
const BORLAND_FILES = new Map([
  [BORLAND_LINK, "linked object"],
  [0x09, "linked resource"],
  [0x0a, "unit"],
]);

/** These classes and those between are Borland's debugging data, in which bytes that look like text are chance. */
const FIRST_DEBUG_CLASS = 0xe0;
const LAST_DEBUG_CLASS = 0xee;
/** A comment is meant for a person. In any other class, only plain ASCII is taken for text. */
const ANY_TEXT = /^[^\0-\x08\x0b\x0c\x0e-\x1f]+$/;
const ASCII_LINE = /^[\t\x20-\x7e]+$/;
const DOS_TIME_SIZE = 4;
const TYPE_PREFIX = "class ";

/** The `type` of a comment's record. */
export function typeOfClass(commentClass: number): string {
  return TYPE_PREFIX + classCode(commentClass);
}

export function describeComent(coment: Coment): string {
  const decoded = describeFile(coment);
  if (decoded !== undefined) return decoded;
  const name = TELLING_CLASSES.get(coment.commentClass) ?? STRUCTURAL_CLASSES.get(coment.commentClass);
  return [name, describeContent(coment)].filter(Boolean).join(": ");
}

/** Classes are open to any vendor, so Borland's and Watcom's layouts are decoded only where the lengths fit. */
function describeFile({ commentClass, bytes }: Coment): string | undefined {
  if (commentClass === CLASS.DEPENDENCY) {
    if (bytes.length === 0) return "end of dependencies";
    const { start, end } = nameRange(bytes, DOS_TIME_SIZE);
    if (end === bytes.length) return `dependency: ${decodeText(bytes, start, end)} (${dosTime(bytes, 0)})`;
  }
  if (commentClass === CLASS.SOURCE_FILE) {
    const { start, end } = nameRange(bytes, indexSize(bytes[0] ?? 0));
    const fits = end + DOS_TIME_SIZE === bytes.length;
    if (fits) return `source file: ${decodeText(bytes, start, end)} (${dosTime(bytes, end)})`;
  }
  if (commentClass === CLASS.BORLAND) {
    const role = BORLAND_FILES.get(bytes[0] ?? 0);
    const name = bytes.subarray(1, bytes.at(-1) === 0 ? -1 : undefined);
    if (role && isOneLine(name)) return `${role}: ${decodeText(name)}`;
  }
  return undefined;
}

function describeContent({ commentClass, bytes }: Coment): string {
  if (commentClass === CLASS.PASS_SEPARATOR) return "";
  return legibleText(commentClass, bytes) ?? hexPreview(bytes);
}

function legibleText(commentClass: number, bytes: Buffer): string | undefined {
  if (commentClass >= FIRST_DEBUG_CLASS && commentClass <= LAST_DEBUG_CLASS) return undefined;
  const { start, end } = freeText(bytes);
  // The debug format has a version byte in front of its name.
  const text = decodeText(bytes.subarray(commentClass === CLASS.DEBUG_FORMAT ? 1 : start, end));
  return (commentClass === CLASS.COMMENT ? ANY_TEXT : ASCII_LINE).test(text) ? text : undefined;
}

/** A DOS time and date, which have no time zone. */
function dosTime(bytes: Buffer, at: number): string {
  const time = bytes.readUInt16LE(at);
  const date = bytes.readUInt16LE(at + 2);
  const two = (value: number): string => String(value).padStart(2, "0");
  const day = `${1980 + (date >> 9)}-${two((date >> 5) & 15)}-${two(date & 31)}`;
  return `${day} ${two(time >> 11)}:${two((time >> 5) & 63)}:${two((time & 31) * 2)}`;
}

export function isStructuralComent(record: CommentRecord): boolean {
  const commentClass = Number.parseInt((record.type ?? "").slice(TYPE_PREFIX.length), 16);
  // A record has its bytes, unless they are many.
  const bytes = Buffer.from(record.bytes ?? "", "hex");
  if (commentClass === CLASS.BORLAND) return !BORLAND_FILES.has(bytes[0] ?? 0);
  if (commentClass === CLASS.DEPENDENCY) return record.size === 0;
  // With only an index, the comment returns to a source file that an earlier one has named.
  if (commentClass === CLASS.SOURCE_FILE) return record.size === indexSize(bytes[0] ?? 0);
  if (STRUCTURAL_CLASSES.has(commentClass)) return true;
  if (TELLING_CLASSES.has(commentClass)) return false;
  return bytes.length === record.size && legibleText(commentClass, bytes) === undefined;
}

// Where a format has no field for the kind, a record is 1E, a kind byte, the text and 00. Both leading bytes
// are unprintable, so `strings` shows the text alone, and the kind survives linkers that sort and merge strings.
import type { TextKind } from "./model.js";

const MARKER = 0x1e;
const FIRST_KIND_BYTE = 0x14;
const KINDS: readonly TextKind[] = ["exestr", "user", "compiler", "copyright", "date", "timestamp"];

export const MARKER_SIZE = 2;

export interface TextRecord {
  kind: TextKind;
  text: string;
}

export function encodeMarked({ kind, text }: TextRecord): Buffer {
  const marker = String.fromCharCode(MARKER, FIRST_KIND_BYTE + KINDS.indexOf(kind));
  return Buffer.from(`${marker}${text}\0`);
}

/** The kind of the marked record at `offset`, if one starts there. */
export function markedKind(bytes: Buffer, offset: number): TextKind | undefined {
  return bytes[offset] === MARKER ? KINDS[(bytes[offset + 1] ?? 0) - FIRST_KIND_BYTE] : undefined;
}

/** A non-empty string of a section. */
export interface SectionString {
  start: number;
  /** After the marker, if there is one. */
  text: number;
  /** Where its NUL is, or the end of the section. */
  end: number;
  kind: TextKind | undefined;
}

/** Without `marked`, as in a list of libraries, bytes that look like a marker are part of the string. */
export function* sectionStrings(bytes: Buffer, marked = true): Generator<SectionString> {
  let start = 0;
  while (start < bytes.length) {
    if (bytes[start] === 0) {
      start++;
      continue;
    }
    const nul = bytes.indexOf(0, start);
    const end = nul < 0 ? bytes.length : nul;
    const kind = marked ? markedKind(bytes, start) : undefined;
    yield { start, text: kind ? start + MARKER_SIZE : start, end, kind };
    start = end + 1;
  }
}

/** How each toolchain starts the string that it signs its output with. A vendor's name may come before LLVM's. */
const SIGNATURES = [
  /^GCC: /,
  /^GNU (C|AS|as)\b/,
  /^(Linker|ld|as|acomp): /,
  /^(\S+ ){0,8}(clang|flang(-new)?|LLVM) version \d/,
  /^Android \(.{0,200}\) clang version /,
  /^(\S+ ){0,3}LLD \d/,
  /^(mold|GHC|zig|FPC|yasm) \d/,
  /^(rustc|Swift|ldc|tcc) version /,
  /^Go cmd\//,
  /^(Intel\(R\)|Free Pascal|Digital Mars|The Netwide Assembler|Component: ARM|IAR) /,
];
/** No signature needs more, and the patterns are slow on very long text. */
const SIGNATURE_LENGTH = 400;

/** An unmarked `.comment` string is `compiler` if it names a toolchain, and otherwise came from `#ident`. */
export function unmarkedKind(text: string): TextKind {
  const start = text.slice(0, SIGNATURE_LENGTH);
  return SIGNATURES.some((signature) => signature.test(start)) ? "compiler" : "exestr";
}

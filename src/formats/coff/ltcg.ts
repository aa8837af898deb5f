// An object compiled with /GL wraps a COFF file whose sections hold the compiler's own code. Microsoft does not
// document it, so what is legible is listed and the file is never complete.
import { decodeText } from "../../bytes/text.js";
import type { Collector } from "../../records/collector.js";
import { sectionStrings } from "../../records/marker.js";
import { readDirectives } from "../directives.js";
import { CoffFile, type CoffSection } from "./file.js";
import { ANONYMOUS } from "./layout.js";
import { readCompId } from "./tools.js";

const HEADER_SIZE = 32;
/** The command line of the compiler's back end: a 32-bit count, and that many strings. */
const FLAGS = ".cil$fg";
const FLAG_COUNT_SIZE = 4;
/** The global symbols. The last record there lists the pragmas. */
const GLOBALS = ".cil$gl";
/** The `type` of a `lib` record that the back end will add because of a flag. Its bytes are the flag. */
const IMPLIED = "implied";

const RUNTIMES = new Map([
  ["-MT", "LIBCMT"],
  ["-MTd", "LIBCMTD"],
  ["-MD", "MSVCRT"],
  ["-MDd", "MSVCRTD"],
]);
const NO_DEFAULT_LIBRARIES = "-Zl";

/** The list of pragmas is this tag, a count, and for each a kind byte, the text and a NUL. */
const PRAGMA_LIST = Buffer.of(0x0a, 0, 0);
/** A count byte of this value says that a 32-bit count follows. */
const WIDE_COUNT = 0x80;
const PRAGMA_LIB = 0x04;
const PRAGMA_LINKER = 0x0a;
const LONGEST_PRAGMA_LIST = 1 << 20;

/** Offsets count from the start of the bytes that were searched. */
interface Pragma {
  kind: number;
  start: number;
  end: number;
}

export function readLtcgObject(found: Collector): void {
  const { source } = found;
  found.opaque("compiled with /GL: it may have more libraries and linker options inside the compiler's own code");
  const size = source.view(0, HEADER_SIZE, "/GL header").u32(ANONYMOUS.SizeOfData);
  const inner = new CoffFile(source.slice(HEADER_SIZE, size, "/GL contents", "/GL contents"));
  if (found.wants("compiler")) readCompId(found, inner, HEADER_SIZE);
  if (!found.wantsDirectives()) return;
  const sections = inner.sections();
  const named = (name: string): CoffSection | undefined => sections.find(({ shortName }) => shortName === name);
  const flags = named(FLAGS);
  const globals = named(GLOBALS);
  if (flags) readRuntime(found, HEADER_SIZE + flags.offset, flags.size);
  if (globals) readPragmas(found, HEADER_SIZE + globals.offset, globals.size);
}

function readRuntime(found: Collector, offset: number, size: number): void {
  const bytes = found.read(offset, size, `section ${FLAGS}`).subarray(FLAG_COUNT_SIZE);
  let chosen: { start: number; flag: Buffer; runtime: string } | undefined;
  for (const { start, end } of sectionStrings(bytes, false)) {
    const flag = bytes.subarray(start, end);
    const text = decodeText(flag);
    if (text === NO_DEFAULT_LIBRARIES) return;
    const runtime = RUNTIMES.get(text);
    if (runtime !== undefined) chosen = { start, flag, runtime };
  }
  if (!chosen) return;
  const details = { type: IMPLIED, binary: true, text: chosen.runtime };
  found.add("lib", FLAGS, offset + FLAG_COUNT_SIZE + chosen.start, chosen.flag, details);
}

/** The list whose tag is at `tag`, if one is there and ends exactly where `bytes` do. */
function pragmaListAt(bytes: Buffer, tag: number): Pragma[] | undefined {
  let at = tag + PRAGMA_LIST.length;
  let count = bytes[at] ?? 0;
  at += 1;
  if (count === WIDE_COUNT && at + 4 <= bytes.length) {
    count = bytes.readUInt32LE(at);
    at += 4;
  }
  const pragmas: Pragma[] = [];
  while (pragmas.length < count) {
    const end = bytes.indexOf(0, at + 1);
    if (end < 0) return undefined;
    pragmas.push({ kind: bytes.readUInt8(at), start: at + 1, end });
    at = end + 1;
  }
  return at === bytes.length ? pragmas : undefined;
}

/** No pragma holds two NULs in a row, so only a wide count can look like a tag after the real one. */
function lastPragmaList(bytes: Buffer): Pragma[] {
  const last = bytes.lastIndexOf(PRAGMA_LIST);
  if (last < 0) return [];
  const previous = bytes.subarray(0, last).lastIndexOf(PRAGMA_LIST);
  return pragmaListAt(bytes, last) ?? (previous < 0 ? undefined : pragmaListAt(bytes, previous)) ?? [];
}

function readPragmas(found: Collector, offset: number, size: number): void {
  const length = Math.min(size, LONGEST_PRAGMA_LIST);
  const origin = offset + size - length;
  const bytes = found.read(origin, length, `section ${GLOBALS}`);
  for (const { kind, start, end } of lastPragmaList(bytes)) {
    if (kind === PRAGMA_LIB) found.add("lib", GLOBALS, origin + start, bytes.subarray(start, end));
    if (kind === PRAGMA_LINKER) readDirectives(found, GLOBALS, origin + start, end - start);
  }
}

// A file's extension says nothing: a .lib may be OMF or text, an .obj may be a 3D model.
import type { Source } from "../bytes/source.js";
import type { View } from "../bytes/view.js";
import type { Format } from "../records/model.js";
import { ARCHIVE_MAGIC, THIN_MAGIC } from "./archive/layout.js";
import { BITCODE_MAGIC, WRAPPER_MAGIC } from "./bitcode/read.js";
import { ANONYMOUS_SIGNATURE, FILE_HEADER_SIZE, MACHINE, MACHINE_NAMES, SECTION_HEADER_SIZE } from "./coff/layout.js";
import { REC, startsModule } from "./omf/layout.js";
import { E_LFANEW, PE_SIGNATURE } from "./pe/layout.js";

const BY_MAGIC = new Map<number, Format>([
  [0x464c457f, "elf"],
  [BITCODE_MAGIC, "bitcode"],
  [WRAPPER_MAGIC, "bitcode"],
  [0x6d736100, "wasm"],
  [0xfeedface, "mach-o"],
  [0xfeedfacf, "mach-o"],
  [0xcefaedfe, "mach-o"],
  [0xcffaedfe, "mach-o"],
]);
const COMMON_MACHINES = new Set<number>(Object.values(MACHINE));

export function detectFormat(source: Source): Format {
  const head = source.peekView(0, 64);
  if (head.length < 4) return "unknown";
  const magic = head.u32(0);
  const known = BY_MAGIC.get(magic);
  if (known) return known;
  if (magic === ANONYMOUS_SIGNATURE) return isAnonymousCoff(head) ? "coff" : "unknown";
  const first = magic & 0xff;
  if (first === 0x21 && (head.spells(0, ARCHIVE_MAGIC) || head.spells(0, THIN_MAGIC))) return "archive";
  if (first === 0x3c && (head.spells(0, "<bigaf>\n") || head.spells(0, "<aiaff>\n"))) return "xcoff";
  if ((magic & 0xffff) === 0x5a4d) return executableFormat(source, head);
  // A Java class file has the same magic as a universal Mach-O file, and then a version of at least 45.
  if ((magic === 0xbebafeca || magic === 0xbfbafeca) && head.length >= 8 && head.bytes().readUInt32BE(4) < 45)
    return "mach-o";
  if (first === 0x01 && (head.spells(1, "\xdf\0") || head.spells(1, "\xf7\0"))) return "xcoff";
  if ((first === REC.THEADR || first === REC.LHEADR) && startsModule(source, 0)) return "omf";
  if (first === REC.LIBHDR && isOmfLibrary(source, head)) return "omf-library";
  return isCoffObject(source, head) ? "coff" : "unknown";
}

function isAnonymousCoff(head: View): boolean {
  return (
    head.length < 8 ||
    (head.u16(4) <= 2 &&
      (MACHINE_NAMES.has(head.u16(6)) || (head.length >= 28 && head.u16(4) > 0 && head.u32(12) !== 0)))
  );
}

function executableFormat(source: Source, head: View): Format {
  const header = head.length < 64 ? undefined : source.peek(head.u32(E_LFANEW), 4);
  if (header?.length === 4 && header.readUInt32LE(0) === PE_SIGNATURE) return "pe";
  // The size of the last page is under 512, which no text that starts with "MZ" gives.
  if (head.u16(2) > 512) return "unknown";
  // Only a program with a second header has its relocations at 0x40. If that is cut off, the PE reader says so.
  return header === undefined || (header.length < 4 && head.u16(0x18) === 0x40) ? "pe" : "dos";
}

function isOmfLibrary(source: Source, head: View): boolean {
  const pageSize = head.u16(1) + 3;
  if (pageSize < 16 || (pageSize & (pageSize - 1)) !== 0) return false;
  const first = source.peek(pageSize, 1)[0];
  if (first === undefined || first === REC.THEADR || first === REC.LHEADR || first === REC.LIBEND) return true;
  return source.isZero(10, 6) && head.u32(3) <= source.size && head.u16(7) > 0;
}

/**
 * A COFF object has no magic but its machine. The rarer the machine, the more of the rest must fit, so that a
 * damaged x86 or ARM object is reported as one while other data is passed over.
 */
function isCoffObject(source: Source, head: View): boolean {
  const machine = head.u16(0);
  const common = COMMON_MACHINES.has(machine);
  if (head.length < FILE_HEADER_SIZE) return common;
  const sections = head.u16(2);
  const tableStart = FILE_HEADER_SIZE + head.u16(16);
  const plain = tableStart === FILE_HEADER_SIZE;
  const first = head.byte(FILE_HEADER_SIZE);
  if (plain && MACHINE_NAMES.has(machine) && sections > 0 && (first === 0x2e || first === 0x2f)) return true;
  if (plain && common && source.size <= FILE_HEADER_SIZE + 4) return true;

  const [symbolTable, symbols] = [head.u32(8), head.u32(12)];
  const strings = symbolTable + symbols * 18;
  if (symbolTable < tableStart + (common ? 0 : sections * SECTION_HEADER_SIZE) || !source.has(strings, 4)) {
    return (
      plain && common && sections > 0 && /^[\x21-\x7e]{2}[\0\x21-\x7e]*$/.test(head.bytes().toString("latin1", 20, 28))
    );
  }
  if (plain && common) return true;
  const exact = strings + Math.max(4, source.read(strings, 4, "string table").readUInt32LE(0)) === source.size;
  return (
    exact && (common || (plain && (sections > 0 ? first === 0x2e || first === 0x2f : machine === 0 && symbols > 0)))
  );
}

/** Whether a member of no known format plainly holds no records: nothing, text, or compiled resources. */
export function isPlainData(source: Source): boolean {
  const head = source.peek(0, 512);
  const text = head.toString("latin1");
  if (text.startsWith("\0\0\0\0\x20\0\0\0\xff\xff\0\0\xff\xff")) return true;
  return !/[\0-\x08\x0e-\x19\x1c-\x1f]/.test(text) && !text.startsWith("go object ");
}

// Containers that we know but cannot open. They are named, so that nobody takes them for files without binaries.
import { ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import type { View } from "../bytes/view.js";
import type { PackageFormat } from "./descriptor.js";

function unopened(what: string, matches: PackageFormat["matches"]): PackageFormat {
  return {
    matches,
    unpack({ base: offset }) {
      throw new ObjcommentError("opaque", `is ${what}, which is not opened; unpack it, and give the folder`, {
        offset,
      });
    },
  };
}

function startsWith(...magics: string[]): (head: View) => boolean {
  return (head) => magics.some((magic) => head.spells(0, magic));
}

const isBzip2 = (head: View): boolean => head.spells(0, "BZh") && head.spells(4, "1AY&SY");

/** The old LZMA format has no magic. Nearly every file has the default properties, and leaves its size open. */
const isLzma = (head: View): boolean => head.spells(0, "\x5d\0\0") && head.spells(5, "\xff".repeat(8));

const isTextCpio = (head: View): boolean =>
  head.spells(0, "07070") && /^07070[127][\dA-Fa-f]{42}/.test(head.text(0, head.length));

const COMPOUND_FILE_MAGIC = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
const COMPOUND_FILE = { sectorShift: 30, firstDirectorySector: 48, rootClassId: 80, headerSize: 512 };
/** The class IDs of an installer database and of a patch. */
const INSTALLER_CLASSES = ["84100c0000000000c000000000000046", "86100c0000000000c000000000000046"];

/** An installer is a compound file, as an old Word document is. The class of its root tells them apart. */
function isInstaller(head: View, source: Source): boolean {
  if (!head.spells(0, COMPOUND_FILE_MAGIC) || head.length < COMPOUND_FILE.headerSize) return false;
  const sectorSize = 2 ** head.u16(COMPOUND_FILE.sectorShift);
  const root = (head.u32(COMPOUND_FILE.firstDirectorySector) + 1) * sectorSize;
  const classId = source.peek(root + COMPOUND_FILE.rootClassId, 16);
  return INSTALLER_CLASSES.includes(classId.toString("hex"));
}

// A disk image has its mark far from its start. To spare every other file that read, its name is tested first.
const ISO_MARK_OFFSET = 0x8001;
const DMG_TRAILER_SIZE = 512;

function isIsoImage(_head: View, source: Source, name: string): boolean {
  return /\.iso$/i.test(name) && ["CD001", "BEA01"].some((mark) => source.peekView(ISO_MARK_OFFSET, 5).spells(0, mark));
}

function isAppleImage(_head: View, source: Source, name: string): boolean {
  return /\.dmg$/i.test(name) && source.peekView(Math.max(0, source.size - DMG_TRAILER_SIZE), 4).spells(0, "koly");
}

export const UNOPENED: readonly PackageFormat[] = [
  unopened("an RPM package", startsWith("\xed\xab\xee\xdb")),
  unopened("a 7z archive", startsWith("7z\xbc\xaf\x27\x1c")),
  unopened("a cabinet", startsWith("MSCF\0\0\0\0", "ISc(")),
  unopened("a Windows Installer package", isInstaller),
  unopened("a RAR archive", startsWith("Rar!\x1a\x07")),
  unopened("a bzip2 file", isBzip2),
  unopened("an LZMA file", isLzma),
  unopened("an lzip file", startsWith("LZIP\x01")),
  unopened("an LZ4 file", startsWith("\x04\x22\x4d\x18")),
  unopened("a file made by compress", startsWith("\x1f\x9d\x90")),
  unopened("a cpio archive", isTextCpio),
  unopened("a xar archive or macOS installer", startsWith("xar!\0")),
  unopened("a SquashFS image", (head) => head.spells(0, "hsqs") && head.spells(28, "\x04\0")),
  unopened("a Windows image", startsWith("MSWIM\0\0\0")),
  unopened("an Electron archive", (head) => head.spells(0, "\x04\0\0\0") && head.spells(16, '{"files":')),
  unopened("an ISO image", isIsoImage),
  unopened("an Apple disk image", isAppleImage),
];

import type { View } from "../../bytes/view.js";
import type { FileFormat } from "../descriptor.js";

const MAGICS = [0xfeedface, 0xfeedfacf, 0xcefaedfe, 0xcffaedfe];
const UNIVERSAL_MAGICS = [0xbebafeca, 0xbfbafeca];

/** A Java class file has the same magic as a universal file, and then a version of at least 45. */
function isUniversal(head: View): boolean {
  return UNIVERSAL_MAGICS.includes(head.u32(0)) && head.length >= 8 && head.bytes().readUInt32BE(4) < 45;
}

export const MACH_O_FORMATS: FileFormat[] = [
  {
    name: "mach-o",
    label: "Mach-O",
    matches: (_source, head) => MAGICS.includes(head.u32(0)) || isUniversal(head),
    read: (found) => found.notRead("a Mach-O file"),
  },
];

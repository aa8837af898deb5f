// What an edit of a PE image would break: a packer, a signature, or data that the program finds by offset.
import { refused } from "../../bytes/errors.js";
import type { Splices } from "../../bytes/splices.js";
import { checkAppended, checkSigned, packed } from "../appended.js";
import type { Change } from "../change.js";
import { DIRECTORY, OPTIONAL, type PeImage } from "./layout.js";

const PACKERS: [RegExp, string][] = [
  [/^\.?UPX[\d!]$/, "UPX"],
  [/^\.aspack$/i, "ASPack"],
  [/^\.MPRESS\d$/, "MPRESS"],
  [/^\.petite$/, "Petite"],
  [/^PEC2/, "PECompact"],
  [/^\.nsp\d$/, "NsPack"],
  [/^\.(themida|winlice)$/, "Themida"],
  [/^\.vmp\d$/, "VMProtect"],
  [/^\.enigma\d$/, "Enigma"],
];

export function checkNotPacked({ sections }: PeImage): void {
  const packer = PACKERS.find(([pattern]) => sections.some(({ shortName }) => pattern.test(shortName)));
  if (packer) throw packed(packer[1]);
}

/** Field offsets in the .NET header. */
const CLR = { Flags: 16, StrongNameSignature: 32, size: 40 } as const;
const STRONG_NAME_SIGNED = 8;

/** Without its strong name an assembly is as if delay-signed, so `sn -R` can sign it again. */
export function removeStrongName(image: PeImage, splices: Splices, change: Change): void {
  const start = image.directoryOffset(DIRECTORY.clr, "the .NET header");
  if (start === undefined) return;
  const header = image.source.read(start, CLR.size, ".NET header");
  const flags = header.readUInt32LE(CLR.Flags);
  if (!(flags & STRONG_NAME_SIGNED)) return;
  checkSigned("a .NET strong name", change);
  splices.patch(start + CLR.Flags, 4, ".NET header").writeUInt32LE((flags & ~STRONG_NAME_SIGNED) >>> 0);
  const [address, size] = [0, 4].map((at) => header.readUInt32LE(CLR.StrongNameSignature + at)) as [number, number];
  if (address !== 0) splices.patch(image.offsetOf(address, "the strong name", start), size, "strong name").fill(0);
}

/** Where the file ends without its Authenticode signature. */
export function unsignedEnd(image: PeImage, sectionsEnd: number, change: Change): number {
  const { source } = image;
  const certificate = image.directory(DIRECTORY.certificate);
  if (!certificate || certificate.size === 0) return source.size;
  checkSigned("an Authenticode signature", change);
  const after = certificate.address + certificate.size;
  if (certificate.address < sectionsEnd || source.size - after > 7 || !source.isZero(after, source.size - after)) {
    throw refused("its signature is not the last thing in the file, so it cannot be removed safely");
  }
  return certificate.address;
}

/** Checks what follows the sections. `known` has the ranges that headers point at: symbols and debug data. */
export function checkOverlay(
  image: PeImage,
  start: number,
  end: number,
  known: [number, number][],
  change: Change,
): void {
  const mostPadding = Math.max(8, Math.min(image.field(OPTIONAL.FileAlignment), 4096));
  let position = start;
  for (const [from, to] of [...known.toSorted((a, b) => a[0] - b[0]), [end, end] as const]) {
    const gap = Math.min(from, end) - position;
    if (gap >= mostPadding || (gap > 0 && !image.source.isZero(position, gap))) {
      return checkAppended(image.source, position, end, change);
    }
    position = Math.max(position, to);
  }
}

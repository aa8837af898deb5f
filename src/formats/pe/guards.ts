// What an edit of a PE image would break: a packer, or data that the program finds by offset.
import { checkAppended, packed } from "../appended.js";
import type { Change } from "../change.js";
import { debugEntries } from "./debug.js";
import { OPTIONAL, type PeImage } from "./layout.js";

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

const LARGEST_ALIGNMENT = 1 << 24;
/** Fewer zeros than the file's alignment are padding, within these bounds. */
const PADDING = { least: 8, most: 4096 } as const;

export function checkNotPacked({ sections }: PeImage): void {
  for (const [pattern, packer] of PACKERS) {
    if (sections.some(({ shortName }) => pattern.test(shortName))) throw packed(packer);
  }
}

export function checkAlignments({ source, header, optionalHeader }: PeImage): void {
  const check = (alignment: number, field: number): void => {
    if (Number.isInteger(Math.log2(alignment)) && alignment <= LARGEST_ALIGNMENT) return;
    throw source.damaged(optionalHeader + field, "an alignment is no power of two up to 16 MiB");
  };
  check(header.fileAlignment, OPTIONAL.FileAlignment);
  check(header.sectionAlignment, OPTIONAL.SectionAlignment);
}

/** The ranges of the file that a header points at by their offset: the symbols and the debug data. */
function knownRanges(image: PeImage): { from: number; to: number }[] {
  const { coff, source } = image;
  const debug = debugEntries(image).filter(({ offset, size }) => offset !== 0 && source.has(offset, size));
  const ranges = debug.map(({ offset, size }) => ({ from: offset, to: offset + size }));
  ranges.push({ from: coff.symbolTable, to: coff.stringTable + coff.stringTableSize() });
  return ranges.sort((a, b) => a.from - b.from);
}

/** Checks what lies between the sections and `end`. Anything but padding and the known ranges is appended data. */
export function checkOverlay(image: PeImage, end: number, change: Change): void {
  const mostPadding = Math.max(PADDING.least, Math.min(image.header.fileAlignment, PADDING.most));
  let position = image.dataEnd();
  for (const { from, to } of [...knownRanges(image), { from: end, to: end }]) {
    const gap = Math.max(0, Math.min(from, end) - position);
    if (gap >= mostPadding || !image.source.isZero(position, gap)) {
      checkAppended(image.source, position, end, change);
      return;
    }
    position = Math.max(position, to);
  }
}

// What follows the last byte that an ELF file's headers describe.
import { hex, refused } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";
import { checkAppended, checkSigned, packed } from "../appended.js";
import type { Change } from "../change.js";
import type { Draft } from "./draft.js";
import { lastEnd } from "./extents.js";
import type { Image } from "./image.js";

const SIGNATURE_MAGIC = "~Module signature appended~\n";
/** `struct module_signature`, whose last field is the length of the signature before it. */
const SIGNATURE_INFO_SIZE = 12;
/** Tools round a file up to 8 bytes, with zeros or, in a BSD archive, with line feeds. */
const PADDING = /^[\0\n]{0,7}$/;

/** UPX leaves no section table, and its own header after the program headers and at the end. */
export function checkNotPacked({ source, sectionTable }: Draft): void {
  if (sectionTable.size > 0) return;
  if (source.peek(0, 1024).includes("UPX!") && source.peek(Math.max(0, source.size - 64), 64).includes("UPX!")) {
    throw packed("UPX");
  }
}

/** Cuts a new draft down to what its headers describe, and returns the data that must follow the edited file. */
export function detachTrailer(draft: Draft, change: Change): Image {
  const sections = draft.find(() => true).map((index) => draft.extent(index));
  const described = [...draft.fixedExtents(), draft.sectionTable, ...sections];
  const imageEnd = lastEnd(described.filter(({ offset, size }) => size > 0 && draft.source.has(offset, size)));
  const trailer = draft.image.slice({ offset: imageEnd, size: trailerEnd(draft.source, imageEnd, change) - imageEnd });
  draft.cut(imageEnd);
  return trailer;
}

/** Where that data ends. It starts at `imageEnd`. */
function trailerEnd(source: Source, imageEnd: number, change: Change): number {
  let end = source.size;
  const footer = SIGNATURE_INFO_SIZE + SIGNATURE_MAGIC.length;
  // A module may be signed more than once.
  while (end - imageEnd >= footer) {
    const bytes = source.read(end - footer, footer, "module signature");
    if (bytes.toString("latin1", SIGNATURE_INFO_SIZE) !== SIGNATURE_MAGIC) break;
    checkSigned("a kernel module signature", change);
    end -= footer + bytes.readUInt32BE(SIGNATURE_INFO_SIZE - 4);
    if (end < imageEnd) {
      throw refused(`its signature reaches back into the module, to ${hex(Math.max(end, 0))}; build it again`);
    }
  }
  if (PADDING.test(source.peek(imageEnd, Math.min(8, end - imageEnd)).toString("latin1"))) return imageEnd;
  // Zeros are no payload: an old llvm-objcopy leaves them in place of the section table.
  if (!source.isZero(imageEnd, end - imageEnd)) checkAppended(source, imageEnd, end, change);
  return end;
}

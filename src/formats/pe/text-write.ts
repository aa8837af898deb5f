// Decides which section of a PE image each text record goes to.
import { Plan } from "../../bytes/plan.js";
import type { Splices } from "../../bytes/splices.js";
import { encodeMarked, sectionStrings } from "../../records/marker.js";
import type { Change } from "../change.js";
import type { CoffSection } from "../coff/file.js";
import { COPYRT, EXESTR, isLoaded, TEXT_SECTIONS } from "../coff/placement.js";
import { editStrings } from "../strings-edit.js";
import { fitsInPlace, type ImageEdit, type TailSection } from "./image-edit.js";
import type { PeImage } from "./layout.js";

/** Whether we wrote every string in these bytes. */
export function allMarked(bytes: Buffer): boolean {
  return [...sectionStrings(bytes)].every(({ kind }) => kind !== undefined);
}

function tailSection(name: string, flags: number, bytes: Buffer): TailSection {
  return { name, flags, content: () => new Plan().bytes(bytes) };
}

/** The edit of one section. It takes the `pending` records out of their list if it can hold them. */
function editSection(
  image: PeImage,
  section: CoffSection,
  isKept: boolean,
  pending: Buffer[],
  change: Change,
): Splices {
  const old = image.bytesOf(section);
  // Zeros after a string that we did not write may be the rest of the program's array.
  const isOurs = allMarked(old);
  const lastNul = old.findLastIndex((byte) => byte !== 0) + 1;
  const used = isOurs ? old.subarray(0, lastNul + 1) : old;
  const withAdded = (added: Buffer[]): Splices =>
    editStrings(used, { origin: section.offset, removed: change.removed, added, pinForeign: true });

  const isPlacedRight = isLoaded(section.flags) === (section.shortName === COPYRT);
  const canGrow = isOurs || section.virtualSize <= section.size;
  if (!isPlacedRight || !canGrow) return withAdded([]);
  const grown = withAdded(pending);
  if (isKept && !fitsInPlace(image, section, grown.toPlan().size)) return withAdded([]);
  pending.length = 0;
  return grown;
}

export function placeTexts(image: PeImage, edit: ImageEdit, change: Change): void {
  const pending = new Map([
    [COPYRT, change.texts.filter(({ loaded }) => loaded).map(encodeMarked)],
    [EXESTR, change.texts.filter(({ loaded }) => !loaded).map(encodeMarked)],
  ]);
  // The last section of a name takes the new records, so that they follow the old ones.
  for (const section of image.sections.toReversed()) {
    const { shortName: name, flags, index } = section;
    if (!TEXT_SECTIONS.has(name)) continue;
    const isKept = index < edit.kept;
    const splices = editSection(image, section, isKept, pending.get(name) ?? [], change);
    if (isKept) {
      if (!splices.empty) edit.rewritten.set(section, { content: splices.toPlan() });
      continue;
    }
    const bytes = splices.toPlan().toBuffer();
    if (bytes.some((byte) => byte !== 0)) edit.tail.unshift(tailSection(name, flags, bytes));
  }
  for (const [name, added] of pending) {
    const flags = TEXT_SECTIONS.get(name)?.flags ?? 0;
    if (added.length > 0) edit.tail.push(tailSection(name, flags, Buffer.concat(added)));
  }
}

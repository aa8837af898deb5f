// Keeps the package note of an image in step with its version. An image that has none gets none.
import { Plan } from "../../bytes/plan.js";
import { decodeText } from "../../bytes/text.js";
import { companionVersion, packageFields, packageNoteText, PKGNOTE, type AppVersion } from "../../records/versions.js";
import { untilNul } from "../coff/codeview.js";
import { fitsInPlace, type ImageEdit } from "./image-edit.js";
import type { PeImage } from "./layout.js";

/** The name of a section that the note has outgrown. */
const OLD_PKGNOTE = ".oldnote";

export function placePackageNotes(image: PeImage, edit: ImageEdit, app: AppVersion): void {
  for (const section of image.sections) {
    if (section.shortName !== PKGNOTE) continue;
    const old = decodeText(untilNul(image.bytesOf(section)));
    if (old === "") continue;
    const text = packageNoteText(old, companionVersion(app, packageFields(old) ?? {}));
    const content = new Plan().bytes(Buffer.from(`${text}\0`));
    if (fitsInPlace(image, section, content.size)) {
      edit.rewritten.set(section, { content });
    } else {
      edit.rewritten.set(section, { content: new Plan() });
      edit.renamed.set(section, OLD_PKGNOTE);
      edit.tail.push({ name: PKGNOTE, flags: section.flags, content: () => content });
    }
  }
}

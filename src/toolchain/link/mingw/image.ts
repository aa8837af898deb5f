// What is done to the program after a MinGW link, since neither of its linkers has a flag for it.
import { at } from "../../../bytes/errors.js";
import { withFile } from "../../../files/open.js";
import { checksumPatches, sectionPatch, type Patch } from "../../../formats/pe/finishing.js";
import { PeImage } from "../../../formats/pe/layout.js";
import { manifestPatches } from "../../../formats/pe/manifest.js";
import { patchFile } from "../patch.js";
import { notPassedOn, type Remark } from "../requests.js";
import type { Translation } from "../translate.js";

function patchImage(path: string, patchesFor: (image: PeImage) => Patch[]): void {
  const patches = at({ path }, () => withFile(path, (source) => patchesFor(new PeImage(source))));
  patchFile(path, patches);
}

/** Sets the attributes of sections and writes the manifest. Returns what could not be done. */
export function finishImage(path: string, { sections, dependencies }: Translation): Remark[] {
  const remarks: Remark[] = [];
  for (const option of sections) {
    patchImage(path, (image) => {
      const patch = sectionPatch(image, option);
      if (typeof patch !== "string") return [patch];
      remarks.push(notPassedOn(option.request, patch));
      return [];
    });
  }
  const identities = dependencies.map(({ attributes }) => attributes);
  if (identities.length > 0) patchImage(path, (image) => manifestPatches(image, identities));
  patchImage(path, checksumPatches);
  return remarks;
}

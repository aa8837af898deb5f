// What is done to the program after a MinGW link, since neither of its linkers has a flag for it.
import { statSync } from "node:fs";
import { at } from "../../../bytes/errors.js";
import type { Patch } from "../../../bytes/patch.js";
import { withFile } from "../../../files/open.js";
import { checksumPatches, sectionPatch } from "../../../formats/pe/finishing.js";
import { PeImage } from "../../../formats/pe/layout.js";
import { manifestPatches, manifestRoomSource } from "../../../formats/pe/manifest.js";
import { isFile } from "../../../files/paths.js";
import { discard } from "../../compile/compile.js";
import type { Carriers } from "../carrier.js";
import { patchFile } from "../patch.js";
import { notPassedOn, type Remark } from "../requests.js";
import type { Translation } from "../translate.js";

/** The path of an object to link, which reserves room in the program for its manifest. */
export function manifestRoom(carriers: Carriers, { dependencies }: Translation): Promise<string> {
  return carriers.assemble("manifest", manifestRoomSource(dependencies.map(({ attributes }) => attributes)));
}

function patchImage(path: string, patchesFor: (image: PeImage) => Patch[]): void {
  const patches = at({ path }, () => withFile(path, (source) => patchesFor(new PeImage(source))));
  patchFile(path, patches);
}

function applyOptions(path: string, { sections, dependencies }: Translation): Remark[] {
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

/** Differs for two states of a file. */
function stateOf(path: string): string | undefined {
  if (!isFile(path)) return undefined;
  const { ino, mtimeNs, ctimeNs } = statSync(path, { bigint: true });
  return [ino, mtimeNs, ctimeNs].join();
}

/**
 * To be called before the link, with the paths at which its program may appear. The function that it returns is for
 * after the link: it sets the attributes of sections, writes the manifest, and says what could not be done.
 */
export function prepareToFinish(paths: readonly string[], translation: Translation): () => Remark[] {
  const options = [...translation.sections, ...translation.dependencies];
  if (options.length === 0 || paths.length === 0) return () => [];
  const before = paths.map(stateOf);
  return () => {
    // A file that the link has not written is some other program, and must be left alone.
    const program = paths.find((path, index) => isFile(path) && stateOf(path) !== before[index]);
    if (program === undefined) {
      return options.map(({ request }) => notPassedOn(request, `the link did not write ${paths[0]}; name it with -o`));
    }
    try {
      return applyOptions(program, translation);
    } catch (error) {
      discard(program);
      throw error;
    }
  };
}

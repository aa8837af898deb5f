// Embeds a manifest for a linker that cannot make one. Only the linked image shows whether the program has a manifest
// of its own, but then its resource section can no longer grow. So the link is given a resource that only takes up
// room, and afterwards the tree is written again in place, with the manifest and without that resource.
import { NtExecutable, NtExecutableResource, type Type } from "pe-library";
import { refused } from "../../bytes/errors.js";
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import { wordPatch, type Patch } from "../../bytes/patch.js";
import { DIRECTORY, usedSize, type PeImage } from "./layout.js";
import { DEFAULT_MANIFEST, dependencyElement, withDependencies, type Identity } from "./manifest-xml.js";
import { listResources } from "./resources.js";

const RT_MANIFEST = 24;
/** The loader reads the manifest with the first ID in a program, and that with the second in a DLL. */
const MANIFEST_ID = { program: 1, dll: 2 } as const;
/** IDs up to this one are the system's. A manifest with another is the program's data. */
const LAST_RESERVED_ID = 16;
const US_ENGLISH = 0x409;
/** The resource that takes up room. */
const ROOM = { type: 0x7f0c, id: 0x7f0c } as const;
/** There is room for this many manifests in UTF-16, one for each language. */
const MOST_MANIFESTS = 4;
const SUBDIRECTORY = 0x80000000;
const DATA_ALIGNMENT = 8;

/** The assembler source of an object that reserves the room. It suits every machine, in GNU as and in clang. */
export function manifestRoomSource(identities: readonly Identity[]): string {
  const elements = identities.map((identity) => dependencyElement(identity)).join("");
  const size = DEFAULT_MANIFEST.length + elements.length * 2 * MOST_MANIFESTS;
  // A table is 12 bytes that we leave zero, the numbers of its named and numbered entries, and the entries.
  const table = (id: number, target: number): string => `.long 0, 0, 0\n.short 0, 1\n.long ${id}, ${target}`;
  const tableSize = 24;
  return `.section .rsrc,"dr"
.balign ${DATA_ALIGNMENT}
${table(ROOM.type, SUBDIRECTORY + tableSize)}
${table(ROOM.id, SUBDIRECTORY + 2 * tableSize)}
${table(US_ENGLISH, 3 * tableSize)}
.rva room
.long ${size}, 0, 0
room:
.space ${size}
.balign ${DATA_ALIGNMENT}
`;
}

const toArrayBuffer = (bytes: Buffer): ArrayBuffer => new Uint8Array(bytes).buffer;

function entriesOf(image: PeImage): Type.ResourceEntry[] {
  const resources = listResources(image).filter(({ path: [type, id] }) => type !== ROOM.type || id !== ROOM.id);
  const total = resources.reduce((sum, { size }) => sum + size, 0);
  checkLimit("bytes of resources", total, LIMITS.resourceBytes);
  return resources.map(({ path: [type = 0, id = 0, lang = 0], codepage, offset, size }) => {
    return { type, id, lang, codepage, bin: toArrayBuffer(image.source.read(offset, size, "resource")) };
  });
}

function addDependencies(entries: Type.ResourceEntry[], identities: readonly Identity[], isDll: boolean): void {
  const isManifest = ({ type, id }: Type.ResourceEntry): boolean =>
    type === RT_MANIFEST && typeof id === "number" && id <= LAST_RESERVED_ID;
  if (!entries.some(isManifest)) {
    const id = isDll ? MANIFEST_ID.dll : MANIFEST_ID.program;
    const bin = toArrayBuffer(Buffer.from(DEFAULT_MANIFEST));
    entries.push({ type: RT_MANIFEST, id, lang: US_ENGLISH, codepage: 0, bin });
  }
  for (const entry of entries.filter(isManifest)) {
    entry.bin = toArrayBuffer(withDependencies(Buffer.from(entry.bin), identities));
  }
}

/** For an image that was linked with the object of `manifestRoomSource`. */
export function manifestPatches(image: PeImage, identities: readonly Identity[]): Patch[] {
  const address = image.directory(DIRECTORY.resource)?.address ?? 0;
  const section = image.sectionAt(address);
  const directoryEntry = image.directory(DIRECTORY.resource)?.entry;
  if (section?.virtualAddress !== address || section.shortName !== ".rsrc" || directoryEntry === undefined) {
    throw refused("its resources have no section of their own, so the manifest cannot be embedded");
  }
  const tree = NtExecutableResource.from(NtExecutable.createEmpty());
  tree.entries = entriesOf(image);
  addDependencies(tree.entries, identities, image.isDll);

  const { bin, rawSize } = tree.generateResourceData(address, DATA_ALIGNMENT);
  if (rawSize > usedSize(section)) throw refused("its resource section has no room for the manifest");
  const bytes = Buffer.concat([Buffer.from(bin, 0, rawSize)], usedSize(section));
  return [{ offset: section.offset, bytes }, wordPatch(directoryEntry + 4, rawSize)];
}

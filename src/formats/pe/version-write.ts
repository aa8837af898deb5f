// Builds the resource tree with a new version in it. resedit encodes the version and pe-library the tree; both
// pass over what they do not understand, so our own reader decides what goes in and checks what comes out.
import { NtExecutable, NtExecutableResource, type Type } from "pe-library";
import { Resource } from "resedit";
import { refused } from "../../bytes/errors.js";
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import { Source } from "../../bytes/source.js";
import { versionNumbers, versionStrings, type AppVersion } from "../../records/versions.js";
import { note } from "../../records/notes.js";
import type { Change } from "../change.js";
import type { PeImage } from "./layout.js";
import { listResources, RT_VERSION } from "./resources.js";
import { squareLengths, versionFields, type VersionField } from "./version-info.js";

const US_ENGLISH = { lang: 0x409, codepage: 1200 };
const VS_VERSION_INFO = 1;
const VOS_NT_WINDOWS32 = 0x40004;
const VS_FFI_FILEFLAGSMASK = 0x3f;
const VFT = { APP: 1, DLL: 2 } as const;
/** pe-library's work grows with the square of the number of names. */
const MOST_NAMED = 10_000;

function fixedVersion(version: string, change: Change): Partial<Resource.VersionFixedInfo> {
  const numbers = versionNumbers(version);
  if (!numbers) {
    change.note(
      note(
        "version-without-number",
        `the version '${version}' starts with no number, so Windows will show 0.0.0.0 beside it`,
      ),
    );
  }
  const [major = 0, minor = 0, patch = 0, build = 0] = numbers ?? [];
  if (Math.max(major, minor, patch, build) > 0xffff) {
    throw refused(`the version '${version}' has a number over 65535, which Windows cannot hold; put it after a '+'`);
  }
  const [high, low] = [major * 0x10000 + minor, patch * 0x10000 + build];
  return { fileVersionMS: high, fileVersionLS: low, productVersionMS: high, productVersionLS: low };
}

const fieldsOf = (bin: ArrayBuffer): VersionField[] => versionFields(Source.of(new Uint8Array(bin)), 0, bin.byteLength);

/** The strings of one language, as our reader sees them. */
function stringsOf(fields: VersionField[], { lang, codepage }: Resource.VersionTranslation): Record<string, string> {
  const own = fields.filter(({ table }) => parseInt(table ?? "", 16) === lang * 0x10000 + codepage);
  return Object.fromEntries(own.map(({ key, value }) => [key, value]));
}

function stamp(entry: Type.ResourceEntry, app: AppVersion, change: Change): void {
  let fields: VersionField[];
  let info: Resource.VersionInfo;
  try {
    fields = fieldsOf(entry.bin);
    squareLengths(Buffer.from(entry.bin));
    [info] = Resource.VersionInfo.fromEntries([entry]) as [Resource.VersionInfo];
  } catch (error) {
    throw refused(`its version resource cannot be parsed: ${(error as Error).message}`);
  }
  // Tools read the strings of the first translation listed, and some programs list one that has none.
  const [existing] = info.getAllLanguagesForStringValues();
  const [first = existing ?? US_ENGLISH] = info.getAvailableLanguages();
  const borrowed = existing && Object.keys(stringsOf(fields, first)).length === 0 ? stringsOf(fields, existing) : {};
  info.setStringValues(first, borrowed);
  const tables = info
    .getAllLanguagesForStringValues()
    .map((language) => ({ language, strings: { ...stringsOf(fields, language), ...versionStrings(app) } }));
  for (const { language, strings } of tables) info.setStringValues(language, strings, false);
  if (app.version !== undefined) Object.assign(info.fixedInfo, fixedVersion(app.version, change));

  entry.bin = info.generateResource().bin;
  const written = entry.bin.byteLength > 0xffff ? [] : fieldsOf(entry.bin);
  for (const { language, strings } of tables) {
    const now = stringsOf(written, language);
    if (Object.entries(strings).every(([key, value]) => now[key] === value)) continue;
    throw refused("its version resource cannot be rewritten without loss; it holds 64 KiB at most");
  }
}

/** Returns a function that encodes the tree for a section at a given address. */
export function stampedResources(image: PeImage, app: AppVersion, change: Change): (address: number) => Buffer {
  const resources = listResources(image);
  checkLimit(
    "bytes of resources",
    resources.reduce((sum, { size }) => sum + size, 0),
    LIMITS.resourceBytes,
  );
  const names = resources.flatMap(({ path }) => path.filter((part) => typeof part === "string"));
  checkLimit("named resources", new Set(names).size, MOST_NAMED);
  if (new Set(resources.map(({ path }) => JSON.stringify(path))).size < resources.length) {
    throw refused("two of its resources have one type, name and language, and one would be lost");
  }
  if (resources.some(({ path }) => typeof path[2] === "string") || names.some((name) => name in Object.prototype)) {
    throw refused("one of its resources has a name or language that cannot be written back");
  }

  const tree = NtExecutableResource.from(NtExecutable.createEmpty());
  tree.entries = resources.map(({ path: [type = 0, id = 0, lang = 0], codepage, offset, size }) => {
    const bin = new ArrayBuffer(size);
    image.source.copy(Buffer.from(bin), 0, offset, size);
    return { type, id, lang, codepage, bin };
  });
  if (!tree.entries.some(({ type }) => type === RT_VERSION)) {
    const fixed = {
      fileFlagsMask: VS_FFI_FILEFLAGSMASK,
      fileOS: VOS_NT_WINDOWS32,
      fileType: image.isDll ? VFT.DLL : VFT.APP,
    };
    tree.entries.push(Resource.VersionInfo.create(US_ENGLISH.lang, fixed, []).generateResource());
  }
  const versions = tree.entries.filter(({ type }) => type === RT_VERSION);
  for (const entry of versions) stamp(entry, app, change);
  // GetFileVersionInfo finds only the resource with this ID, and some programs give theirs another.
  const [first] = versions as [Type.ResourceEntry];
  if (!versions.some(({ id }) => id === VS_VERSION_INFO)) tree.entries.push({ ...first, id: VS_VERSION_INFO });
  return (address) => {
    const { bin, rawSize } = tree.generateResourceData(address, 8);
    return Buffer.from(bin, 0, rawSize);
  };
}

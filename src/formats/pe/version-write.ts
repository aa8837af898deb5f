// Builds the resource tree with a new version in it. resedit encodes the version and pe-library the tree; both
// pass over what they do not understand, so our own reader decides what goes in and checks what comes out.
import { NtExecutable, NtExecutableResource, type Type } from "pe-library";
import { Resource } from "resedit";
import { refused } from "../../bytes/errors.js";
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import { Plan } from "../../bytes/plan.js";
import { Source } from "../../bytes/source.js";
import { note } from "../../records/notes.js";
import {
  fixedVersions,
  sameVersionKey,
  versionNumbers,
  versionStrings,
  type AppVersion,
} from "../../records/versions.js";
import type { Change } from "../change.js";
import type { PeImage } from "./layout.js";
import { listResources, RT_VERSION } from "./resources.js";
import { LONGEST_VERSION_RESOURCE, squareLengths, versionFields, type VersionField } from "./version-info.js";

const US_ENGLISH = { lang: 0x409, codepage: 1200 };
const VS_VERSION_INFO = 1;
const VOS_NT_WINDOWS32 = 0x40004;
const VS_FFI_FILEFLAGSMASK = 0x3f;
const VFT = { APP: 1, DLL: 2 } as const;
const LARGEST_NUMBER = 0xffff;
const RESOURCE_ALIGNMENT = 8;
/** pe-library's work grows with the square of the number of names. */
const MOST_NAMED = 10_000;
const LINK_IT_IN = "set the version in the program's resource script instead";

type Strings = Record<string, string>;

/** A version as two 32-bit numbers. */
function fixedNumbers(version: string, change: Change): { high: number; low: number } {
  const numbers = versionNumbers(version);
  if (!numbers) {
    const text = `the version '${version}' starts with no number, so Windows will show 0.0.0.0 beside it`;
    change.note(note("version-without-number", text));
  }
  const [major = 0, minor = 0, patch = 0, build = 0] = numbers ?? [];
  if (Math.max(major, minor, patch, build) > LARGEST_NUMBER) {
    throw refused(`the version '${version}' has a number over 65535, which Windows cannot hold; put it after a '+'`);
  }
  return { high: major * 0x10000 + minor, low: patch * 0x10000 + build };
}

/** The fields of VS_FIXEDFILEINFO that `app` sets. */
function fixedInfoFor(app: AppVersion, change: Change): Partial<Resource.VersionFixedInfo> {
  const { FILEVERSION, PRODUCTVERSION } = fixedVersions(app);
  const info: Partial<Resource.VersionFixedInfo> = {};
  if (FILEVERSION !== undefined) {
    const { high, low } = fixedNumbers(FILEVERSION, change);
    info.fileVersionMS = high;
    info.fileVersionLS = low;
  }
  if (PRODUCTVERSION !== undefined) {
    const { high, low } = fixedNumbers(PRODUCTVERSION, change);
    info.productVersionMS = high;
    info.productVersionLS = low;
  }
  return info;
}

function fieldsOf(bin: ArrayBuffer): VersionField[] {
  return versionFields(Source.of(new Uint8Array(bin)), 0, bin.byteLength);
}

/** The strings of one language, as our reader sees them. */
function stringsOf(fields: VersionField[], { lang, codepage }: Resource.VersionTranslation): Strings {
  const own = fields.filter(({ table }) => parseInt(table ?? "", 16) === lang * 0x10000 + codepage);
  return Object.fromEntries(own.map(({ key, value }) => [key, value]));
}

function parse(entry: Type.ResourceEntry): { fields: VersionField[]; info: Resource.VersionInfo } {
  try {
    const fields = fieldsOf(entry.bin);
    squareLengths(Buffer.from(entry.bin));
    return { fields, info: Resource.VersionInfo.fromEntries([entry])[0] as Resource.VersionInfo };
  } catch (error) {
    throw refused(`its version resource cannot be parsed: ${(error as Error).message}; ${LINK_IT_IN}`);
  }
}

/** Tools read the strings of the first translation listed. Some programs list one that has none, which borrows some. */
function fillFirstLanguage(info: Resource.VersionInfo, fields: VersionField[]): void {
  const [existing] = info.getAllLanguagesForStringValues();
  const [first = existing ?? US_ENGLISH] = info.getAvailableLanguages();
  const isEmpty = Object.keys(stringsOf(fields, first)).length === 0;
  info.setStringValues(first, existing && isEmpty ? stringsOf(fields, existing) : {});
}

/** The strings that a language ends up with. A new one also takes the place of one in another letter case. */
function setStrings(
  info: Resource.VersionInfo,
  language: Resource.VersionTranslation,
  old: Strings,
  wanted: Strings,
): Strings {
  const wantedKeys = Object.keys(wanted);
  const strings = { ...old, ...wanted };
  for (const key of Object.keys({ ...info.getStringValues(language), ...old })) {
    if (wantedKeys.includes(key) || !wantedKeys.some((each) => sameVersionKey(each, key))) continue;
    delete strings[key];
    info.removeStringValue(language, key, false);
  }
  info.setStringValues(language, strings, false);
  return strings;
}

function stamp(entry: Type.ResourceEntry, wanted: Strings, fixedInfo: Partial<Resource.VersionFixedInfo>): void {
  const { fields, info } = parse(entry);
  fillFirstLanguage(info, fields);
  const expected = new Map<Resource.VersionTranslation, Strings>();
  for (const language of info.getAllLanguagesForStringValues()) {
    expected.set(language, setStrings(info, language, stringsOf(fields, language), wanted));
  }
  Object.assign(info.fixedInfo, fixedInfo);

  entry.bin = info.generateResource().bin;
  const written = entry.bin.byteLength > LONGEST_VERSION_RESOURCE ? [] : fieldsOf(entry.bin);
  for (const [language, strings] of expected) {
    const now = stringsOf(written, language);
    if (Object.entries(strings).every(([key, value]) => now[key] === value)) continue;
    throw refused("its version resource cannot be rewritten without loss; it holds 64 KiB at most");
  }
}

/** Every resource, in memory. Refuses a tree that pe-library would not write back whole. */
function loadResources(image: PeImage): Type.ResourceEntry[] {
  const resources = listResources(image);
  const bytes = resources.reduce((sum, { size }) => sum + size, 0);
  checkLimit("bytes of resources", bytes, LIMITS.resourceBytes);
  const names = resources.flatMap(({ path }) => path.filter((part) => typeof part === "string"));
  checkLimit("named resources", new Set(names).size, MOST_NAMED);
  if (new Set(resources.map(({ path }) => JSON.stringify(path))).size < resources.length) {
    throw refused(`two of its resources have one type, name and language, and one would be lost; ${LINK_IT_IN}`);
  }
  if (resources.some(({ path }) => typeof path[2] === "string") || names.some((name) => name in Object.prototype)) {
    throw refused(`one of its resources has a name or language that cannot be written back; ${LINK_IT_IN}`);
  }
  return resources.map(({ path: [type = 0, id = 0, lang = 0], codepage, offset, size }) => {
    const bin = new ArrayBuffer(size);
    image.source.copy(Buffer.from(bin), 0, offset, size);
    return { type, id, lang, codepage, bin };
  });
}

function emptyVersion(image: PeImage): Type.ResourceEntry {
  const fileType = image.isDll ? VFT.DLL : VFT.APP;
  const fixedInfo = { fileFlagsMask: VS_FFI_FILEFLAGSMASK, fileOS: VOS_NT_WINDOWS32, fileType };
  return Resource.VersionInfo.create(US_ENGLISH.lang, fixedInfo, []).generateResource();
}

/** Returns a function that encodes the tree for a section at a given address. */
export function stampedResources(image: PeImage, app: AppVersion, change: Change): (address: number) => Plan {
  const tree = NtExecutableResource.from(NtExecutable.createEmpty());
  tree.entries = loadResources(image);
  if (!tree.entries.some(({ type }) => type === RT_VERSION)) tree.entries.push(emptyVersion(image));
  const versions = tree.entries.filter(({ type }) => type === RT_VERSION);
  const fixedInfo = fixedInfoFor(app, change);
  for (const entry of versions) stamp(entry, versionStrings(app), fixedInfo);
  // GetFileVersionInfo finds only the resource with this ID, and some programs give theirs another.
  const [first] = versions as [Type.ResourceEntry];
  if (!versions.some(({ id }) => id === VS_VERSION_INFO)) tree.entries.push({ ...first, id: VS_VERSION_INFO });
  return (address) => {
    const { bin, rawSize } = tree.generateResourceData(address, RESOURCE_ALIGNMENT);
    return new Plan().bytes(Buffer.from(bin, 0, rawSize));
  };
}

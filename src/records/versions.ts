// An application's version lives in a version resource (PE) or in a package note (ELF, WebAssembly, and some PE).
import { refused } from "../bytes/errors.js";
import type { CommentRecord } from "./model.js";

/** The `type` of the `other` records that hold a PE's version resource, one `Key=value` each. */
export const VERSIONINFO = "VERSIONINFO";
/** The `type` of the `other` record that holds a package note, as JSON. */
export const PACKAGE_NOTE = "FDO_PACKAGING_METADATA";
/** The section of a PE's package note. It only accompanies the version resource, which is where Windows looks. */
export const PKGNOTE = ".pkgnote";
/** The `type` of the `other` records that hold a Mach-O file's embedded Info.plist, one `Key=value` each. */
export const INFO_PLIST = "Info.plist";

const LONGEST_PACKAGE_NOTE = 1 << 16;

type Fields = Readonly<Record<string, string>>;

/** An application's name and version. */
export interface AppVersion {
  name?: string | undefined;
  version?: string | undefined;
  /** Further strings of a version resource, or keys of a package note. They win over `name` and `version`. */
  fields?: Fields | undefined;
}

/** What one package note, or one language of a version resource, says. `fields` has all of it. */
export interface FoundVersion extends AppVersion {
  fields: Fields;
  container: string;
}

/** How one of the two places spells a version. */
export interface VersionStore {
  /** The keys and values that `app` sets. */
  fieldsFor(app: AppVersion): Fields;
  identify(fields: Fields): AppVersion;
}

export const IN_PACKAGE_NOTE: VersionStore = {
  fieldsFor: ({ name, version, fields }) => definedFields({ name, version }, fields),
  identify: ({ name, version }) => ({ name, version }),
};

export const IN_VERSION_RESOURCE: VersionStore = {
  fieldsFor: versionStrings,
  identify: ({ ProductName, ProductVersion, FileVersion }) => ({
    name: ProductName || undefined,
    version: ProductVersion || FileVersion || undefined,
  }),
};

/** The two numbers of a version resource, by their names in a resource script, and the string that goes with each. */
const FIXED_KEYS = new Map([
  ["FILEVERSION", "FileVersion"],
  ["PRODUCTVERSION", "ProductVersion"],
]);

const STANDARD_KEYS = [
  "Comments",
  "CompanyName",
  "FileDescription",
  "FileVersion",
  "InternalName",
  "LegalCopyright",
  "LegalTrademarks",
  "OriginalFilename",
  "PrivateBuild",
  "ProductName",
  "ProductVersion",
  "SpecialBuild",
];

/** Windows looks up the strings of a version resource in any letter case. */
export function sameVersionKey(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

function definedFields(...sets: (Readonly<Record<string, string | undefined>> | undefined)[]): Fields {
  const entries = sets.flatMap((set) => Object.entries(set ?? {}));
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}

/** The keys of a package note, or none if it is not a JSON object. */
export function packageFields(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null && !Array.isArray(value) ? { ...value } : undefined;
  } catch {
    return undefined;
  }
}

/** The JSON of the package note for `app`, with every other key of the `old` one. `old` ends at its first NUL. */
export function packageNoteText(old: string | undefined, app: AppVersion): string {
  const kept = old === undefined ? {} : packageFields(old.replace(/\0.*/s, ""));
  if (!kept) throw refused("its package note is not a JSON object, so its other keys cannot be kept");
  const text = JSON.stringify({ ...kept, ...IN_PACKAGE_NOTE.fieldsFor(app) });
  if (Buffer.byteLength(text) >= LONGEST_PACKAGE_NOTE) {
    throw refused(`the package note would be over ${LONGEST_PACKAGE_NOTE} bytes`);
  }
  return text;
}

/** The part of `app` that a PE's package note follows: the name, the version, and the keys that it already has. */
export function companionVersion(app: AppVersion, present: Readonly<Record<string, unknown>>): AppVersion {
  const { ProductName, ProductVersion } = versionStrings(app);
  const shared = Object.entries(app.fields ?? {}).filter(([key]) => Object.hasOwn(present, key));
  return { name: ProductName, version: ProductVersion, fields: Object.fromEntries(shared) };
}

/** A value that is no string has its JSON in `fields`, and is never a name or version. */
function packageNotes(records: readonly CommentRecord[]): FoundVersion[] {
  const notes = records.filter(({ type }) => type === PACKAGE_NOTE);
  return notes.map(({ text, container }) => {
    const values = packageFields(text) ?? {};
    const entries = Object.entries(values).map(([key, value]): [string, string] => [
      key,
      typeof value === "string" ? value : JSON.stringify(value),
    ]);
    return {
      name: typeof values.name === "string" ? values.name : undefined,
      version: typeof values.version === "string" ? values.version : undefined,
      fields: Object.fromEntries(entries),
      container,
    };
  });
}

function keyAndValue(text: string): [string, string] {
  const equals = text.indexOf("=");
  return [text.slice(0, equals), text.slice(equals + 1)];
}

/** A file has at most one, and it is read only. */
function infoPlists(records: readonly CommentRecord[]): FoundVersion[] {
  const entries = records.filter(({ type }) => type === INFO_PLIST);
  const [first] = entries;
  if (!first) return [];
  const fields = Object.fromEntries(entries.map(({ text }) => keyAndValue(text)));
  const name = fields.CFBundleName || fields.CFBundleIdentifier || undefined;
  const version = fields.CFBundleShortVersionString || fields.CFBundleVersion || undefined;
  return [{ name, version, fields, container: first.container }];
}

/** Each language of a version resource, and apart from them the two numbers of each resource. */
function resourceParts(records: readonly CommentRecord[]): { tables: FoundVersion[]; numbers: Fields[] } {
  const byContainer = new Map<string, [string, string][]>();
  for (const { type, text, container } of records) {
    if (type !== VERSIONINFO) continue;
    const entries = byContainer.get(container) ?? [];
    entries.push(keyAndValue(text));
    byContainer.set(container, entries);
  }
  const tables: FoundVersion[] = [];
  const numbers: Fields[] = [];
  for (const [container, entries] of byContainer) {
    const fields = Object.fromEntries(entries);
    if (entries.every(([key]) => FIXED_KEYS.has(key))) numbers.push(fields);
    else tables.push({ ...IN_VERSION_RESOURCE.identify(fields), fields, container });
  }
  return { tables, numbers };
}

/** Each language of a version resource, each package note and each Info.plist that has a name or a version. */
export function appVersions(records: readonly CommentRecord[]): FoundVersion[] {
  const found = [...resourceParts(records).tables, ...packageNotes(records), ...infoPlists(records)];
  return found.filter(({ name, version }) => name !== undefined || version !== undefined);
}

/** The name and version that the file will have once `app` is written to `store`. */
export function versionAfter(records: readonly CommentRecord[], app: AppVersion, store: VersionStore): AppVersion {
  const [earlier] = appVersions(records);
  const { name, version } = store.identify({ ...earlier?.fields, ...store.fieldsFor(app) });
  return { name: name ?? earlier?.name, version: version ?? earlier?.version };
}

/** The `exestr` that goes with a version, in the form that SCCS `what` finds. */
export function stampText({ name, version }: AppVersion): string {
  return `@(#)${[name, version].filter(Boolean).join(" ")}`;
}

/** The four numbers that a version starts with: `1.2.3-rc.1+abc` gives 1.2.3.0. Undefined if it starts with none. */
export function versionNumbers(version: string): number[] | undefined {
  const numbers = /^\s*v?(\d+(?:\.\d+){1,3}|\d+\b)/i.exec(version)?.[1]?.split(".").map(Number);
  return numbers && [...numbers, 0, 0, 0].slice(0, 4);
}

/** The strings that a version resource gets. A standard key gets its standard spelling. */
export function versionStrings({ name, version, fields = {} }: AppVersion): Fields {
  const strings = Object.entries(fields).filter(([key]) => !FIXED_KEYS.has(key));
  const spelled = strings.map(([key, value]): [string, string] => [
    STANDARD_KEYS.find((standard) => sameVersionKey(standard, key)) ?? key,
    value,
  ]);
  const identity = { ProductName: name, FileVersion: version, ProductVersion: version };
  return definedFields(identity, Object.fromEntries(spelled));
}

/** The text that each of `FILEVERSION` and `PRODUCTVERSION` takes its numbers from, if `app` sets it. */
export function fixedVersions(app: AppVersion): Fields {
  const strings = versionStrings(app);
  const texts = [...FIXED_KEYS].map(([key, stringKey]) => [key, app.fields?.[key] ?? strings[stringKey]]);
  return definedFields(Object.fromEntries(texts));
}

/** A version as the numbers of a version resource give it. */
function dottedNumbers(version: string): string {
  return (versionNumbers(version) ?? [0, 0, 0, 0]).join(".");
}

function tableValue({ fields }: FoundVersion, key: string): string | undefined {
  return Object.entries(fields).find(([each]) => sameVersionKey(each, key))?.[1];
}

function noteValue({ fields }: FoundVersion, key: string): string | undefined {
  return Object.hasOwn(fields, key) ? fields[key] : undefined;
}

/** The value of a field in each language and note that should have it. Undefined stands for one that lacks it. */
export function fieldValues(records: readonly CommentRecord[], key: string): (string | undefined)[] {
  const { tables, numbers } = resourceParts(records);
  if (FIXED_KEYS.has(key) && numbers.length > 0) return numbers.map((fields) => fields[key]);
  const notes = [...packageNotes(records), ...infoPlists(records)];
  const inNotes = notes.filter((each) => each.container !== PKGNOTE || Object.hasOwn(each.fields, key));
  // Where a PE's package note has the key, the version resource need not have it too.
  const inTables = tables.filter((table) => inNotes.length === 0 || tableValue(table, key) !== undefined);
  return [...inTables.map((table) => tableValue(table, key)), ...inNotes.map((each) => noteValue(each, key))];
}

function noteHolds(found: FoundVersion, app: AppVersion): boolean {
  const followed = found.container === PKGNOTE ? companionVersion(app, found.fields) : app;
  return Object.entries(IN_PACKAGE_NOTE.fieldsFor(followed)).every(([key, value]) => noteValue(found, key) === value);
}

function resourceHolds(tables: FoundVersion[], numbers: Fields[], app: AppVersion): boolean {
  const stringsAgree = Object.entries(versionStrings(app)).every(
    ([key, value]) => tables.length > 0 && tables.every((table) => tableValue(table, key) === value),
  );
  const numbersAgree = Object.entries(fixedVersions(app)).every(
    ([key, text]) => numbers.length > 0 && numbers.every((fields) => fields[key] === dottedNumbers(text)),
  );
  return stringsAgree && numbersAgree;
}

/** Whether the file says what writing `app` would make it say, in every language and note. */
export function holdsVersion(records: readonly CommentRecord[], app: AppVersion): boolean {
  const notes = packageNotes(records);
  if (!notes.every((each) => noteHolds(each, app))) return false;
  const { tables, numbers } = resourceParts(records);
  if (tables.length > 0 || numbers.length > 0) return resourceHolds(tables, numbers, app);
  return notes.some(({ container }) => container !== PKGNOTE);
}

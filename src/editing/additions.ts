// Checks the records that a user asks for, and says when two records are the same.
import { ObjcommentError, usage } from "../bytes/errors.js";
import { LIMITS } from "../bytes/limits.js";
import { acceptOne } from "../directives/filter.js";
import { libraryNameFlaw, optionKey, optionSubject, tryParseOption } from "../directives/grammar.js";
import type { FileFormat } from "../formats/descriptor.js";
import type { Platform } from "../formats/platform.js";
import { recordPlatform } from "../formats/table.js";
import { WRITABLE_KINDS, type CommentRecord, type NewRecord, type RecordKind } from "../records/model.js";
import { buildTime, formatTime } from "../records/times.js";
import type { AppVersion } from "../records/versions.js";
import type { Addition, NewOption } from "../formats/change.js";

function checkText(what: string, text: unknown): string {
  if (typeof text !== "string") throw usage(`${what} needs a text`);
  const size = Buffer.byteLength(text);
  if (size > LIMITS.textBytes) {
    throw new ObjcommentError("limit", `${what} has ${size} bytes of text, over the limit of ${LIMITS.textBytes}`);
  }
  if (text.includes("\0")) throw usage(`${what} cannot hold a NUL`);
  // With the u flag, a whole pair is one character and does not match.
  if (/[\ud800-\udfff]/u.test(text)) throw usage(`${what} holds half a surrogate pair, which UTF-8 cannot store`);
  return text;
}

function toOption(given: NewRecord, text: string, allow: readonly string[] | undefined): NewOption {
  if (given.kind === "linker") {
    const { option, parsed = { name: "OTHER" as const } } = acceptOne(text, allow);
    if (parsed.name === "DEFAULTLIB") return { kind: "lib", text: parsed.library, option, parsed, given };
    return { kind: "linker", text: option, option, parsed, given };
  }
  const option = `/DEFAULTLIB:${text}`;
  const flaw = libraryNameFlaw(text);
  if (flaw !== undefined) throw new ObjcommentError("rejected", `library '${text}' is rejected: ${flaw}`);
  return { kind: "lib", text, option, parsed: { name: "DEFAULTLIB", library: text }, given };
}

function defaultText(kind: RecordKind, timestamp: () => Date): string | undefined {
  if (kind === "date") return formatTime(buildTime());
  return kind === "timestamp" ? formatTime(timestamp()) : undefined;
}

interface AdditionSettings {
  loaded: boolean;
  /** Names of linker options to accept besides the six. */
  allow: readonly string[] | undefined;
  /** Gives the time for a `timestamp` record that has no text. */
  timestamp(): Date;
}

export function toAdditions(records: readonly NewRecord[], { loaded, allow, timestamp }: AdditionSettings): Addition[] {
  if (!Array.isArray(records)) throw usage("the records must be a list");
  return records.map((given: NewRecord): Addition => {
    const { kind } = given;
    if (!WRITABLE_KINDS.includes(kind)) {
      throw usage(`'${kind}' cannot be written; the kinds that can are ${WRITABLE_KINDS.join(", ")}`);
    }
    const text = checkText(`the ${kind} record`, given.text ?? defaultText(kind, timestamp));
    if (kind === "lib" || kind === "linker") return toOption(given, text, allow);
    return { kind, text, loaded: loaded || kind === "copyright", given };
  });
}

/** The options of `add` and `verify` that speak of an application's version. */
export interface AppOptions {
  /** The name in a PE's version resource, or in a package note. */
  appName?: string | undefined;
  /** The version in the same. */
  appVersion?: string | undefined;
  /** Any other strings of the version resource, such as `CompanyName`, or keys of the package note. */
  appFields?: Readonly<Record<string, string>> | undefined;
}

function checkAppText(what: string, text: unknown, mayBeEmpty = false): void {
  const checked = checkText(what, text);
  if (!mayBeEmpty && checked.trim() === "") throw usage(`${what} is empty`);
  // The package note's specification forbids them, escaped or not.
  if (/[\0-\x1f\x7f]/.test(checked)) throw usage(`${what} cannot hold a control character`);
}

export function toAppVersion({
  appName: name,
  appVersion: version,
  appFields = {},
}: AppOptions): AppVersion | undefined {
  if (name !== undefined) checkAppText("the application's name", name);
  if (version !== undefined) checkAppText("the application's version", version);
  if (typeof appFields !== "object" || appFields === null || Array.isArray(appFields)) {
    throw usage("the application's fields must be an object of keys and values");
  }
  const fields = Object.entries(appFields);
  for (const [key, value] of fields) {
    checkAppText("the key of a field", key);
    if (key.includes("=")) throw usage(`the key '${key}' cannot hold '='`);
    checkAppText(`the field ${key}`, value, true);
  }
  if (fields.length > 0) return { name, version, fields: appFields };
  return name === undefined && version === undefined ? undefined : { name, version };
}

interface Keyed {
  kind: RecordKind;
  text: string;
}

/** Equal for two records that mean the same. `platform` says which spellings name one library. */
export function recordKey(platform: Platform | undefined, { kind, text }: Keyed): string {
  if (kind === "lib") return `lib ${platform?.libraryKey(text) ?? text}`;
  const parsed = kind === "linker" ? tryParseOption(text) : text;
  return `${kind} ${typeof parsed === "string" ? text : optionKey(parsed)}`;
}

/** Whether a record of a file in this format means the same as `other`. */
export function sameRecord(format: FileFormat, record: CommentRecord, other: Keyed): boolean {
  const platform = recordPlatform(format, record);
  return recordKey(platform, record) === recordKey(platform, other);
}

/** Equal for two options that speak of the same thing. */
export function subjectKey(platform: Platform | undefined, record: Keyed): string {
  const parsed = record.kind === "linker" ? tryParseOption(record.text) : "";
  return typeof parsed === "string" ? recordKey(platform, record) : optionSubject(parsed);
}

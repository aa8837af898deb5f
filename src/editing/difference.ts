// Compares what is asked for with the records that a file has.
import type { Addition } from "../formats/change.js";
import type { Platform } from "../formats/platform.js";
import type { CommentRecord } from "../records/model.js";
import { recordKey, subjectKey } from "./additions.js";

type AnyRecord = CommentRecord | Addition;

export interface Difference {
  removed: CommentRecord[];
  added: Addition[];
}

/** A file has one time of each kind, so a new one always takes the place of the old. */
const isTime = (kind: string): boolean => kind === "date" || kind === "timestamp";

/** A test for the records that the additions take the place of. */
export function replacedBy(
  platform: Platform | undefined,
  additions: readonly Addition[],
  replace: boolean,
): (record: CommentRecord) => boolean {
  const kinds = new Set<string>();
  const subjects = new Set<string>();
  for (const addition of additions) {
    if (!replace && !isTime(addition.kind)) continue;
    if (addition.given?.kind === "linker") subjects.add(subjectKey(platform, addition));
    else kinds.add(addition.kind);
  }
  return (record) => kinds.has(record.kind) || (subjects.size > 0 && subjects.has(subjectKey(platform, record)));
}

/** As `recordKey`, but a loaded record differs from one that is not. */
function placedKey(platform: Platform | undefined, record: AnyRecord): string {
  const isLoaded = "loaded" in record && record.loaded;
  return `${isLoaded ? "loaded " : ""}${recordKey(platform, record)}`;
}

/** The additions that `staying` lacks, each once. A loaded record also serves where one that is not was asked for. */
function missingFrom(platform: Platform | undefined, staying: CommentRecord[], wanted: Addition[]): Addition[] {
  if (wanted.length === 0) return [];
  const present = new Set<string>();
  const markPresent = (record: AnyRecord): void => {
    present.add(recordKey(platform, record));
    present.add(placedKey(platform, record));
  };
  staying.forEach(markPresent);

  const lastOfKind = new Map(wanted.map((addition) => [addition.kind, addition]));
  const missing: Addition[] = [];
  for (const addition of wanted) {
    const isOutdated = isTime(addition.kind) && lastOfKind.get(addition.kind) !== addition;
    if (isOutdated || present.has(placedKey(platform, addition))) continue;
    markPresent(addition);
    missing.push(addition);
  }
  return missing;
}

/** What to remove and to add. Records that would be removed and put back as they were are in neither list. */
export function difference(
  platform: Platform | undefined,
  existing: CommentRecord[],
  unwanted: CommentRecord[],
  wanted: Addition[],
): Difference {
  const going = new Set(unwanted);
  const staying = existing.filter((record) => !going.has(record));
  const added = missingFrom(platform, staying, wanted);

  const listOf = (records: AnyRecord[], kind: string): string =>
    JSON.stringify(records.filter((record) => record.kind === kind).map((record) => placedKey(platform, record)));
  const wantedKinds = new Set(wanted.map(({ kind }) => kind));
  const unchanged = new Set<string>([...wantedKinds].filter((kind) => listOf(unwanted, kind) === listOf(added, kind)));
  return {
    removed: unwanted.filter(({ kind }) => !unchanged.has(kind)),
    added: added.filter(({ kind }) => !unchanged.has(kind)),
  };
}

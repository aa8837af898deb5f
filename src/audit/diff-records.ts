// Which records of two objects are the same, and which one took the place of which.
import { optionKey, optionName, optionSubject, tryParseOption } from "../directives/grammar.js";
import { withoutHash } from "../formats/library-names.js";
import { formatNamed, recordPlatform } from "../formats/table.js";
import type { CommentRecord, Format, RecordKind } from "../records/model.js";
import { CARGO_CRATE, DLOPEN, FORWARD, GO_MODULE, PDB, pdbPath } from "../records/origins.js";
import { VERSIONINFO } from "../records/versions.js";
import { pairUp, type Likeness, type Pair } from "./diff-pairs.js";

export interface RecordChange {
  /** `reordered`: the same libraries are asked for in another order. `old` and `new` then list them. */
  change: "added" | "removed" | "changed" | "reordered";
  kind: RecordKind;
  /** The record's `type`, such as `VERSIONINFO`, or `component` for a library that is built in. */
  type: string | null;
  /** The text on each side. Null on the side that does not have it. */
  old: string | null;
  new: string | null;
  /** Set if the text is the same, and only how it is held differs. */
  detail?: string;
}

export interface Side {
  records: CommentRecord[];
  format: Format;
}

/** The `type` of the `other` record that stands for a built-in library. Its text is a name and perhaps a version. */
export const COMPONENT = "component";

/** The types whose text is a name, a space and a version. */
const VERSIONED_TYPES: readonly (string | undefined)[] = [COMPONENT, GO_MODULE, CARGO_CRATE];

/** How an import is held, by its `type`, if it is not simply loaded at start. */
const LATE_IMPORTS = new Map<string | undefined, string>([
  ["delay", "delay-loaded"],
  [DLOPEN, "opened by the program"],
  [FORWARD, "the target of a forwarded export"],
]);

interface Item {
  record: CommentRecord;
  /** Equal for two texts that mean the same. */
  meaning: string;
  /** Also covers how the record is held. */
  identity: string;
}

function meaningOfOther({ type, text, bytes }: CommentRecord): string {
  // The GUID differs on every build.
  if (type === PDB) return `${type}\0${pdbPath(text)}`;
  // The text of a binary record may be only its first bytes.
  const isShortened = type !== VERSIONINFO && text.includes("…");
  return `${type}\0${text}\0${isShortened ? bytes : ""}`;
}

function meaningOfOption(text: string): string {
  const option = tryParseOption(text);
  if (typeof option !== "string") return optionKey(option);
  const name = optionName(text);
  return name === null ? text : `/${name}${text.slice(name.length + 1)}`;
}

function meaningOf(record: CommentRecord, format: Format): string {
  const { kind, text } = record;
  if (kind === "lib" || kind === "import") return recordPlatform(formatNamed(format), record)?.libraryKey(text) ?? text;
  if (kind === "other") return meaningOfOther(record);
  return kind === "linker" ? meaningOfOption(text) : text;
}

function howHeld({ kind, type, loaded }: CommentRecord): string {
  if (kind === "import") return LATE_IMPORTS.get(type) ?? "loaded at start";
  return kind === "other" || !loaded ? "not loaded" : "loaded";
}

function distinct(side: Side | undefined): Item[] {
  if (!side) return [];
  const items = new Map<string, Item>();
  for (const record of side.records) {
    const meaning = `${record.kind}\0${meaningOf(record, side.format)}`;
    const identity = `${meaning}\0${howHeld(record)}`;
    if (!items.has(identity)) items.set(identity, { record, meaning, identity });
  }
  return [...items.values()];
}

const before = (text: string, separator: string | RegExp): string => text.split(separator, 1)[0] as string;

function subjectOfOther({ type, text }: CommentRecord): string {
  if (type === VERSIONINFO) return before(text, "=");
  // From version 2 on, a Go module has its major version in its name.
  return VERSIONED_TYPES.includes(type) ? before(text, " ").replace(/[/.]v\d+$/, "") : "";
}

function subjectOfOption({ record, meaning }: Item): string {
  const option = tryParseOption(record.text);
  if (typeof option !== "string") return optionSubject(option);
  return before(meaning, meaning.includes("=") ? "=" : ":");
}

/** Equal for two records that say different things about one subject. */
function subjectOf(item: Item): string {
  const { record, meaning } = item;
  const { kind, type } = record;
  if (kind === "date" || kind === "timestamp") return kind;
  if (kind === "other") return `${kind}\0${type}\0${subjectOfOther(record)}`;
  if (kind === "linker") return `${kind}\0${subjectOfOption(item)}`;
  // Other text keeps its subject if only its numbers change: a version, a year, the hash in a library's name.
  const text = kind === "lib" || kind === "import" ? withoutHash(meaning) : meaning;
  return text.replace(/\d+(\.\d+)*/g, "0");
}

/** A program may hold a crate in several versions. Each is first paired with one of its own series: 1.x, or 0.8.x. */
function seriesOf({ record: { type, text }, identity }: Item): string {
  const series = VERSIONED_TYPES.includes(type) ? /^\S+ v?(0\.)?\d+/.exec(text) : null;
  return series ? `${type}\0${series[0]}` : `\0${identity}`;
}

/** The last resort for `compiler`, whose text also holds a vendor's build name. */
function toolOf({ record, identity }: Item): string {
  return record.kind === "compiler" ? before(record.text, /[\d(]/) : `\0${identity}`;
}

const LIKENESSES: readonly Likeness<Item>[] = [
  { key: (item) => item.identity },
  { key: (item) => item.meaning },
  { key: seriesOf },
  { key: subjectOf },
  { key: toolOf },
];

function changeOf({ old, now }: Pair<Item>): RecordChange {
  const { kind, type = null } = ((now ?? old) as Item).record;
  const texts = { old: old?.record.text ?? null, new: now?.record.text ?? null };
  if (!old || !now) return { change: now ? "added" : "removed", kind, type, ...texts };
  const change: RecordChange = { change: "changed", kind, type, ...texts };
  if (old.meaning === now.meaning) change.detail = `was ${howHeld(old.record)}, is ${howHeld(now.record)}`;
  return change;
}

/** The libraries of one kind that both sides name, in the order of `items`. */
function sharedLibraries(kind: RecordKind, items: Item[], others: Item[]): Item[] {
  const known = new Set(others.map((item) => item.identity));
  return items.filter(
    ({ record, identity }) => record.kind === kind && !LATE_IMPORTS.has(record.type) && known.has(identity),
  );
}

function reordering(kind: RecordKind, olds: Item[], news: Item[]): RecordChange[] {
  const oldOrder = sharedLibraries(kind, olds, news);
  const newOrder = sharedLibraries(kind, news, olds);
  if (oldOrder.every((item, index) => item.identity === newOrder[index]?.identity)) return [];
  const list = (items: Item[]): string => items.map((item) => item.record.text).join(", ");
  return [{ change: "reordered", kind, type: null, old: list(oldOrder), new: list(newOrder) }];
}

export function* compareRecords(oldSide: Side | undefined, newSide: Side | undefined): Generator<RecordChange> {
  const olds = distinct(oldSide);
  const news = distinct(newSide);
  for (const pair of pairUp(olds, news, LIKENESSES)) {
    if (pair.old?.identity !== pair.now?.identity) yield changeOf(pair);
  }
  // The first library that defines a symbol wins: in every link, and in some loaders.
  yield* reordering("lib", olds, news);
  if (newSide && formatNamed(newSide.format).platform?.importOrderMatters) yield* reordering("import", olds, news);
}

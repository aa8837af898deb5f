// Which records of two objects are the same, and which one took the place of which.
import { optionKey, optionName, optionSubject, tryParseOption } from "../directives/grammar.js";
import { formatNamed, recordPlatform } from "../formats/table.js";
import type { CommentRecord, Format, RecordKind } from "../records/model.js";
import { VERSIONINFO } from "../records/versions.js";

export interface RecordChange {
  /** `reordered`: the same libraries are asked for in another order. `old` and `new` then list them. */
  change: "added" | "removed" | "changed" | "reordered";
  kind: RecordKind;
  /** The record's `type`, such as `VERSIONINFO`. */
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

/**
 * Pairs items whose first key is equal, then of the rest those whose second is, and so on. The result has the new
 * items in order, then the old ones that are left.
 */
export function pairUp<T>(olds: T[], news: T[], keys: ((item: T) => string)[]): [T | undefined, T | undefined][] {
  const free = new Set(olds);
  const partners = new Map<T, T>();
  for (const keyOf of keys) {
    const waiting = new Map<string, T[]>();
    for (const item of [...free].reverse()) {
      const key = keyOf(item);
      if (!waiting.get(key)?.push(item)) waiting.set(key, [item]);
    }
    for (const item of free.size > 0 ? news : []) {
      const partner = partners.has(item) ? undefined : waiting.get(keyOf(item))?.pop();
      if (partner === undefined) continue;
      partners.set(item, partner);
      free.delete(partner);
    }
  }
  const pairs = news.map((item): [T | undefined, T | undefined] => [partners.get(item), item]);
  return pairs.concat([...free].map((item) => [item, undefined]));
}

interface Item {
  record: CommentRecord;
  /** Equal for two texts that mean the same. */
  meaning: string;
  /** Also covers how the record is held. */
  identity: string;
}

function meaningOf(record: CommentRecord, format: Format): string {
  const { kind, text, type } = record;
  if (kind === "lib" || kind === "import") return recordPlatform(formatNamed(format), record)?.libraryKey(text) ?? text;
  // The text of a binary record may be only its first bytes.
  if (kind === "other") return `${type}\0${text}\0${type === VERSIONINFO || !text.includes("…") ? "" : record.bytes}`;
  if (kind !== "linker") return text;
  const option = tryParseOption(text);
  if (typeof option !== "string") return optionKey(option);
  const name = optionName(text);
  return name === null ? text : `/${name}${text.slice(name.length + 1)}`;
}

function howHeld({ kind, type, loaded }: CommentRecord): string {
  if (kind === "import") return type === "delay" ? "delay-loaded" : "loaded at start";
  return kind === "other" || !loaded ? "not loaded" : "loaded";
}

function distinct(side: Side | undefined): Item[] {
  const items = new Map<string, Item>();
  for (const record of side?.records ?? []) {
    const meaning = `${record.kind}\0${meaningOf(record, side?.format ?? "unknown")}`;
    const identity = `${meaning}\0${howHeld(record)}`;
    if (!items.has(identity)) items.set(identity, { record, meaning, identity });
  }
  return [...items.values()];
}

/** Equal for two records that say different things about one subject. */
function subjectOf({ record: { kind, type, text }, meaning }: Item): string {
  if (kind === "date" || kind === "timestamp") return kind;
  if (kind === "other") return `${kind}\0${type}\0${type === VERSIONINFO ? text.split("=", 1)[0] : ""}`;
  if (kind === "linker") {
    const option = tryParseOption(text);
    return `${kind}\0${typeof option === "string" ? meaning.split(meaning.includes("=") ? "=" : ":", 1)[0] : optionSubject(option)}`;
  }
  // Other text keeps its subject if only its numbers change: a version, a year.
  return meaning.replace(/\d+(\.\d+)*/g, "0");
}

/** The last resort for `compiler`, whose text also holds a vendor's build name. */
function toolOf(item: Item): string {
  return item.record.kind === "compiler" ? (item.record.text.split(/[\d(]/, 1)[0] as string) : `\0${item.identity}`;
}

const KEYS = [(item: Item): string => item.identity, (item: Item): string => item.meaning, subjectOf, toolOf];

export function* compareRecords(before: Side | undefined, after: Side | undefined): Generator<RecordChange> {
  const [olds, news] = [distinct(before), distinct(after)];
  for (const [old, now] of pairUp(olds, news, KEYS)) {
    if (old?.identity === now?.identity) continue;
    const { kind, type = null } = ((now ?? old) as Item).record;
    const change = old && now ? "changed" : now ? "added" : "removed";
    const result: RecordChange = { change, kind, type, old: old?.record.text ?? null, new: now?.record.text ?? null };
    if (old && old.meaning === now?.meaning) result.detail = `was ${howHeld(old.record)}, is ${howHeld(now.record)}`;
    yield result;
  }

  // The first library that defines a symbol wins, in a link and in the ELF loader.
  for (const kind of after && formatNamed(after.format).platform?.importOrderMatters
    ? (["lib", "import"] as const)
    : (["lib"] as const)) {
    const shared = (items: Item[], others: Item[]): Item[] => {
      const known = new Set(others.map((item) => item.identity));
      return items.filter((item) => item.record.kind === kind && known.has(item.identity));
    };
    const [left, right] = [shared(olds, news), shared(news, olds)];
    if (left.every((item, index) => item.identity === right[index]?.identity)) continue;
    const list = (items: Item[]): string => items.map((item) => item.record.text).join(", ");
    yield { change: "reordered", kind, type: null, old: list(left), new: list(right) };
  }
}

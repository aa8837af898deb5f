// Which file or member on one side of a comparison is which on the other.
import { baseName, withoutHash } from "../formats/library-names.js";

/** One of the two may be missing, never both. */
export type Pair<T> = { old: T; now: T } | { old: T; now?: undefined } | { old?: undefined; now: T };

/** What makes two items a pair. */
export interface Likeness<T> {
  key(item: T): string;
  /** The likeness is a guess, so it counts only where exactly one item on each side has the key. */
  mustBeUnique?: boolean;
}

function grouped<T>(items: Iterable<T>, key: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const name = key(item);
    const group = groups.get(name);
    if (group) group.push(item);
    else groups.set(name, [item]);
  }
  return groups;
}

/**
 * Pairs items by the first likeness, then the rest by the second, and so on. The result has the new items in order,
 * then the old ones that are left.
 */
export function pairUp<T>(olds: T[], news: T[], likenesses: readonly Likeness<T>[]): Pair<T>[] {
  const freeOlds = new Set(olds);
  const freeNews = new Set(news);
  const partners = new Map<T, T>();
  for (const { key, mustBeUnique } of likenesses) {
    if (freeOlds.size === 0 || freeNews.size === 0) break;
    const oldGroups = grouped(freeOlds, key);
    for (const [name, newGroup] of grouped(freeNews, key)) {
      const oldGroup = oldGroups.get(name) ?? [];
      if (mustBeUnique && (oldGroup.length > 1 || newGroup.length > 1)) continue;
      for (const [index, old] of oldGroup.slice(0, newGroup.length).entries()) {
        const now = newGroup[index] as T;
        partners.set(now, old);
        freeOlds.delete(old);
        freeNews.delete(now);
      }
    }
  }
  const pairs = news.map((now): Pair<T> => ({ old: partners.get(now), now }) as Pair<T>);
  return pairs.concat(Array.from(freeOlds, (old) => ({ old })));
}

/** The numbers in these name a machine, and no version. `win32` and `lib64` are caught by their ending. */
const MACHINE = String.raw`x86[_-]64|x86|i[3-6]86|armv\d+|v[78]a|s390|[a-z](?:32|64)(?![\d.]\d)|[_-](?:32|64)(?!\.?\d)`;
/** conda's build hash, with the build's number. */
const BUILD = String.raw`(?:py\d+)?h[0-9a-f]{7}_\d+`;
/** What may follow the first number of a version. */
const VERSION_PARTS = [
  String.raw`[._+~-](?:alpha|beta|rc|dev|post|deb|dfsg)?\d+`,
  String.raw`(?:a|b|rc|u)\d+`,
  String.raw`[.+~-](?:alpha|beta|dfsg)`,
];
/** A number, with the further parts of `1.2.3`, `1_1`, `1.1.1w`, `2.0rc1`, `1.0-beta.2` and `1.2-1+deb12u1`. */
const VERSION = String.raw`\d+(?:${VERSION_PARTS.join("|")})*(?:[a-z](?![a-z\d]))?`;
const NUMBERED = new RegExp(`(${MACHINE})|${BUILD}|${VERSION}`, "g");

/** A lone digit on the end of a word, as in `test1.o` or `sqlite3.dll`, makes another name and not another version. */
function withoutVersions(path: string): string {
  return path.replace(NUMBERED, (text: string, machine: string | undefined, at: number) => {
    const lettersBefore = /[a-z]*$/.exec(path.slice(Math.max(0, at - 2), at))?.[0];
    const endsWord = text.length === 1 && lettersBefore !== "" && lettersBefore !== "v";
    return machine !== undefined || endsWord ? text : "#";
  });
}

const unnumbered = (path: string): string => withoutVersions(withoutHash(path).toLowerCase());

/** Each takes a path from the top of its folder or package. */
export const PATH_LIKENESSES: readonly Likeness<string>[] = [
  { key: (path) => path },
  { key: (path) => path.toLowerCase() },
  { key: withoutHash },
  { key: (path) => withoutHash(path).replace(/\.so(\.\d+){1,4}$/, ".so.") },
  // The top folder alone first, so that files that differ by a number stay apart when only that folder is renamed.
  { key: (path) => path.replace(/^[^/]*(?=\/)/, (top) => withoutVersions(top.toLowerCase())), mustBeUnique: true },
  // A library and the links to it differ only in how many parts their versions have, so that is kept at first.
  { key: (path) => `${unnumbered(path)}\0${baseName(path).split(".").length}`, mustBeUnique: true },
  { key: unnumbered, mustBeUnique: true },
];

/** Microsoft's librarian stores an object's path, which changes with the build folder. Null is the file itself. */
export const MEMBER_LIKENESSES: readonly Likeness<string | null>[] = [
  { key: (name) => (name === null ? "" : `/${name}`) },
  { key: (name) => (name === null ? "" : `/${baseName(name).toLowerCase()}`) },
];

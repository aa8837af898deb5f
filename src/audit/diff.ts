// Compares the records of two files, libraries or trees. Where a record lies, and how often, is no difference.
import { locate, placeName, usage } from "../bytes/errors.js";
import { parseKinds, type InspectOptions } from "../files/inspect.js";
import { reportsOf } from "../files/reports.js";
import { UNKNOWN } from "../formats/table.js";
import { wanted, type Wanted } from "../records/collector.js";
import { LEADS_OUT } from "../files/walk.js";
import type { Input, RecordKind } from "../records/model.js";
import { compareRecords, pairUp, type RecordChange, type Side } from "./diff-records.js";
import { baseName } from "../formats/library-names.js";
import { listInput, whySuspect, withListed, type Listed } from "./inputs.js";

/** One difference. This is a line of `diff --json`. */
export interface Change extends Omit<RecordChange, "kind"> {
  schema: 1;
  /** The file in the new input, or in the old one if it is gone. */
  path: string;
  /** Its counterpart in the old input. Null if the file is new. */
  oldPath: string | null;
  member: string | null;
  /** `file`: a whole binary was added or removed. Its records follow. */
  kind: RecordKind | "file";
}

export interface DiffResult {
  changes: Change[];
  /** What could not be read in full, each with its file. If there is any, no changes does not mean no difference. */
  problems: string[];
}

/** What one side holds. */
interface Contents {
  /** By member. Members of one name, as an import library has, count as one. */
  members: Map<string | null, Side & { complete: boolean }>;
  /** False if members may exist that were not reached. */
  whole: boolean;
}

const UNREAD: Contents = { members: new Map(), whole: false };
const ABSENT: Contents = { members: new Map(), whole: true };

/** Compares two files or libraries, or two folders file by file. Only a path that does not exist throws. */
export function diff(before: Input, after: Input, options: InspectOptions = {}): DiffResult {
  const kinds = options.kinds && wanted(parseKinds(options.kinds));
  const [olds, news] = [listInput(before), listInput(after)].map((list) => [...list]) as [Listed[], Listed[]];
  const isFile = (list: Listed[]): boolean => list.length === 1 && list[0]?.root === undefined;
  if (isFile(olds) !== isFile(news)) throw usage("one input is a folder and the other is not; give two of a sort");

  const result: DiffResult = { changes: [], problems: [] };
  const [readOld, readNew] = [olds, news].map((list) => {
    const closed = list.filter((each) => each.error).map(relativePath);
    return (listed: Listed | undefined, other: Listed | undefined): Contents => {
      if (listed) return read(listed, kinds, result.problems);
      // A file is not gone because the folder that holds it could not be listed.
      const path = relativePath(other as Listed);
      return closed.some((folder) => folder === "" || path.startsWith(`${folder}/`)) ? UNREAD : ABSENT;
    };
  }) as [Reader, Reader];
  const keys = isFile(olds) ? [(): string => ""] : FILE_KEYS;
  for (const [old, now] of pairUp(olds, news, keys).sort((a, b) => (order(a) < order(b) ? -1 : 1))) {
    const [left, right] = [readOld(old, now), readNew(now, old)];
    const place = {
      schema: 1,
      path: ((right === ABSENT ? old : now) ?? old ?? (now as Listed)).path,
      oldPath: left === ABSENT ? null : (old?.path ?? null),
    } as const;
    if ((left === ABSENT && right.members.size > 0) || (right === ABSENT && left.members.size > 0)) {
      const change = left === ABSENT ? "added" : "removed";
      result.changes.push({ ...place, member: null, change, kind: "file", type: null, old: null, new: null });
    }
    for (const [member, change] of compareMembers(left, right)) result.changes.push({ ...place, member, ...change });
  }
  return result;
}

type Reader = (listed: Listed | undefined, other: Listed | undefined) => Contents;

function relativePath({ path, root = "" }: Listed): string {
  return path.slice(root.length).replaceAll("\\", "/").replace(/^\//, "");
}

const order = ([old, now]: [Listed | undefined, Listed | undefined]): string => relativePath((now ?? old) as Listed);

const FILE_KEYS = [
  relativePath,
  (listed: Listed): string => relativePath(listed).toLowerCase(),
  (listed: Listed): string => relativePath(listed).replace(/\.so(\.\d+){1,4}$/, ".so."),
];

function read(listed: Listed, kinds: Wanted | undefined, problems: string[]): Contents {
  if (listed.leadsOut) problems.push(`${listed.path}: ${LEADS_OUT}`);
  if (listed.special) return ABSENT;
  try {
    return withListed(listed, ({ source, format }) => {
      if (format === UNKNOWN && listed.root !== undefined) {
        const doubt = whySuspect(listed.path, source);
        if (doubt === undefined) return ABSENT;
        problems.push(`${listed.path}: ${doubt}`);
        return UNREAD;
      }
      const contents: Contents = { members: new Map(), whole: true };
      for (const report of reportsOf(listed.path, source, kinds, format)) {
        const { member, records, complete, fault } = report;
        if (member === null && fault && (report.members === undefined || fault.cause !== "opaque")) {
          contents.whole = false;
        }
        if (!complete) problems.push(`${placeName(listed.path, member)}: ${report.problems[0]}`);
        const earlier = contents.members.get(member);
        if (!earlier) contents.members.set(member, { records, complete, format: report.format });
        else {
          for (const record of records) earlier.records.push(record);
          earlier.complete &&= complete;
        }
      }
      return format === UNKNOWN ? UNREAD : contents;
    });
  } catch (error) {
    problems.push(locate(error, { path: listed.path }).message);
    return UNREAD;
  }
}

/** Microsoft's librarian stores an object's path, which changes with the build folder. */
const MEMBER_KEYS = [
  (name: string | null): string => (name === null ? "" : `/${name}`),
  (name: string | null): string => (name === null ? "" : `/${baseName(name).toLowerCase()}`),
];

function* compareMembers(left: Contents, right: Contents): Generator<[string | null, RecordChange]> {
  for (const [old, now] of pairUp([...left.members.keys()], [...right.members.keys()], MEMBER_KEYS)) {
    const before = old === undefined ? undefined : left.members.get(old);
    const after = now === undefined ? undefined : right.members.get(now);
    for (const change of compareRecords(before, after)) {
      // A record that was not seen in a part that could not be read may still be there.
      if (change.change === "added" && !(before?.complete ?? left.whole)) continue;
      if (change.change === "removed" && !(after?.complete ?? right.whole)) continue;
      yield [now ?? old ?? null, change];
    }
  }
}

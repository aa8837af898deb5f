// Compares the records of two files, libraries or trees. Where a record lies, and how often, is no difference.
import { usage } from "../bytes/errors.js";
import { parseKinds, type InspectOptions } from "../files/inspect.js";
import { wanted } from "../records/collector.js";
import type { Input, RecordKind } from "../records/model.js";
import { ABSENT, compareContents, UNREAD } from "./diff-contents.js";
import { pairUp, PATH_LIKENESSES, type Pair } from "./diff-pairs.js";
import type { RecordChange } from "./diff-records.js";
import { folderTree, SideReader, type Holding, type Tree } from "./diff-sides.js";
import { listInput, type Listed } from "./inputs.js";

export type DiffOptions = Pick<InspectOptions, "kinds" | "packages">;

/** One difference. This is a line of `diff --json`. */
export interface Change extends Omit<RecordChange, "kind"> {
  schema: 1;
  /** The file in the new input, or in the old one if it is gone. */
  path: string;
  /** Its counterpart in the old input. Null if the file is new. */
  oldPath: string | null;
  /** If `path` is inside a package: the path of the outermost. */
  package?: string;
  member: string | null;
  /** `file`: a whole binary was added or removed. Its records follow. */
  kind: RecordKind | "file";
}

export interface DiffResult {
  changes: Change[];
  /** What could not be read in full, each with its file. If there is any, no changes does not mean no difference. */
  problems: string[];
  /** The packages in the trees that we cannot open, each with the reason, if there are any. They are not compared. */
  unopened?: string[];
}

/**
 * Compares two files or libraries, or two folders or packages file by file. Only a path that does not exist, or a
 * binary beside a tree, throws.
 */
export function diff(before: Input, after: Input, options: DiffOptions = {}): DiffResult {
  const reader = new SideReader(options.kinds && wanted(parseKinds(options.kinds)), options.packages ?? true);
  const oldFiles = [...listInput(before, { packages: false })];
  const newFiles = [...listInput(after, { packages: false })];
  const comparison = new Comparison(reader);
  withBoth(
    () => readInput(oldFiles, reader),
    () => readInput(newFiles, reader),
    (left, right) => {
      if ((left.tree && isBinary(right)) || (right.tree && isBinary(left))) {
        throw usage("one input is a folder or a package and the other is not; give two of a sort");
      }
      comparison.compare(left, right);
    },
  );
  const result: DiffResult = { changes: comparison.changes, problems: reader.problems };
  if (reader.unopened.length > 0) result.unopened = reader.unopened;
  return result;
}

const isBinary = ({ contents }: Holding): boolean => contents.members.size > 0;

function readInput(files: Listed[], reader: SideReader): Holding {
  const [first] = files;
  return first && first.root === undefined ? reader.read(first) : { contents: ABSENT, tree: folderTree(files) };
}

function withBoth(
  readLeft: () => Holding,
  readRight: () => Holding,
  job: (left: Holding, right: Holding) => void,
): void {
  const left = readLeft();
  let right: Holding | undefined;
  try {
    right = readRight();
    job(left, right);
  } finally {
    left.tree?.close();
    right?.tree?.close();
  }
}

/** What stands for the tree of a side that has none. */
function treeOf({ tree, contents }: Holding): Tree {
  return tree ?? { files: new Map(), mayHide: () => contents === UNREAD, close: () => {} };
}

const nameOf = ({ old, now }: Pair<string>): string => (now ?? old) as string;

class Comparison {
  readonly changes: Change[] = [];

  constructor(private readonly reader: SideReader) {}

  compare(left: Holding, right: Holding): void {
    if (isBinary(left) || isBinary(right)) this.compareBinaries(left, right);
    if (left.tree || right.tree) this.compareTrees(treeOf(left), treeOf(right));
  }

  private compareTrees(left: Tree, right: Tree): void {
    const pairs = pairUp([...left.files.keys()], [...right.files.keys()], PATH_LIKENESSES);
    for (const pair of pairs.sort((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1))) {
      withBoth(
        () => this.holdingOf(left, pair.old, nameOf(pair)),
        () => this.holdingOf(right, pair.now, nameOf(pair)),
        (old, now) => this.compare(old, now),
      );
    }
  }

  private holdingOf(tree: Tree, name: string | undefined, otherName: string): Holding {
    if (name !== undefined) return this.reader.read(tree.files.get(name) as Listed);
    // A file is not gone because the folder that holds it could not be listed, or its package is cut short.
    return { contents: tree.mayHide(otherName) ? UNREAD : ABSENT };
  }

  private compareBinaries(left: Holding, right: Holding): void {
    const isNew = left.contents === ABSENT;
    const isGone = right.contents === ABSENT;
    const { path, packed } = (isGone ? left.listed : (right.listed ?? left.listed)) as Listed;
    const oldPath = isNew ? null : (left.listed?.path ?? null);
    const place = { schema: 1, path, oldPath, ...(packed && { package: packed.package }) } as const;
    if (isNew || isGone) {
      const change = isNew ? "added" : "removed";
      this.changes.push({ ...place, member: null, change, kind: "file", type: null, old: null, new: null });
    }
    for (const change of compareContents(left.contents, right.contents)) this.changes.push({ ...place, ...change });
  }
}

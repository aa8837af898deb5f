// Reads one side of a comparison: a binary, or a tree of files, which is a folder or a package.
import { locate, type ObjcommentError } from "../bytes/errors.js";
import { LEADS_OUT } from "../files/walk.js";
import { UNKNOWN } from "../formats/table.js";
import type { Package } from "../packages/package.js";
import type { Wanted } from "../records/collector.js";
import { ABSENT, readContents, UNREAD, type Contents } from "./diff-contents.js";
import { listPackage, whySuspect, withListed, type Listed, type Opened } from "./inputs.js";

export interface Tree {
  /** By their path from its top. */
  files: Map<string, Listed>;
  /** Whether a file that is not listed may be there all the same, in a part that could not be read. */
  mayHide(name: string): boolean;
  close(): void;
}

/** What is at one path. A binary has no tree, and a folder or package has no contents of its own. */
export interface Holding {
  listed?: Listed | undefined;
  contents: Contents;
  tree?: Tree;
}

export function folderTree(files: Listed[]): Tree {
  const nameOf = ({ path, root = "" }: Listed): string =>
    path.slice(root.length).replaceAll("\\", "/").replace(/^\//, "");
  const unlisted = files.filter((each) => each.error).map(nameOf);
  return {
    files: new Map(files.map((listed) => [nameOf(listed), listed])),
    mayHide: (name) => unlisted.some((folder) => folder === "" || name.startsWith(`${folder}/`)),
    close: () => {},
  };
}

export class SideReader {
  readonly problems: string[] = [];
  /** The packages that were found in a tree and are closed to us. They are named, but the comparison stands. */
  readonly unopened: string[] = [];
  /** The paths of the packages that were given by name. */
  private readonly named = new Set<string>();

  constructor(
    private readonly kinds: Wanted | undefined,
    private readonly packages: boolean,
  ) {}

  /** The caller must close the tree, if there is one. */
  read(listed: Listed): Holding {
    if (listed.leadsOut) this.problems.push(`${listed.path}: ${LEADS_OUT}`);
    if (listed.special) return { listed, contents: ABSENT };
    if (listed.container && listed.error) {
      this.addPackageProblem(listed.path, listed.error, this.named.has(listed.root ?? ""));
      return { listed, contents: UNREAD };
    }
    try {
      return withListed(listed, (opened) => {
        const inner = this.packages ? opened.asPackage() : undefined;
        return inner ? this.readPackage(listed, inner) : { listed, contents: this.readFile(listed, opened) };
      });
    } catch (error) {
      this.problems.push(locate(error, { path: listed.path }).message);
      return { listed, contents: UNREAD };
    }
  }

  private readFile({ path, root }: Listed, opened: Opened): Contents {
    if (opened.format !== UNKNOWN || root === undefined) return readContents(path, opened, this.kinds, this.problems);
    const doubt = whySuspect(path, opened.source, this.packages);
    if (doubt === undefined) return ABSENT;
    this.problems.push(`${path}: ${doubt}`);
    return UNREAD;
  }

  private readPackage(listed: Listed, opened: Package): Holding {
    const isNamed = listed.root === undefined;
    const isSound = opened.problems.length === 0;
    if (isNamed) this.named.add(listed.path);
    for (const error of opened.problems) this.addPackageProblem(listed.path, error, isNamed);

    const files = [...listPackage(opened)];
    const [first] = files;
    if (first ? !opened.isSingleFile : isSound) {
      const byName = new Map(files.map((file) => [file.packed?.name ?? "", file]));
      return {
        listed,
        contents: ABSENT,
        tree: { files: byName, mayHide: () => !isSound, close: () => opened.close() },
      };
    }
    // One compressed file stands for that file, whatever it is called.
    try {
      return first ? this.read(first) : { listed, contents: UNREAD };
    } finally {
      opened.close();
    }
  }

  private addPackageProblem(path: string, { code, reason }: ObjcommentError, isNamed: boolean): void {
    const list = code === "opaque" && !isNamed ? this.unopened : this.problems;
    list.push(`${path}: ${reason}`);
  }
}

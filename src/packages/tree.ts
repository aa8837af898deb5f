// The names in a package, as a file system would have them once it is unpacked.
import type { ObjcommentError } from "../bytes/errors.js";

/** A regular file, and where it is in the spool. Hard links share one. */
export interface FileNode {
  sort: "file";
  start: number;
  size: number;
  /** False if it is neither a binary nor a package, and so only its first bytes were kept. */
  whole: boolean;
}

export type TreeNode =
  FileNode | { sort: "link"; target: string } | { sort: "special" } | { sort: "unread"; error: ObjcommentError };

export interface Located {
  /** The entry that the name leads to, with the links to folders resolved. */
  name: string;
  /** The file itself. It differs from `name` if that entry is a link. */
  real: string;
}

/** As on Linux. */
const MOST_LINKS = 40;

const partsOf = (name: string): string[] => name.split("/").filter((part) => part !== "" && part !== ".");

/** The name under which an entry is listed. A `..` stays in it as text, and leads nowhere. */
export function entryName(spelling: string): string {
  return partsOf(spelling).join("/") || ".";
}

/** The order of a walk, which finishes a folder before it takes the next name: `/` comes before any other character. */
function walkOrder(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  if (at === a.length || at === b.length) return a.length - b.length;
  if (a[at] === "/") return -1;
  if (b[at] === "/") return 1;
  return a.charCodeAt(at) - b.charCodeAt(at);
}

export class PackageTree {
  private readonly nodes = new Map<string, TreeNode>();
  private byLowerCase: Map<string, string> | undefined = undefined;

  /** `prefix` and the name of an entry make its path: `drop.zip!/`. */
  constructor(readonly prefix: string) {}

  set(name: string, node: TreeNode): void {
    this.nodes.set(name, node);
  }

  get(name: string): TreeNode | undefined {
    return this.nodes.get(name);
  }

  names(): string[] {
    return [...this.nodes.keys()].sort(walkOrder);
  }

  /**
   * Follows a path to a regular file. A path that starts with `/`, in a link too, starts at the top of the package,
   * and one that climbs above the top finds nothing.
   */
  locate(path: string, anyCase = false): Located | undefined {
    const pending = partsOf(path).reverse();
    let folder: string[] = [];
    let firstLink: string | undefined;
    let links = 0;
    while (pending.length > 0) {
      const part = pending.pop() as string;
      if (part === "..") {
        if (folder.pop() === undefined) return undefined;
        continue;
      }
      const name = this.spelling([...folder, part].join("/"), anyCase);
      const node = this.nodes.get(name);
      const isLast = pending.length === 0;
      if (isLast && (node?.sort === "file" || node?.sort === "unread")) return { name: firstLink ?? name, real: name };
      if (node?.sort !== "link") {
        folder.push(part);
        continue;
      }
      links++;
      if (links > MOST_LINKS) return undefined;
      if (isLast) firstLink ??= name;
      if (node.target.startsWith("/")) folder = [];
      pending.push(...partsOf(node.target).reverse());
    }
    return undefined;
  }

  private spelling(name: string, anyCase: boolean): string {
    if (!anyCase || this.nodes.has(name)) return name;
    // Reversed, so that of two spellings the first in order is the one that stays.
    this.byLowerCase ??= new Map(
      this.names()
        .reverse()
        .map((each) => [each.toLowerCase(), each]),
    );
    return this.byLowerCase.get(name.toLowerCase()) ?? name;
  }
}

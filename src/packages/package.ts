// A package is unpacked once, from start to end, and then read like a folder. So its files come in a folder's order,
// a link may come before its target, and damage is known before the first file is reported.
import { locate, type ObjcommentError } from "../bytes/errors.js";
import { checkLimit } from "../bytes/limits.js";
import type { Source } from "../bytes/source.js";
import type { FileFormat } from "../formats/descriptor.js";
import { baseName } from "../formats/library-names.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import type { PackageFormat } from "./descriptor.js";
import { Budget, PACKAGE_LIMITS } from "./limits.js";
import { PackedSource } from "./packed-source.js";
import { Spool } from "./spool.js";
import { detectPackage } from "./table.js";
import { PackageTree, type FileNode, type TreeNode } from "./tree.js";
import { Unpacker } from "./unpacker.js";

/** Where a file is in a package. */
export interface Packed {
  /** The path of the outermost package. */
  package: string;
  /** Its name in the innermost package. */
  name: string;
  /** The names in that package. They outlast it. */
  tree: PackageTree;
}

export interface PackedContents {
  /** Of a file that is neither a binary nor a package, only the first 4 KiB. */
  source: Source;
  format: FileFormat;
  /** Equal for two names of one file. */
  identity: string;
  /** Opens it, if it is a package itself. */
  asPackage(): Package | undefined;
}

/** One name in a package. With neither `open` nor `error`, it is a device, a dangling link or a link to a folder. */
export interface PackedFile {
  path: string;
  packed: Packed;
  /** It works until the package is closed. */
  open?: () => PackedContents;
  error?: ObjcommentError;
}

/** What a package shares with those around it. */
interface Nesting {
  outermost: string;
  depth: number;
  budget: Budget;
}

let packagesOpened = 0;

const folderOf = (name: string): string => name.slice(0, name.lastIndexOf("/") + 1);

export class Package {
  /** What is wrong with the package itself. A file that could not be read has its own error. */
  readonly problems: ObjcommentError[];
  /** It is one compressed file, and no archive. */
  readonly isSingleFile: boolean;
  private readonly tree: PackageTree;
  private readonly names: string[];
  private readonly spool = new Spool();
  private readonly number: number;

  private constructor(
    readonly path: string,
    source: Source,
    format: PackageFormat,
    private readonly nesting: Nesting,
  ) {
    packagesOpened++;
    this.number = packagesOpened;
    this.tree = new PackageTree(`${path}!/`);
    const unpacker = new Unpacker(baseName(path), this.tree, this.spool, nesting.budget);
    this.problems = unpacker.problems;
    try {
      checkLimit("packages inside each other", nesting.depth, PACKAGE_LIMITS.depth);
      nesting.budget.checkFaults();
      format.unpack(source, unpacker);
    } catch (error) {
      this.problems.push(this.ownError(error));
    }
    if (this.problems.some(({ code }) => code === "damaged")) nesting.budget.countFault();
    this.isSingleFile = unpacker.isSingleFile;
    this.names = this.tree.names();
  }

  /**
   * Unpacks a file, in which `detectFormat` has found `format`. Undefined if it is no package, or is one compressed
   * file that is no binary. The caller must close the result, but need not keep `source` open.
   */
  static open(path: string, source: Source, format: FileFormat, outer?: Nesting): Package | undefined {
    const packageFormat = detectPackage(source, format, path);
    if (!packageFormat) return undefined;
    const nesting = outer ?? { outermost: path, depth: 1, budget: new Budget(source.size) };
    const opened = new Package(path, source, packageFormat, nesting);
    if (!opened.isCompressedData()) return opened;
    opened.close();
    return undefined;
  }

  /** How many names it holds, other than those of folders. */
  get fileCount(): number {
    return this.names.length;
  }

  /** The errors of the files that could not be read. */
  fileErrors(): ObjcommentError[] {
    return this.names.flatMap((name) => {
      const node = this.tree.get(name);
      return node?.sort === "unread" ? [node.error] : [];
    });
  }

  /** In the order of a walk through the unpacked folder. As there, a link to a file is a file. */
  *files(): Generator<PackedFile> {
    const { tree } = this;
    for (const name of this.names) {
      const file: PackedFile = { path: tree.prefix + name, packed: { package: this.nesting.outermost, name, tree } };
      const node = this.followed(name);
      if (node?.sort === "unread") file.error = node.error;
      if (node?.sort === "file") file.open = () => this.contentsOf(name, node);
      yield file;
    }
  }

  close(): void {
    this.spool.close();
  }

  /** Anything but bad input is a bug, and is thrown on. */
  private ownError(error: unknown): ObjcommentError {
    try {
      return locate(error, {});
    } catch (bug) {
      this.close();
      throw bug;
    }
  }

  private isCompressedData(): boolean {
    if (!this.isSingleFile || this.problems.length > 0) return false;
    const [name = ""] = this.names;
    const node = this.tree.get(name);
    if (node?.sort !== "file" || !node.whole) return true;
    const { source, format } = this.contentsOf(name, node);
    return format === UNKNOWN && detectPackage(source, format, name) === undefined;
  }

  private followed(name: string): TreeNode | undefined {
    const node = this.tree.get(name);
    return node?.sort === "link" ? this.nodeAt(name) : node;
  }

  private nodeAt(path: string): TreeNode | undefined {
    const located = this.tree.locate(path);
    return located && this.tree.get(located.real);
  }

  private sourceOf(name: string, node: FileNode): Source {
    const sibling = (path: string): Source | undefined => {
      const fullPath = path.startsWith("/") ? path : folderOf(name) + path;
      const other = this.nodeAt(fullPath);
      return other?.sort === "file" ? this.sourceOf(fullPath, other) : undefined;
    };
    return new PackedSource(this.spool.range(node.start, node.size), node.size, sibling);
  }

  private contentsOf(name: string, node: FileNode): PackedContents {
    const source = this.sourceOf(name, node);
    const format = node.whole ? detectFormat(source) : UNKNOWN;
    const inner = { ...this.nesting, depth: this.nesting.depth + 1 };
    return {
      source,
      format,
      identity: `package ${this.number}:${node.start}:${node.size}`,
      asPackage: () => (node.whole ? Package.open(this.tree.prefix + name, source, format, inner) : undefined),
    };
  }
}

// Takes the entries of a package as its format gives them: names go to the tree, and contents to the spool.
import { ObjcommentError } from "../bytes/errors.js";
import { checkLimit, LIMITS } from "../bytes/limits.js";
import { Source } from "../bytes/source.js";
import type { Store } from "../bytes/store.js";
import { isPlainData } from "../formats/plain-data.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import { withReader } from "./chunks.js";
import type { EntrySink } from "./descriptor.js";
import type { Budget } from "./limits.js";
import type { Spool } from "./spool.js";
import { memoryStore } from "./stores.js";
import { detectPackage } from "./table.js";
import { entryName, type PackageTree, type TreeNode } from "./tree.js";

/** How much is kept of a file that is no binary: enough for a linker script. */
export const HEAD_BYTES = 4096;
const MOST_PROBLEMS = 16;

/** Whether a file that starts with `head` may be a binary or a package. It may, if the rest is needed to tell. */
function mayMatter(name: string, head: Buffer, statedSize: number | undefined): boolean {
  const endsInHead = head.length < HEAD_BYTES || (statedSize === undefined && isPlainData(Source.of(head)));
  const size = endsInHead ? head.length : (statedSize ?? Number.MAX_SAFE_INTEGER);
  let needsRest = false;
  const storeFor = (end: number): Store => {
    if (end <= head.length) return memoryStore(head);
    needsRest = true;
    throw new ObjcommentError("io", "only the start of the file is at hand");
  };
  const store: Store = {
    view: (offset, length) => storeFor(offset + length).view(offset, length),
    copy: (target, at, offset, length) => storeFor(offset + length).copy(target, at, offset, length),
  };
  const source = new Source(store, size);
  try {
    return detectFormat(source) !== UNKNOWN || detectPackage(source, UNKNOWN, name) !== undefined || needsRest;
  } catch (error) {
    if (error instanceof ObjcommentError) return true;
    throw error;
  }
}

export class Unpacker implements EntrySink {
  readonly problems: ObjcommentError[] = [];
  /** The package is one compressed file, and no archive. */
  isSingleFile = false;

  /** `ownName` is the package's, without its folder. */
  constructor(
    private readonly ownName: string,
    private readonly tree: PackageTree,
    private readonly spool: Spool,
    readonly budget: Budget,
  ) {}

  addFile(name: string, chunks: Iterable<Buffer>, size?: number): void {
    const { spool } = this;
    withReader(chunks, (reader) => {
      const start = spool.size;
      const head = reader.read(HEAD_BYTES);
      const whole = mayMatter(name, head, size);
      spool.append(head);
      // The rest is read even if it is not kept, so that its checksum is checked.
      for (const chunk of reader.take()) {
        if (whole) spool.append(chunk);
      }
      this.set(name, { sort: "file", start, size: spool.size - start, whole });
    });
  }

  addOnlyFile(chunks: Iterable<Buffer>): void {
    this.isSingleFile = true;
    this.addFile(this.ownName.replace(/(?<=.)\.(gz|xz|zst|zstd)$/i, ""), chunks);
  }

  addSymbolicLink(name: string, target: string): void {
    this.countName(target);
    this.set(name, { sort: "link", target });
  }

  addHardLink(name: string, target: string): void {
    const node = this.tree.get(entryName(target));
    if (node) this.set(name, node);
    else this.addUnread(name, new ObjcommentError("damaged", "is a hard link to a file that the package lacks"));
  }

  addSpecial(name: string): void {
    this.set(name, { sort: "special" });
  }

  addUnread(name: string, error: ObjcommentError): void {
    this.set(name, { sort: "unread", error });
    if (error.code === "damaged") this.budget.countFault();
    this.budget.checkFaults();
  }

  addProblem(error: ObjcommentError): void {
    if (this.problems.length === MOST_PROBLEMS) throw new ObjcommentError("damaged", "too much damage to read on");
    this.problems.push(error);
  }

  private set(name: string, node: TreeNode): void {
    this.countName(name);
    this.tree.set(entryName(name), node);
  }

  private countName(name: string): void {
    checkLimit("characters in a name", name.length, LIMITS.nameBytes);
    this.budget.countName(name);
  }
}

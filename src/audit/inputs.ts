// Opens the files that an audit or a comparison is given.
import { statSync } from "node:fs";
import { at, locate, usage, type ObjcommentError } from "../bytes/errors.js";
import { Source } from "../bytes/source.js";
import { BYTES_PATH, pathOf, withFile, type FilePath } from "../files/open.js";
import { showPath, walk } from "../files/walk.js";
import type { FileFormat } from "../formats/descriptor.js";
import { isPlainData } from "../formats/plain-data.js";
import { detectFormat } from "../formats/table.js";
import type { Input } from "../records/model.js";

/** A file that has not been opened yet. */
export interface Listed {
  path: string;
  from: FilePath | { bytes: Uint8Array };
  /** The folder that it was found in by walking, if it was not named itself. */
  root?: string;
  /** Why it, or the folder of this name, cannot be read. */
  error?: ObjcommentError;
  /** A FIFO, a device, a dangling link or a link to a folder. */
  special?: boolean;
  /** That folder is outside the tree. */
  leadsOut?: boolean | undefined;
}

export interface Opened {
  source: Source;
  format: FileFormat;
  /** Equal for two paths of one file. */
  identity: string | undefined;
}

/** Throws at once for a path that does not exist, which is a mistake in the request and no fact about a file. */
export function listInput(input: Input): Iterable<Listed> {
  const path = pathOf(input);
  if (typeof input !== "string") return [{ path: BYTES_PATH, from: { bytes: input } }];
  if (path.includes("\0")) throw usage("a path cannot hold a NUL");
  return at({ path }, () => statSync(path)).isDirectory() ? listFolder(path) : [{ path, from: path }];
}

function* listFolder(root: string): Generator<Listed> {
  for (const { path, regular, leadsOut, error } of walk(root)) {
    const listed = { path: showPath(path), from: path, root };
    yield error ? { ...listed, error: locate(error, {}) } : regular ? listed : { ...listed, special: true, leadsOut };
  }
}

export function withListed<T>({ from, error }: Listed, job: (file: Opened) => T): T {
  if (error) throw error;
  const run = (source: Source, identity?: string): T => job({ source, format: detectFormat(source), identity });
  if (typeof from !== "string" && "bytes" in from) return run(Source.of(from.bytes));
  // An inode number may be too large for a double, and some file systems have none.
  return withFile(from, (source, { stats: { dev, ino } }) =>
    run(source, ino > 0 && Number.isSafeInteger(ino) ? `${dev}:${ino}` : undefined),
  );
}

/** For a file of no known format in a folder: why it cannot be passed over in silence, if so. */
export function whySuspect(path: string, source: Source): string | undefined {
  if (!/\.(lib|a|rlib|obj|o|dll|exe|so(\.\d+){0,4})$/i.test(path)) return undefined;
  if (source.size === 0) return "is named like a binary, but is empty";
  if (source.peek(0, 23).toString("latin1") === "version https://git-lfs") {
    return "is a Git LFS pointer, not the binary";
  }
  return isPlainData(source) ? undefined : "is named like a binary, but has no header that is known";
}

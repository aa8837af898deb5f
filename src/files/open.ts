import { closeSync, constants, fstatSync, openSync, type Stats } from "node:fs";
import { at, ObjcommentError, usage } from "../bytes/errors.js";
import { Source } from "../bytes/source.js";
import type { Input } from "../records/model.js";
import { windowsDevice } from "./paths.js";

/** A path is bytes where a name is not UTF-8. */
export type FilePath = string | Buffer;

export const BYTES_PATH = "<bytes>";

export function pathOf(input: Input): string {
  if (typeof input === "string") return input;
  if (input instanceof Uint8Array) return BYTES_PATH;
  throw usage("the input must be a path or a Uint8Array");
}

export interface OpenFile {
  fd: number;
  stats: Stats;
}

/** A FIFO opens without waiting for a writer, so that the caller can refuse it. */
const READ_FLAGS = constants.O_RDONLY | (constants.O_NONBLOCK ?? 0);

/** Refuses what can be no file's path, before Node throws an error of its own or makes a file called NUL. */
export function checkPath(path: FilePath): void {
  if (path.includes("\0")) throw new ObjcommentError("io", "a path cannot hold a NUL");
  if (typeof path === "string" && windowsDevice(path)) throw new ObjcommentError("io", "not a regular file");
}

/** Opens a file or folder to read. */
export function openToRead(path: FilePath): number {
  checkPath(path);
  return openSync(path, READ_FLAGS);
}

export function openPath(path: FilePath): OpenFile {
  const fd = openToRead(path);
  try {
    return { fd, stats: fstatSync(fd) };
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

/** The size of a regular file. Anything else is refused. */
export function regularSize(stats: Stats): number {
  if (stats.isFile()) return stats.size;
  throw new ObjcommentError("io", stats.isDirectory() ? "is a directory" : "not a regular file");
}

export function fileSource({ fd, stats }: OpenFile): Source {
  return Source.ofFile(fd, regularSize(stats));
}

export function withFile<T>(path: FilePath, job: (source: Source, file: OpenFile) => T): T {
  const file = openPath(path);
  try {
    return job(fileSource(file), file);
  } finally {
    closeSync(file.fd);
  }
}

/** Runs `job` on a path or on bytes. Any error names the path. */
export function withSource<T>(input: Input, job: (source: Source) => T): T {
  return at({ path: pathOf(input) }, () => (typeof input === "string" ? withFile(input, job) : job(Source.of(input))));
}

// Lists and opens the files that an audit or a comparison is given, those in packages too.
import { closeSync, fstatSync, statSync } from "node:fs";
import { at, locate, unlessDamaged, usage, type ObjcommentError } from "../bytes/errors.js";
import { Source } from "../bytes/source.js";
import { BYTES_PATH, fileSource, openPath, pathOf, type FilePath, type OpenFile } from "../files/open.js";
import { fileIdentity } from "../files/paths.js";
import { showPath, walk } from "../files/walk.js";
import type { FileFormat } from "../formats/descriptor.js";
import { isPlainData } from "../formats/plain-data.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import { Package, type Packed } from "../packages/package.js";
import { HEAD_BYTES } from "../packages/unpacker.js";
import type { Input } from "../records/model.js";

export interface Opened {
  source: Source;
  format: FileFormat;
  /** Equal for two paths of one file. */
  identity: string | undefined;
  /** Unpacks it, if it is a package. */
  asPackage(): Package | undefined;
}

/** A file that need not have been opened yet. */
export interface Listed {
  path: string;
  from: FilePath | { bytes: Uint8Array } | { open: () => Opened };
  /** The folder or package that it was found in, if it was not named itself. */
  root?: string;
  packed?: Packed;
  /** Why it, or the folder of this name, cannot be read. */
  error?: ObjcommentError;
  /** The error is that of a package, or of a file that could not be taken out of one. */
  container?: true;
  /** A FIFO, a device, a dangling link or a link to a folder. */
  special?: boolean;
  /** That folder is outside the tree. */
  leadsOut?: boolean | undefined;
}

export interface ListOptions {
  /** False leaves packages closed, as files that are no binaries. */
  packages?: boolean | undefined;
  /** The path of an input that is bytes. */
  bytesPath?: string | undefined;
}

const LIBRARY_NAME = /\.(lib|a|rlib|obj|o|dll|exe|dylib|so(\.\d+){0,4})$/i;
const PACKAGE_NAME = /\.(zip|whl|nupkg|jar|aar|apk|conda|deb|rpm|7z|cab|msi|tgz|txz|tar(\.(gz|xz|zst|bz2))?)$/i;
const LFS_POINTER = "version https://git-lfs";
/** What macOS leaves beside a file, as `._NAME`, when it packs one. */
const APPLE_DOUBLE = "\0\x05\x16\x07";

/**
 * The files of an input, with each package replaced by those in it. A packed binary can be opened only until the next
 * file is asked for. Throws at once for a path that does not exist, which is a mistake in the request.
 */
export function listInput(
  input: Input,
  { packages = true, bytesPath = BYTES_PATH }: ListOptions = {},
): Iterable<Listed> {
  const files = listFiles(input, bytesPath);
  return packages ? withPackagesOpened(files) : files;
}

function listFiles(input: Input, bytesPath: string): Iterable<Listed> {
  const path = pathOf(input);
  if (typeof input !== "string") return [{ path: bytesPath, from: { bytes: input } }];
  if (path.includes("\0")) throw usage("a path cannot hold a NUL");
  return at({ path }, () => statSync(path)).isDirectory() ? listFolder(path) : [{ path, from: path }];
}

function* listFolder(root: string): Generator<Listed> {
  for (const { path, regular, leadsOut, error } of walk(root)) {
    const listed = { path: showPath(path), from: path, root };
    if (error) yield { ...listed, error: locate(error, {}) };
    else if (regular) yield listed;
    else yield { ...listed, special: true, leadsOut };
  }
}

const NO_BYTES = { bytes: new Uint8Array() };

/** The files of a package, without opening the packages among them. */
export function* listPackage(opened: Package): Generator<Listed> {
  for (const { path, packed, open, error } of opened.files()) {
    const listed = { path, from: NO_BYTES, root: opened.path, packed };
    if (error) yield { ...listed, error, container: true };
    else yield open ? { ...listed, from: { open } } : { ...listed, special: true };
  }
}

/** Each file stays open while it is the current one, so that it is not opened twice. */
function* withPackagesOpened(files: Iterable<Listed>): Generator<Listed> {
  for (const listed of files) {
    const file = listed.special ? undefined : tryToOpen(listed);
    if (!file) {
      yield listed;
      continue;
    }
    const { opened, close } = file;
    const later = listed.packed ? keptOfPacked(listed, opened) : listed.from;
    listed.from = { open: () => opened };
    try {
      const inner = opened.asPackage();
      if (inner) yield* insidePackage(listed, inner);
      else yield listed;
    } catch (error) {
      yield { ...listed, error: locate(error, {}) };
    } finally {
      listed.from = later;
      close();
    }
  }
}

function* insidePackage(listed: Listed, opened: Package): Generator<Listed> {
  try {
    for (const error of opened.problems) yield { ...listed, error, container: true };
    yield* withPackagesOpened(listPackage(opened));
  } finally {
    opened.close();
  }
}

/** A linker script may be wanted when its package is closed, so a copy is kept of each file that could be one. */
function keptOfPacked({ path }: Listed, { source, format }: Opened): Listed["from"] {
  if (format === UNKNOWN && LIBRARY_NAME.test(path)) return { bytes: Buffer.from(source.peek(0, HEAD_BYTES)) };
  return {
    open: () => {
      throw new Error(`${path} is asked for after its package is closed`);
    },
  };
}

interface Handle {
  opened: Opened;
  close(): void;
}

/** Undefined if it cannot be opened. Whoever reads the file then meets the error, and reports it. */
function tryToOpen(listed: Listed): Handle | undefined {
  return unlessDamaged(() => at({}, () => openListed(listed)));
}

function openedSource(path: string, source: Source, identity?: string): Opened {
  const format = detectFormat(source);
  return { source, format, identity, asPackage: () => Package.open(path, source, format) };
}

/** Exact numbers take another call, which only a file system with large ones needs. */
function identityOf({ fd, stats: { dev, ino } }: OpenFile): string | undefined {
  const isExact = ino > 0 && Number.isSafeInteger(ino) && Number.isSafeInteger(dev);
  return isExact ? `${dev}:${ino}` : fileIdentity(fstatSync(fd, { bigint: true }));
}

function openListed({ path, from, error }: Listed): Handle {
  if (error) throw error;
  if (typeof from !== "string" && !Buffer.isBuffer(from)) {
    return { opened: "open" in from ? from.open() : openedSource(path, Source.of(from.bytes)), close: () => {} };
  }
  const file = openPath(from);
  try {
    return { opened: openedSource(path, fileSource(file), identityOf(file)), close: () => closeSync(file.fd) };
  } catch (failed) {
    closeSync(file.fd);
    throw failed;
  }
}

export function withListed<T>(listed: Listed, job: (file: Opened) => T): T {
  const { opened, close } = openListed(listed);
  try {
    return job(opened);
  } finally {
    close();
  }
}

/** For a file of no known format in a folder: why it cannot be passed over in silence, if so. */
export function whySuspect(path: string, source: Source, packages = true): string | undefined {
  const isNamedPackage = packages && PACKAGE_NAME.test(path);
  if (!isNamedPackage && !LIBRARY_NAME.test(path)) return undefined;
  const what = isNamedPackage ? "package" : "binary";
  const head = source.peekView(0, LFS_POINTER.length);
  if (head.length === 0) return `is named like a ${what}, but is empty`;
  if (head.spells(0, LFS_POINTER)) return `is a Git LFS pointer, not the ${what}`;
  // Text may be a linker script, but is never a package.
  if (head.spells(0, APPLE_DOUBLE) || (!isNamedPackage && isPlainData(source))) return undefined;
  return `is named like a ${what}, but has no header that is known`;
}

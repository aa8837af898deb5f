// The one way that a file is written: a temporary file beside the target, read back, checked, flushed, renamed.
// Whenever the process dies, the target is the old file or the new one.
import {
  chmodSync,
  fchmodSync,
  lstatSync,
  readlinkSync,
  realpathSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, isAbsolute, join, sep } from "node:path";
import { at, locate, ObjcommentError } from "../bytes/errors.js";
import { newScratch } from "../bytes/file-store.js";
import { Plan } from "../bytes/plan.js";
import { Source } from "../bytes/source.js";
import { writeAndFlush } from "./flush.js";
import { mayBeHeld, retryWhileHeld } from "./held.js";
import { Turn } from "./lock.js";
import { checkPath, regularSize } from "./open.js";
import { IS_WINDOWS, windowsDevice } from "./paths.js";

/** What a file is to hold. */
export interface Content {
  plan: Plan;
  /** Reads the result back before it takes the target's place, and throws if it is wrong. */
  check?: ((written: Source) => void) | undefined;
}

/** Whoever opened the copy of a private file before it had its mode could read it later, so a copy starts private. */
export const PRIVATE_MODE = 0o600;
const DEFAULT_MODE = 0o666;
const OWNER_WRITES = 0o200;
const MOST_LINKS = 40;

/** The file that a path names, through symbolic links, whether or not it exists yet. */
function followLinks(path: string): string {
  let target = path;
  for (let links = 0; links <= MOST_LINKS; links++) {
    // Only the system may resolve "..": after a linked folder, Node's own functions end up in the wrong one.
    const folder = realFolder(dirname(target));
    if (!lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink()) {
      return join(folder, basename(target)) + (target.endsWith(sep) ? sep : "");
    }
    const link = readlinkSync(target);
    target = isAbsolute(link) ? link : folder + sep + link;
  }
  throw new ObjcommentError("io", "too many levels of symbolic links");
}

/** Windows resolves ".." before links, as Node does, and its own function fails on RAM disks and some shares. */
function realFolder(path: string): string {
  return IS_WINDOWS ? realpathSync(path) : realpathSync.native(path);
}

/** The turn, not yet taken, at the file that `path` names. Anything but a regular file or a new name is refused. */
export function turnAt(path: string, mode: number): Turn {
  checkPath(path);
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing) regularSize(existing);
  return new Turn(followLinks(path), mode);
}

/** Fills the temporary file and closes it. `finish` runs when the last byte is written, before the check. */
export function fill(turn: Turn, { plan, check }: Content, finish?: () => void): void {
  writeAndFlush(turn, plan, () => {
    finish?.();
    check?.(Source.ofUnmeasured(turn.fd, () => plan.size, newScratch()));
  });
  turn.close();
}

/** Windows does not replace a read-only file, where other systems ask only the folder. */
function renameOver(source: string, target: string): void {
  const mode = IS_WINDOWS ? statSync(target, { throwIfNoEntry: false })?.mode : undefined;
  const isReadOnly = mode !== undefined && (mode & OWNER_WRITES) === 0;
  if (isReadOnly) chmodSync(target, mode | OWNER_WRITES);
  try {
    renameSync(source, target);
  } catch (error) {
    if (isReadOnly) chmodSync(target, mode);
    throw error;
  }
}

/** Puts the temporary file in the target's place, unless `isStale` says that it is too late. Returns whether it did. */
export function commit(turn: Turn, isStale?: () => boolean): boolean {
  return retryWhileHeld(mayBeHeld, () => {
    if (isStale?.()) return false;
    renameOver(turn.path, turn.target);
    return true;
  });
}

/** Runs a step of writing `path`, with errors that name it and say that it is as it was. */
export function writing<T>(path: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (error instanceof ObjcommentError) throw error.code === "io" ? locate(error, { path }) : error;
    throw new ObjcommentError("io", `cannot write: ${locate(error, {}).reason}; nothing was changed`, { path });
  }
}

/** Writes a file, whatever was there before. Without `mode`, it gets that of any new file. */
export function writeContent(path: string, content: Content, mode?: number): void {
  writing(path, () => {
    const turn = turnAt(path, mode === undefined ? DEFAULT_MODE : PRIVATE_MODE);
    try {
      turn.take();
      if (mode !== undefined) fchmodSync(turn.fd, mode);
      fill(turn, content);
      commit(turn);
    } finally {
      turn.release();
    }
  });
}

/** Writes a report. A pipe or a device, such as /dev/null or NUL, is written to and not replaced. */
export function writeFileAtomically(path: string, bytes: Uint8Array): void {
  at({ path }, () => {
    const device = windowsDevice(path);
    const isSpecial = device !== undefined || statSync(path, { throwIfNoEntry: false })?.isFile() === false;
    if (isSpecial) writeFileSync(device ?? path, bytes);
    else writeContent(path, { plan: new Plan().bytes(bytes) });
  });
}

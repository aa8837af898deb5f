// The one place that writes a file: a temporary file beside the target, read back, checked, flushed, renamed.
// Whenever the process dies, the target is the old file or the new one.
import {
  closeSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  readlinkSync,
  realpathSync,
  renameSync,
  statSync,
  writeSync,
  type Stats,
} from "node:fs";
import { dirname, resolve } from "node:path";
import { at, locate, ObjcommentError, systemCode } from "../bytes/errors.js";
import { Plan } from "../bytes/plan.js";
import { Source } from "../bytes/source.js";
import { takeTurn } from "./lock.js";

export interface Replacement {
  plan: Plan;
  /** The file that the plan was made from. The result gets its mode. */
  input?: Stats | undefined;
  /** The plan is an edit of the target itself, and must not be used if another edit got there first. */
  inPlace?: boolean;
  check?: ((written: Source) => void) | undefined;
  note?(text: string): void;
}

const SET_ID_BITS = 0o6000;

/** The file that a path names, through symbolic links, whether or not it exists yet. */
function followLinks(path: string): string {
  let target = path;
  for (let links = 0; lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink(); links++) {
    if (links === 40) throw new ObjcommentError("io", "too many levels of symbolic links");
    target = resolve(realpathSync(dirname(target)), readlinkSync(target));
  }
  return target;
}

export const isSameFile = (a: Stats, b: Stats | undefined): boolean => a.dev === b?.dev && a.ino === b.ino;

function keepOwnerAndMode(fd: number, { uid, gid, mode }: Stats, note: Replacement["note"]): void {
  const own = fstatSync(fd);
  try {
    if (own.uid !== uid || own.gid !== gid) fchownSync(fd, uid, gid);
  } catch (error) {
    if (systemCode(error) === undefined) throw error;
    if (mode & SET_ID_BITS)
      throw new ObjcommentError("io", "it is set-user-ID or set-group-ID, and its owner cannot be kept");
    note?.("its owner and group could not be kept");
  }
  fchmodSync(fd, mode & 0o7777);
}

/** Returns false, with nothing written, if the target is no longer the file that the plan was made from. */
function replaceFile(path: string, { plan, input, inPlace, check, note }: Replacement): boolean {
  if (path.includes("\0")) throw new ObjcommentError("io", "a path cannot hold a NUL");
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing && !existing.isFile())
    throw new ObjcommentError("io", existing.isDirectory() ? "is a directory" : "not a regular file");
  const target = followLinks(path);
  const isStale = (): boolean => {
    const now = inPlace && input ? statSync(target) : undefined;
    return !!now && !!input && !(isSameFile(input, now) && now.size === input.size && now.mtimeMs === input.mtimeMs);
  };

  const turn = takeTurn(target);
  try {
    try {
      if (isStale()) return false;
      if (input && inPlace) keepOwnerAndMode(turn.fd, input, note);
      else if (input) fchmodSync(turn.fd, input.mode & 0o777);
      for (const chunk of plan.chunks()) {
        for (let done = 0; done < chunk.length;) done += writeSync(turn.fd, chunk, done);
      }
      // Writing clears these.
      if (input && inPlace && input.mode & SET_ID_BITS) fchmodSync(turn.fd, input.mode & 0o7777);
      check?.(Source.ofFile(turn.fd, plan.size));
      fsyncSync(turn.fd);
    } finally {
      closeSync(turn.fd);
    }
    if (isStale()) return false;
    renameSync(turn.path, target);
  } finally {
    turn.release();
  }
  if (inPlace && input && input.nlink > 1) note?.("it had other hard links, which keep the old contents");
  return true;
}

/** `replaceFile`, with errors that name the target and say that it is as it was. */
export function writeTo(path: string, replacement: Replacement): boolean {
  try {
    return replaceFile(path, replacement);
  } catch (error) {
    if (error instanceof ObjcommentError) throw error.code === "io" ? locate(error, { path }) : error;
    throw new ObjcommentError("io", `cannot write: ${locate(error, {}).reason}; nothing was changed`, { path });
  }
}

export function writeFileAtomically(path: string, bytes: Uint8Array): void {
  at({ path }, () => writeTo(path, { plan: new Plan().bytes(bytes) }));
}

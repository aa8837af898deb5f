// The one place that writes a file: a temporary file beside the target, read back, checked, flushed, renamed.
// Whenever the process dies, the target is the old file or the new one.
import {
  closeSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  lstatSync,
  readlinkSync,
  realpathSync,
  renameSync,
  statSync,
  type Stats,
} from "node:fs";
import { basename, dirname, isAbsolute, join, sep } from "node:path";
import { at, locate, ObjcommentError, systemCode } from "../bytes/errors.js";
import { newScratch } from "../bytes/file-store.js";
import { Plan } from "../bytes/plan.js";
import { Source } from "../bytes/source.js";
import { note, type Note } from "../records/notes.js";
import { writeAndFlush } from "./flush.js";
import { takeTurn } from "./lock.js";

export interface Replacement {
  plan: Plan;
  /** The file that the plan was made from. The result gets its mode. */
  input?: Stats | undefined;
  /** The plan is an edit of the target itself, and must not be used if another edit got there first. */
  inPlace?: boolean;
  check?: ((written: Source) => void) | undefined;
  note?(note: Note): void;
}

const SET_ID_BITS = 0o6000;
const MOST_LINKS = 40;
const HARD_LINKS = note("hard-links", "it had other hard links, which keep the old contents");

/** The file that a path names, through symbolic links, whether or not it exists yet. */
function followLinks(path: string): string {
  for (let [target, links] = [path, 0]; links <= MOST_LINKS; links++) {
    // Only the system may resolve "..": after a linked folder, Node's own functions end up in the wrong one.
    const folder = realpathSync.native(dirname(target));
    if (!lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink()) {
      return join(folder, basename(target)) + (target.endsWith(sep) ? sep : "");
    }
    const link = readlinkSync(target);
    target = isAbsolute(link) ? link : folder + sep + link;
  }
  throw new ObjcommentError("io", "too many levels of symbolic links");
}

export const isSameFile = (a: Stats, b: Stats | undefined): boolean => a.dev === b?.dev && a.ino === b.ino;

function tryChown(fd: number, uid: number, gid: number): boolean {
  try {
    fchownSync(fd, uid, gid);
    return true;
  } catch (error) {
    if (systemCode(error) === undefined) throw error;
    return false;
  }
}

function keepOwnerAndMode(fd: number, { uid, gid, mode }: Stats, note: Replacement["note"]): void {
  const own = fstatSync(fd);
  // One at a time: a member of the file's group may keep that, though only root may keep the owner.
  const lost = [
    ...(own.gid === gid || tryChown(fd, -1, gid) ? [] : ["group"]),
    ...(own.uid === uid || tryChown(fd, uid, -1) ? [] : ["owner"]),
  ].join(" and ");
  if (lost && mode & SET_ID_BITS) {
    throw new ObjcommentError("io", `it is set-user-ID or set-group-ID, and its ${lost} cannot be kept`);
  }
  if (lost) note?.({ code: "owner-lost", severity: "note", text: `its ${lost} could not be kept` });
  fchmodSync(fd, mode & 0o7777);
}

/** Returns false, with nothing written, if the target is no longer the file that the plan was made from. */
function replaceFile(path: string, { plan, input, inPlace, check, note }: Replacement): boolean {
  if (path.includes("\0")) throw new ObjcommentError("io", "a path cannot hold a NUL");
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing && !existing.isFile()) {
    throw new ObjcommentError("io", existing.isDirectory() ? "is a directory" : "not a regular file");
  }
  const target = followLinks(path);
  const isStale = (): boolean => {
    const now = inPlace && input ? statSync(target) : undefined;
    return !!now && !!input && !(isSameFile(input, now) && now.size === input.size && now.mtimeMs === input.mtimeMs);
  };

  // Whoever opens the copy of a private file before it has its mode could read it later.
  const turn = takeTurn(target, input ? 0o600 : 0o666);
  try {
    try {
      if (isStale()) return false;
      if (input && inPlace) keepOwnerAndMode(turn.fd, input, note);
      else if (input) fchmodSync(turn.fd, input.mode & 0o777);
      writeAndFlush(turn, plan, () => {
        // Writing clears these.
        if (input && inPlace && input.mode & SET_ID_BITS) fchmodSync(turn.fd, input.mode & 0o7777);
        check?.(Source.ofUnmeasured(turn.fd, () => plan.size, newScratch()));
      });
    } finally {
      closeSync(turn.fd);
    }
    if (isStale()) return false;
    renameSync(turn.path, target);
  } finally {
    turn.release();
  }
  if (inPlace && input && input.nlink > 1) note?.(HARD_LINKS);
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

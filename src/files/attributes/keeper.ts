// An edit in place makes a new file, which must get the old one's owner, mode, access control list (ACL) and extended
// attributes. What cannot be kept is said, and is never replaced by something that lets more people in.
import { fchmodSync, fchownSync, fstatSync, ftruncateSync, lstatSync, type Stats } from "node:fs";
import { ObjcommentError, systemCode } from "../../bytes/errors.js";
import { note, warning, type Note } from "../../records/notes.js";
import type { Turn } from "../lock.js";
import { IS_WINDOWS } from "../paths.js";
import { copyWithBsdCp, copyWithGnuCp } from "./unix.js";
import { copyWindowsAcl } from "./windows.js";

const MODE_BITS = 0o7777;
const SET_ID_BITS = 0o6000;
const GROUP_BITS = 0o070;
const OTHER_BITS = 0o007;
const UNCHANGED_ID = -1;

function tryChown(fd: number, uid: number, gid: number): boolean {
  try {
    fchownSync(fd, uid, gid);
    return true;
  } catch (error) {
    if (systemCode(error) === undefined) throw error;
    return false;
  }
}

/** `mode`, with the group allowed no more than everyone is. */
function withoutGroupPrivilege(mode: number): number {
  const beyondOthers = GROUP_BITS & ~((mode & OTHER_BITS) << 3);
  return mode & ~beyondOthers;
}

export class AttributeKeeper {
  readonly notes: Note[] = [];
  /** Whether the mode's group bits would mean on the new file what they meant on the old. */
  private groupBitsHold = true;

  /** A `fresh` file has only the ACL and attributes that its folder gives to every new file. */
  constructor(
    private readonly turn: Turn,
    private readonly original: Stats,
    private readonly fresh: boolean,
  ) {}

  beforeWriting(): void {
    const { target, path, fd } = this.turn;
    this.keepOwner();
    if (this.fresh || process.platform === "linux") return;
    if (IS_WINDOWS) {
      copyWindowsAcl(target, path);
    } else {
      copyWithBsdCp(target, path);
      this.checkSameFile();
      ftruncateSync(fd);
    }
  }

  /** Linux clears capabilities and set-ID bits at a write or a change of owner, so these come last. */
  afterWriting(): void {
    if (!this.fresh && process.platform === "linux") this.keepLinuxAttributes();
    this.keepMode();
  }

  private keepOwner(): void {
    const { fd } = this.turn;
    const { uid, gid, mode } = this.original;
    const own = fstatSync(fd);
    const lost: string[] = [];
    // One at a time: a member of the file's group may keep that, though only root may keep the owner.
    if (own.gid !== gid && !tryChown(fd, UNCHANGED_ID, gid)) {
      lost.push("group");
      this.groupBitsHold = false;
    }
    if (own.uid !== uid && !tryChown(fd, uid, UNCHANGED_ID)) lost.push("owner");
    if (lost.length === 0) return;
    const what = lost.join(" and ");
    if (mode & SET_ID_BITS) {
      throw new ObjcommentError("io", `it is set-user-ID or set-group-ID, and its ${what} cannot be kept`);
    }
    this.notes.push(note("owner-lost", `its ${what} could not be kept`));
  }

  private keepLinuxAttributes(): void {
    const { size } = fstatSync(this.turn.fd);
    const result = copyWithGnuCp(this.turn);
    this.checkSameFile(size);
    if (result.kept === "acl") {
      this.notes.push(warning("attributes-lost", `not all its extended attributes could be kept: ${result.reason}`));
    } else if (result.kept === "nothing") {
      // On a file with an ACL, the group bits are the most that any entry allows, not what the group may do.
      this.groupBitsHold = false;
      const text =
        "any ACL, capabilities or extended attributes that it had are lost; install GNU coreutils to keep them";
      this.notes.push(warning("attributes-unknown", text));
    }
  }

  private keepMode(): void {
    const old = this.original.mode & MODE_BITS;
    const mode = this.groupBitsHold ? old : withoutGroupPrivilege(old);
    fchmodSync(this.turn.fd, mode);
    if (mode === old) return;
    const text = `its mode is now ${mode.toString(8)}, not ${old.toString(8)}, so that no group gains access`;
    this.notes.push(warning("mode-narrowed", text));
  }

  /** There are many programs called cp. One that replaced or cut the temporary file must not cost the user theirs. */
  private checkSameFile(size?: number): void {
    const ours = fstatSync(this.turn.fd, { bigint: true });
    const named = lstatSync(this.turn.path, { bigint: true });
    if (named.ino === ours.ino && (size === undefined || named.size === BigInt(size))) return;
    throw new ObjcommentError("io", "cp changed the new file while copying the attributes; nothing was changed");
  }
}

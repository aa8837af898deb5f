// Edits of one file take turns. Each puts its temporary file in a folder beside the target, and goes ahead only
// if it is alone there. The rename that finishes an edit is thus also what lets the next one start, and what a
// killed edit leaves behind names its process, so the next can clear it away.
import { closeSync, mkdirSync, openSync, readdirSync, rmdirSync, unlinkSync } from "node:fs";
import { hostname } from "node:os";
import { basename, dirname, join } from "node:path";
import { ObjcommentError, systemCode } from "../bytes/errors.js";
import { HELD_PATIENCE_MS, mayBeHeld, pause } from "./held.js";

const PATIENCE_MS = 60_000;
/** So many characters of the target's name go into the folder's, which must fit in 255 bytes. */
const LONGEST_STEM = 48;

function hostName(): string {
  return hostname().replace(/[^\w-]/g, "_");
}

/** A temporary file is named PID.RANDOM.HOST. Only a process of this host can be known to have ended. */
function isAbandoned(name: string): boolean {
  const [pid, , host] = name.split(".");
  if (host !== hostName()) return false;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return systemCode(error) === "ESRCH";
  }
}

function ignoring(codes: string[], job: () => void): void {
  try {
    job();
  } catch (error) {
    if (!codes.includes(systemCode(error) ?? "")) throw error;
  }
}

function remove(path: string): void {
  ignoring(["ENOENT"], () => unlinkSync(path));
}

/** The right to replace one file, and the temporary file that is to replace it. */
export class Turn {
  /** The temporary file. */
  readonly path: string;
  private readonly folder: string;
  private descriptor: number | undefined;
  private isEntered = false;

  /** `mode` is that of the temporary file when it is made. Nothing is made before the turn is taken. */
  constructor(
    readonly target: string,
    private readonly mode: number,
  ) {
    const stem = [...basename(target)].slice(0, LONGEST_STEM).join("");
    this.folder = join(dirname(target), `.${stem}.objcomment`);
    this.path = join(this.folder, `${process.pid}.${Math.random().toString(36).slice(2)}.${hostName()}`);
  }

  /** The temporary file, open to read and write. */
  get fd(): number {
    if (this.descriptor === undefined) throw new Error("the temporary file is not open");
    return this.descriptor;
  }

  /** Takes the turn if that needs no waiting. Returns whether we have it. */
  tryToTake(): boolean {
    try {
      return this.isEntered || this.enter();
    } catch (error) {
      if (mayBeHeld(error)) return false;
      throw error;
    }
  }

  /** Waits for the turn. */
  take(): void {
    const start = Date.now();
    let lastSound = start;
    while (Date.now() < start + PATIENCE_MS) {
      try {
        if (this.enter()) return;
        lastSound = Date.now();
      } catch (error) {
        // Windows denies access to a folder while another edit is removing it.
        if (!mayBeHeld(error) || Date.now() > lastSound + HELD_PATIENCE_MS) throw error;
      }
      pause();
    }
    throw new ObjcommentError("io", `another edit has held it for a minute; if none is running, remove ${this.folder}`);
  }

  /** Closes the temporary file, and keeps the turn. */
  close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }

  /** Removes the temporary file if it is still there, and the folder if no one else is in it. */
  release(): void {
    if (!this.isEntered) return;
    this.isEntered = false;
    this.close();
    try {
      remove(this.path);
      ignoring(["ENOTEMPTY", "EEXIST", "ENOENT"], () => rmdirSync(this.folder));
    } catch (error) {
      // Another edit is looking into the folder, or a scanner into the file. A later edit clears them away.
      if (!mayBeHeld(error)) throw error;
    }
  }

  /** Puts our temporary file in the folder. If it is not alone there, takes it out again and returns false. */
  private enter(): boolean {
    ignoring(["EEXIST"], () => mkdirSync(this.folder));
    this.isEntered = true;
    let isAlone = false;
    try {
      this.descriptor = openSync(this.path, "wx+", this.mode);
      const others = readdirSync(this.folder).filter((name) => name !== basename(this.path));
      const abandoned = others.filter(isAbandoned);
      for (const name of abandoned) remove(join(this.folder, name));
      isAlone = abandoned.length === others.length;
    } catch (error) {
      // Another edit may have finished, and removed the folder, since we made sure of it.
      if (systemCode(error) !== "ENOENT") throw error;
    } finally {
      if (!isAlone) this.release();
    }
    return isAlone;
  }
}

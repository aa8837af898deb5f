// Edits of one file take turns. Each puts its temporary file in a folder beside the target, and goes ahead only
// if it is alone there. The rename that finishes an edit is thus also what lets the next one start, and what a
// killed edit leaves behind names its process, so the next can clear it away.
import { closeSync, mkdirSync, openSync, readdirSync, rmdirSync, unlinkSync } from "node:fs";
import { hostname } from "node:os";
import { basename, dirname, join } from "node:path";
import { ObjcommentError, systemCode } from "../bytes/errors.js";
import { sleep } from "../bytes/sleep.js";

const PATIENCE_MS = 60_000;

export interface Turn {
  /** The temporary file, open to read and write. */
  fd: number;
  path: string;
  /** Removes the temporary file if it is still there, and the folder if no one else is in it. */
  release(): void;
}

function isAbandoned(name: string, host: string): boolean {
  const [pid, , owner] = name.split(".");
  if (owner !== host) return false;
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

const remove = (path: string): void => ignoring(["ENOENT"], () => unlinkSync(path));

export function takeTurn(target: string, mode: number): Turn {
  const folder = join(dirname(target), `.${[...basename(target)].slice(0, 48).join("")}.objcomment`);
  const host = hostname().replace(/[^\w-]/g, "_");
  const name = `${process.pid}.${Math.random().toString(36).slice(2)}.${host}`;
  const path = join(folder, name);
  const release = (): void => {
    remove(path);
    ignoring(["ENOTEMPTY", "EEXIST", "ENOENT"], () => rmdirSync(folder));
  };

  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline;) {
    ignoring(["EEXIST"], () => mkdirSync(folder));
    let fd: number | undefined;
    try {
      fd = openSync(path, "wx+", mode);
      const others = readdirSync(folder).filter((other) => other !== name);
      const abandoned = others.filter((other) => isAbandoned(other, host));
      for (const other of abandoned) remove(join(folder, other));
      if (abandoned.length === others.length) return { fd, path, release };
    } catch (error) {
      // Another edit may have finished, and removed the folder, since we made sure of it.
      if (systemCode(error) !== "ENOENT") {
        release();
        throw error;
      }
    }
    if (fd !== undefined) closeSync(fd);
    release();
    sleep(2 + Math.random() * 30);
  }
  throw new ObjcommentError("io", `another edit has held it for a minute; if none is running, remove ${folder}`);
}

// The temporary files of one launch.
import { closeSync, fstatSync, mkdtempSync, openSync, readSync, rmSync, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { at, systemCode } from "../../bytes/errors.js";
import { mayBeHeld } from "../../files/held.js";
import { IS_WINDOWS } from "../../files/paths.js";

/** A folder that is made when the first file needs it. */
export class ScratchFolder {
  private path: string | undefined;
  /** In lower case, as the file system may not tell letter cases apart. */
  private readonly names = new Set<string>();

  /** A new path that ends in `name`, with `content` if any is given. */
  add(name: string, content?: string | Uint8Array): string {
    return at({ path: tmpdir() }, () => {
      this.path ??= resolve(mkdtempSync(join(tmpdir(), "objcomment-")));
      // Folders are slow to make and remove, so only a name that is taken gets its own.
      const key = name.toLowerCase();
      const folder = this.names.has(key) ? mkdtempSync(join(this.path, "again-")) : this.path;
      this.names.add(key);
      const path = join(folder, name);
      if (content !== undefined) writeFileSync(path, content);
      return path;
    });
  }

  remove(): void {
    if (this.path === undefined) return;
    try {
      rmSync(this.path, { recursive: true, force: true, maxRetries: 3 });
    } catch (error) {
      // A virus scanner that lingers on a temporary file is no reason to fail a build.
      if (!mayBeHeld(error) && !(IS_WINDOWS && systemCode(error) === "ENOTEMPTY")) throw error;
    }
  }
}

/**
 * Takes what a compiler prints, faster than a pipe would, which wakes us for every few kilobytes. It is deleted as
 * soon as it is open, so nothing stays if we are killed. Windows allows that too, for a file that Node has opened.
 */
export class CaptureFile {
  readonly fd: number;

  constructor() {
    const path = join(tmpdir(), `objcomment-${process.pid}-${Math.random().toString(36).slice(2)}`);
    this.fd = at({ path: tmpdir() }, () => {
      const fd = openSync(path, "wx+", 0o600);
      unlinkSync(path);
      return fd;
    });
  }

  read(): Buffer {
    const bytes = Buffer.allocUnsafe(fstatSync(this.fd).size);
    let done = 0;
    while (done < bytes.length) {
      const count = readSync(this.fd, bytes, done, bytes.length - done, done);
      if (count === 0) break;
      done += count;
    }
    return bytes.subarray(0, done);
  }

  close(): void {
    closeSync(this.fd);
  }
}

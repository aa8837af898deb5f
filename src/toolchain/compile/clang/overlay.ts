// A file system overlay shows clang one file under the name of another.
import { statSync, utimesSync } from "node:fs";
import { basename, resolve } from "node:path";
import type { Driver } from "../../driver.js";

export interface OverlayEntry {
  /** The absolute path at which clang sees it. */
  name: string;
  /** The file that it reads. */
  file: string;
}

/** `reported` chooses which of the two paths goes into diagnostics, `__FILE__`, debug information and depfiles. */
export function overlayOf(driver: Driver, entries: readonly OverlayEntry[], reported: keyof OverlayEntry): string[] {
  const roots = entries.map(({ name, file }) => ({ type: "file", name, "external-contents": file }));
  const overlay = JSON.stringify({ version: 0, "use-external-names": reported === "file", roots });
  return ["-Xclang", "-ivfsoverlay", "-Xclang", driver.scratch("overlay.yaml", overlay)];
}

/** clang takes the current folder from PWD if that names it, and PWD may go through a link. */
function currentFolderForClang(): string {
  const folder = process.env.PWD ?? ".";
  const there = statSync(folder, { bigint: true, throwIfNoEntry: false });
  const here = statSync(".", { bigint: true });
  return there?.ino === here.ino && there.dev === here.dev ? folder : ".";
}

/** The options that show clang each of `copies` in place of the file that it is named for, and with that file's time. */
export function overlayOptions(driver: Driver, copies: ReadonlyMap<string, Buffer>): string[] {
  if (copies.size === 0) return [];
  const entries: OverlayEntry[] = [];
  for (const [path, bytes] of copies) {
    const file = driver.scratch(basename(path), bytes);
    const { atimeMs, mtimeMs } = statSync(path);
    utimesSync(file, atimeMs / 1000, mtimeMs / 1000);
    for (const name of new Set([resolve(path), resolve(currentFolderForClang(), path)])) entries.push({ name, file });
  }
  return overlayOf(driver, entries, "name");
}

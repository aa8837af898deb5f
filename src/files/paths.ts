// Small questions about paths, which need no file to be opened.
import { statSync } from "node:fs";

/** Whether `path` names a regular file. A path that cannot be looked at does not. */
export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

/** Unlike join(), this leaves `..` for the system to follow, which differs after a link. */
export function inFolder(folder: string, name: string): string {
  return folder === "." || folder === "" ? name : `${folder.replace(/\/$/, "")}/${name}`;
}

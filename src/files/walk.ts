import { isUtf8 } from "node:buffer";
import { readdirSync, realpathSync, statSync, type Dirent } from "node:fs";
import { sep } from "node:path";
import { decodeText } from "../bytes/text.js";
import type { FilePath } from "./open.js";

/** A file in a tree. `error` is set for a folder that could not be listed, or a link that could not be followed. */
export interface TreeEntry {
  path: FilePath;
  /** False for a FIFO, a device, a dangling link, or a link to a folder. */
  regular: boolean;
  /** It is a link to a folder outside the tree, whose files are therefore missed. */
  leadsOut?: boolean;
  error?: unknown;
}

/** A path as text: its bytes are shown as Windows-1252 if they are not UTF-8. */
export function showPath(path: FilePath): string {
  return typeof path === "string" ? path : decodeText(path);
}

export function narrowPath(bytes: Buffer): FilePath {
  return isUtf8(bytes) ? bytes.toString() : bytes;
}

function children(folder: FilePath): [FilePath, Dirent][] {
  const prefix = showPath(folder).endsWith(sep) || showPath(folder).endsWith("/") ? "" : sep;
  // One character a byte: the order is then the same in every locale, and no name is altered.
  const entries = readdirSync(folder, { withFileTypes: true, encoding: "latin1" });
  return entries
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map((entry) => {
      if (typeof folder === "string" && !/[\x80-\xff]/.test(entry.name)) return [folder + prefix + entry.name, entry];
      return [narrowPath(Buffer.concat([Buffer.from(folder), Buffer.from(prefix + entry.name, "latin1")])), entry];
    });
}

function linkEntry(root: FilePath, path: FilePath): TreeEntry {
  const stats = statSync(path);
  if (!stats.isDirectory()) return { path, regular: stats.isFile() };
  const [tree, target] = [root, path].map((each) => realpathSync.native(each, "latin1").replace(/[\\/]?$/, sep));
  return { path, regular: false, leadsOut: !target?.startsWith(tree as string) };
}

export const LEADS_OUT = "is a link to a folder outside the tree, and was not followed; name it to have it read";

/** The files under a folder, in name order. Links to files are followed; links to folders are not, so no loop is. */
export function* walk(root: FilePath): Generator<TreeEntry> {
  const pending: [FilePath, Dirent | undefined][] = [[root, undefined]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [path, entry] = next;
    let found: TreeEntry | undefined;
    try {
      if (!entry || entry.isDirectory()) for (const child of children(path).reverse()) pending.push(child);
      else found = entry.isSymbolicLink() ? linkEntry(root, path) : { path, regular: entry.isFile() };
    } catch (error) {
      const dangling =
        entry?.isSymbolicLink() && ["ENOENT", "ELOOP", "ENOTDIR"].includes((error as { code: string }).code);
      found = dangling ? { path, regular: false } : { path, regular: false, error };
    }
    if (found) yield found;
  }
}

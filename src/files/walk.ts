import { isUtf8 } from "node:buffer";
import { readdirSync, realpathSync, statSync, type Dirent } from "node:fs";
import { sep } from "node:path";
import { systemCode } from "../bytes/errors.js";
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

interface Child {
  path: FilePath;
  /** Undefined for the folder at the top. */
  entry?: Dirent;
}

/** `ending` has a character a byte. */
function appended(folder: FilePath, ending: string): FilePath {
  if (typeof folder === "string" && !/[\x80-\xff]/.test(ending)) return folder + ending;
  return narrowPath(Buffer.concat([Buffer.from(folder), Buffer.from(ending, "latin1")]));
}

function children(folder: FilePath): Child[] {
  const shown = showPath(folder);
  const separator = shown.endsWith(sep) || shown.endsWith("/") ? "" : sep;
  // One character a byte: the order is then the same in every locale, and no name is altered.
  const entries = readdirSync(folder, { withFileTypes: true, encoding: "latin1" });
  entries.sort((a, b) => (a.name < b.name ? -1 : 1));
  return entries.map((entry) => ({ path: appended(folder, separator + entry.name), entry }));
}

/** With a separator at its end, so that `/a/bc` does not seem to be inside `/a/b`. */
function realFolder(path: FilePath): string {
  return realpathSync.native(path, "latin1").replace(/[\\/]?$/, sep);
}

/** What the system says of a link that leads nowhere. */
const DANGLING = ["ENOENT", "ELOOP", "ENOTDIR"];

function linkEntry(root: FilePath, path: FilePath): TreeEntry {
  try {
    const stats = statSync(path);
    if (!stats.isDirectory()) return { path, regular: stats.isFile() };
    return { path, regular: false, leadsOut: !realFolder(path).startsWith(realFolder(root)) };
  } catch (error) {
    return DANGLING.includes(systemCode(error) ?? "") ? { path, regular: false } : { path, regular: false, error };
  }
}

export const LEADS_OUT = "is a link to a folder outside the tree, and was not followed; name it to have it read";

/** The files under a folder, in name order. Links to files are followed; links to folders are not, so no loop is. */
export function* walk(root: FilePath): Generator<TreeEntry> {
  const pending: Child[] = [{ path: root }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { path, entry } = next;
    if (entry && !entry.isDirectory()) {
      yield entry.isSymbolicLink() ? linkEntry(root, path) : { path, regular: entry.isFile() };
      continue;
    }
    try {
      for (const child of children(path).reverse()) pending.push(child);
    } catch (error) {
      yield { path, regular: false, error };
    }
  }
}

// Follows paths on disk as another system would: in any letter case, or below another top folder.
import { lstatSync, readdirSync, readlinkSync, realpathSync, statSync, type Stats } from "node:fs";
import { isAbsolute, join, parse, resolve, sep } from "node:path";
import { systemCode } from "../../bytes/errors.js";
import type { Platform } from "../../formats/platform.js";
import { remember } from "../remember.js";

/** A disk, a sysroot or a package. No path leads out of it, and its names have forward slashes. */
export interface Tree {
  /** What comes before a name to give the file's path. */
  prefix: string;
  /** A regular file. `name` has the links to folders resolved, and `real` the file's own link too. */
  locate(name: string, anyCase?: boolean): { name: string; real: string } | undefined;
}

/** As in Linux. More links than this are taken for a loop. */
const MOST_LINKS = 40;

/** A linker passes over a folder that it cannot search, and so do we: the library is then reported as not found. */
export function orNothing<T>(job: () => T): T | undefined {
  try {
    return job();
  } catch (error) {
    if (systemCode(error) === undefined) throw error;
    return undefined;
  }
}

export const withSlashes = (path: string): string => path.replaceAll(sep, "/");

/** Equal for two spellings of a path that the platform takes for one. */
export function pathKey(path: string, { ignoresCase }: Platform): string {
  return ignoresCase ? path.toLowerCase() : path;
}

/** Asks the system each thing once. */
export class Disk {
  /** For each folder, its names by their lower case. */
  private readonly listings = new Map<string, Map<string, string[]>>();
  private readonly realFolders = new Map<string, string | undefined>();
  private readonly trees = new Map<string, DiskTree>();

  /** The folder's absolute path with no link in it, with forward slashes, and with one at its end. */
  realFolder(folder: string): string | undefined {
    return remember(this.realFolders, folder, () => {
      const real = orNothing(() => realpathSync.native(folder));
      return real && withSlashes(real).replace(/\/?$/, "/");
    });
  }

  /** The tree below a folder that `realFolder` gave. */
  treeAt(realFolder: string): DiskTree {
    return remember(this.trees, realFolder, () => new DiskTree(realFolder, this));
  }

  /** The whole disk that holds the folder. */
  treeAround(realFolder: string): DiskTree {
    return this.treeAt(withSlashes(parse(realFolder).root));
  }

  /** The name as the folder spells it. The answer is the same whether or not this host ignores letter case. */
  spelling(folder: string, name: string, anyCase: boolean): string | undefined {
    const spellings = this.listing(folder).get(name.toLowerCase()) ?? [];
    if (spellings.includes(name)) return name;
    return anyCase ? spellings[0] : undefined;
  }

  /** The path of the regular file `name` in a folder that the user gave, in the user's form. */
  fileIn(folder: string, name: string, anyCase: boolean): string | undefined {
    const root = isAbsolute(name) ? parse(name).root : "";
    let path = root === "" ? folder : resolve(root);
    for (const part of name.slice(root.length).split("/")) {
      const spelling = /^\.{0,2}$/.test(part) ? part : this.spelling(path, part, anyCase);
      if (spelling === undefined) return undefined;
      path = join(path, spelling);
    }
    return orNothing(() => statSync(path))?.isFile() ? path : undefined;
  }

  private listing(folder: string): Map<string, string[]> {
    return remember(this.listings, folder, () => {
      const byLowerCase = new Map<string, string[]>();
      const names = orNothing(() => readdirSync(folder)) ?? [];
      for (const name of names.sort()) remember(byLowerCase, name.toLowerCase(), () => []).push(name);
      return byLowerCase;
    });
  }
}

/** Follows links by itself, because an absolute link in a sysroot starts at the sysroot and not at this host's top. */
export class DiskTree implements Tree {
  private readonly folders = new Map<string, string[] | undefined>();
  private readonly stats = new Map<string, Stats | undefined>();

  constructor(
    readonly prefix: string,
    private readonly disk: Disk,
  ) {}

  locate(path: string, anyCase = false): { name: string; real: string } | undefined {
    const cut = path.lastIndexOf("/") + 1;
    const folder = this.folder(path.slice(0, cut), anyCase);
    const name = folder && this.disk.spelling(this.pathOf(folder), path.slice(cut), anyCase);
    if (!folder || name === undefined) return undefined;
    const real = this.follow(folder, name, anyCase);
    if (!real || !this.statsOf(real)?.isFile()) return undefined;
    return { name: [...folder, name].join("/"), real: real.join("/") };
  }

  /** The path on this host of a folder in the tree. */
  folderPath(path: string, anyCase = false): string | undefined {
    const folder = this.folder(path, anyCase);
    return folder && this.pathOf(folder);
  }

  private folder(path: string, anyCase: boolean): string[] | undefined {
    return remember(this.folders, `${anyCase}${path}`, () => this.follow([], path, anyCase));
  }

  /** The parts of the real path that `path` leads to from `start`. */
  private follow(start: readonly string[], path: string, anyCase: boolean): string[] | undefined {
    let parts = [...start];
    const pending = path.split("/").reverse();
    let links = 0;
    while (pending.length > 0) {
      const part = pending.pop() as string;
      if (part === "..") parts.pop();
      if (/^\.{0,2}$/.test(part)) continue;
      const name = this.childName(parts, part, anyCase);
      if (name === undefined) return undefined;
      parts.push(name);
      if (!this.statsOf(parts)?.isSymbolicLink()) continue;

      const link = this.pathOf(parts);
      const target = orNothing(() => readlinkSync(link));
      links++;
      if (target === undefined || links > MOST_LINKS) return undefined;
      const { root } = parse(target);
      parts = root === "" ? parts.slice(0, -1) : [];
      pending.push(...withSlashes(target.slice(root.length)).split("/").reverse());
    }
    return parts;
  }

  /** The folder is listed only if need be: one on the way may be huge, or may only be passed through. */
  private childName(folder: readonly string[], name: string, anyCase: boolean): string | undefined {
    if (name.includes("\0") || name.includes(sep)) return undefined;
    if (this.statsOf([...folder, name])) return name;
    return anyCase ? this.disk.spelling(this.pathOf(folder), name, true) : undefined;
  }

  private statsOf(parts: readonly string[]): Stats | undefined {
    const path = this.pathOf(parts);
    return remember(this.stats, path, () => orNothing(() => lstatSync(path, { throwIfNoEntry: false })));
  }

  private pathOf(parts: readonly string[]): string {
    return this.prefix + parts.join("/");
  }
}

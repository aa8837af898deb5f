// The system that the files run on, whose libraries are named but not audited.
import { readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { at, unlessDamaged, usage } from "../../bytes/errors.js";
import { withSource } from "../../files/open.js";
import type { Platform, SystemFiles } from "../../formats/platform.js";
import { remember } from "../remember.js";
import { orNothing, pathKey, withSlashes, type Disk, type DiskTree } from "./disk.js";

/** How much of one of the loader's configuration files is read. */
const LARGEST_CONFIGURATION = 1 << 16;

export class Sysroot implements SystemFiles {
  /** For each platform: the folders that it searches, by their real paths on this host. */
  private readonly folders = new Map<Platform, Map<string, string>>();

  /** `given` is the top folder as the user wrote it. */
  constructor(
    readonly tree: DiskTree,
    private readonly given: string,
  ) {}

  static open(folder: string, disk: Disk): Sysroot {
    const isFolder = !folder.includes("\0") && at({ path: folder }, () => statSync(folder)).isDirectory();
    const real = isFolder ? disk.realFolder(folder) : undefined;
    if (real === undefined) throw usage(`the sysroot ${folder} is not a folder`);
    return new Sysroot(disk.treeAt(real), folder);
  }

  /** The folders that the platform's loader searches by default, as absolute paths in the system. */
  libraryFolders(platform: Platform): string[] {
    return [...this.foldersOf(platform).values()];
  }

  /** Whether this path on the host, which has no link to a folder in it, is in one of those folders. */
  holds(path: string, platform: Platform): boolean {
    return this.foldersOf(platform).has(pathKey(path.slice(0, path.lastIndexOf("/")), platform));
  }

  /** The path to report: the one that the loader would print, unless a link in it means another file on this host. */
  shownPath(searched: string, real: string): string {
    const path = join(this.given, searched);
    const onHost = orNothing(() => realpathSync.native(path));
    const isSameFile = onHost !== undefined && withSlashes(onHost) === this.tree.prefix + real;
    return isSameFile ? path : join(this.given, real);
  }

  read(path: string): string {
    const file = this.tree.locate(path);
    if (!file) return "";
    const read = (): string =>
      withSource(this.tree.prefix + file.real, (source) => source.peek(0, LARGEST_CONFIGURATION).toString());
    return unlessDamaged(read) ?? "";
  }

  list(folder: string): string[] {
    const path = this.tree.folderPath(folder);
    const names = path === undefined ? undefined : orNothing(() => readdirSync(path));
    return names?.sort() ?? [];
  }

  /** Most of a loader's folders do not exist, or are links to others. */
  private foldersOf(platform: Platform): Map<string, string> {
    return remember(this.folders, platform, () => {
      const folders = new Map<string, string>();
      for (const folder of platform.loader.systemFolders(this)) {
        const real = this.tree.folderPath(folder, platform.ignoresCase);
        if (real !== undefined) remember(folders, pathKey(real, platform), () => folder);
      }
      return folders;
    });
  }
}

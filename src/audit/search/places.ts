// Turns a path that a file names into a file: from the file's own folder, or from the top of the system.
import { basename, dirname, isAbsolute, normalize, relative, resolve } from "node:path";
import type { Entry } from "../entry.js";
import type { Listed } from "../inputs.js";
import { remember } from "../remember.js";
import { withSlashes, type Disk, type Tree } from "./disk.js";
import { ancestors, type InputIndex } from "./input-index.js";
import {
  leavesFolder,
  searchKey,
  type Answer,
  type Candidate,
  type FileRequest,
  type Libraries,
  type Library,
} from "./libraries.js";
import { Sysroot } from "./sysroot.js";

/** Where a file lies. `name` is its path in the tree. */
export interface Home {
  listed: Listed;
  tree: Tree;
  name: string;
}

const folderOf = (name: string): string => name.slice(0, name.lastIndexOf("/") + 1);

export class Places {
  /** By the prefix of their trees. */
  private readonly hostSystems = new Map<string, Sysroot>();
  private readonly inSystems = new Map<string, Library | undefined>();

  constructor(
    private readonly disk: Disk,
    private readonly inputs: InputIndex,
    private readonly libraries: Libraries,
    private readonly givenSysroot: Sysroot | undefined,
  ) {}

  /** Undefined for bytes in memory. With `pastLink`, a link gives the home of the file that it leads to. */
  homeOf(listed: Listed, pastLink = false): Home | undefined {
    const home = this.listedHome(listed);
    if (!home || !pastLink) return home;
    return { ...home, name: home.tree.locate(home.name)?.real ?? home.name };
  }

  /** The sysroot that was given, or else this host for a file that is installed on it. */
  sysrootOf({ listed, platform }: Entry): Sysroot | undefined {
    if (this.givenSysroot) return this.givenSysroot;
    const folder = this.realFolderOf(listed);
    if (folder === undefined || !platform) return undefined;
    const tree = this.disk.treeAround(folder);
    const isInstalled = (path: string): boolean => platform.loader.isInstalled(path.slice(tree.prefix.length - 1));
    // A system folder may be a link to one of any name.
    if (!isInstalled(folder) && !isInstalled(withSlashes(resolve(listed.path)))) return undefined;
    return remember(this.hostSystems, tree.prefix, () => new Sysroot(tree, normalize(tree.prefix)));
  }

  /** The file at `path` from the folder of `home`. */
  beside(home: Home, path: string, request: FileRequest, sysroot: Sysroot | undefined): Answer | undefined {
    const { tree, listed } = home;
    const file = tree.locate(folderOf(home.name) + path, request.platform.ignoresCase);
    if (!file) return undefined;
    const place = tree.prefix + file.name;
    const input = this.inputs.at(place);
    if (input) return this.libraries.take(input, request);
    // Every binary in a package is an input, so this is none.
    if (listed.packed) return undefined;
    const shown = isAbsolute(listed.path) ? normalize(place) : relative(".", place);
    const candidate: Candidate = { listed: { path: shown, from: tree.prefix + file.real } };
    if (!this.libraries.isUsable(candidate.listed, request)) return undefined;
    if (sysroot?.holds(place, request.platform)) return this.libraries.takeFromSystem(candidate, request);
    return this.libraries.take(candidate, request);
  }

  /** The file at an absolute `path`: an input, or the sysroot's. This host's own files are reached only as a sysroot. */
  fromTop(
    user: Home | undefined,
    path: string,
    request: FileRequest,
    sysroot: Sysroot | undefined,
  ): Answer | undefined {
    const staged = user && this.inStagedTree(user, path, request);
    return staged ?? (sysroot && this.inSysroot(sysroot, path, request));
  }

  /** The library in the folders that the system searches by default. */
  inDefaultFolders(sysroot: Sysroot, request: FileRequest): Library | undefined {
    const { name, kind, platform } = request;
    if (leavesFolder(request)) return undefined;
    return remember(this.inSystems, `${sysroot.tree.prefix}\0${searchKey(request)}`, () => {
      for (const files of platform.fileNames(name, kind)) {
        const paths = sysroot.libraryFolders(platform).flatMap((folder) => files.map((file) => `${folder}/${file}`));
        for (const path of paths) {
          const library = this.inSysroot(sysroot, path, request);
          if (library) return library;
        }
      }
      return undefined;
    });
  }

  /** The inputs may be still to be installed, as a .deb is, so each folder above the user is tried as the top. */
  private inStagedTree({ tree, name }: Home, path: string, request: FileRequest): Answer | undefined {
    if (!this.inputs.hasName(path)) return undefined;
    for (const top of ancestors(name)) {
      const file = tree.locate(top + path, request.platform.ignoresCase);
      const input = file && this.inputs.at(tree.prefix + file.name);
      const answer = input && this.libraries.take(input, request);
      if (answer) return answer;
    }
    return undefined;
  }

  private inSysroot(sysroot: Sysroot, path: string, request: FileRequest): Library | undefined {
    const { tree } = sysroot;
    const file = tree.locate(path, request.platform.ignoresCase);
    if (!file) return undefined;
    const listed = { path: sysroot.shownPath(path, file.real), from: tree.prefix + file.real };
    return this.libraries.takeFromSystem({ listed, entry: this.inputs.at(tree.prefix + file.name)?.entry }, request);
  }

  private listedHome(listed: Listed): Home | undefined {
    if (listed.packed) return { listed, tree: listed.packed.tree, name: listed.packed.name };
    const folder = this.realFolderOf(listed);
    if (folder === undefined) return undefined;
    const sysroot = this.givenSysroot?.tree;
    const tree = sysroot && folder.startsWith(sysroot.prefix) ? sysroot : this.disk.treeAround(folder);
    return { listed, tree, name: folder.slice(tree.prefix.length) + basename(listed.path) };
  }

  private realFolderOf({ path, from }: Listed): string | undefined {
    return typeof from === "string" ? this.disk.realFolder(dirname(path)) : undefined;
  }
}

// Finds the library for each request: first as the loader would, then among the inputs, and then in folders.
import { baseName } from "../../formats/library-names.js";
import { requestKey, type Entry, type LibraryRequest } from "../entry.js";
import type { Listed } from "../inputs.js";
import type { Inventory } from "../inventory.js";
import { remember } from "../remember.js";
import { Disk } from "./disk.js";
import { FolderSearch } from "./folders.js";
import { InputIndex } from "./input-index.js";
import {
  isFileRequest,
  leavesFolder,
  Libraries,
  type Answer,
  type FileRequest,
  type Library,
  type Script,
} from "./libraries.js";
import { Loading } from "./loading.js";
import { Places } from "./places.js";
import { Sysroot } from "./sysroot.js";

export interface SearchOptions {
  libraryPaths: readonly string[];
  lib: string;
  sysroot: string | undefined;
}

/** Scripts that name each other this deep are taken for a loop. */
const DEEPEST_SCRIPT = 8;

export class Resolver {
  private readonly answers = new Map<LibraryRequest, Answer>();
  /** For a request that a linker script answers, the request for the first library in the script. */
  private readonly standIns = new Map<LibraryRequest, LibraryRequest>();
  private readonly libraries: Libraries;
  private readonly inputs: InputIndex;
  private readonly folders: FolderSearch;
  private readonly places: Places;
  private readonly loading: Loading;

  constructor(
    private readonly inventory: Inventory,
    { libraryPaths, lib, sysroot }: SearchOptions,
  ) {
    const disk = new Disk();
    const givenSysroot = sysroot === undefined ? undefined : Sysroot.open(sysroot, disk);
    this.libraries = new Libraries(inventory);
    this.inputs = new InputIndex(disk);
    this.folders = new FolderSearch(disk, this.libraries, libraryPaths, lib);
    this.places = new Places(disk, this.inputs, this.libraries, givenSysroot);
    this.loading = new Loading(this.places, this.folders, this.answers);
  }

  /** Takes each input, with its entry unless it was passed over. */
  offer(listed: Listed, entry: Entry | undefined): void {
    this.inputs.add(listed, entry);
  }

  /** Answers every request that can be answered. The inventory grows by the libraries that are found. */
  resolveAll(): void {
    // All programs are loaded before any guess is made, so that a guess never adds a file that no loader would take.
    this.loading.loadInputs(this.inventory.entries);
    for (const entry of this.inventory.entries) {
      for (const request of entry.requests.values()) {
        if (isFileRequest(request) && !this.answers.has(request)) this.resolve(request, entry);
      }
    }
  }

  libraryFor(request: LibraryRequest, depth = 0): Library | undefined {
    const answer = this.answers.get(request);
    if (answer?.status !== "script") return answer;
    const standIn = this.standIns.get(request);
    return standIn && depth < DEEPEST_SCRIPT ? this.libraryFor(standIn, depth + 1) : undefined;
  }

  hasSysroot(entry: Entry): boolean {
    return this.loading.sysrootOf(entry) !== undefined;
  }

  private resolve(request: FileRequest, user: Entry): void {
    const answer = this.search(request, user);
    if (!answer) return;
    this.answers.set(request, answer);
    if (answer.status === "found") this.loading.loadFound(answer.entry, user);
    if (answer.status === "script") this.addRequests(answer, request, user);
  }

  private search(request: FileRequest, user: Entry): Answer | undefined {
    const asker = request.script ?? user.listed;
    const sysroot = this.loading.sysrootOf(user);
    const answer = this.fromScript(request, sysroot) ?? this.amongInputs(request, asker);
    if (answer) return answer;
    // A path in a package never leads out of it.
    if (asker.packed && leavesFolder(request)) return undefined;
    // An absolute import has been looked for in the sysroot, and this host's file of that name is not the one meant.
    if (sysroot && request.kind === "import" && leavesFolder(request)) return undefined;
    return this.folders.inAllFolders(request) ?? (sysroot && this.places.inDefaultFolders(sysroot, request));
  }

  /** A linker looks for a file that a script names beside the script, and for an absolute path in the sysroot. */
  private fromScript(request: FileRequest, sysroot: Sysroot | undefined): Answer | undefined {
    const { name, script } = request;
    const home = script && this.places.homeOf(script);
    if (!home) return undefined;
    if (name.startsWith("/")) return this.places.fromTop(home, name, request, sysroot);
    return this.places.beside(home, name, request, sysroot);
  }

  private amongInputs(request: FileRequest, asker: Listed): Answer | undefined {
    for (const candidate of this.inputs.nearest(request, asker)) {
      const answer = this.libraries.take(candidate, request);
      if (answer) return answer;
    }
    return undefined;
  }

  /** Each library in the script becomes a request of the user's, which `resolveAll` then comes to. */
  private addRequests({ listed, names }: Script, request: FileRequest, user: Entry): void {
    const isOwn = request.platform.ownLibraries();
    for (const name of names) {
      const named: LibraryRequest = { ...request, name, isOwn: isOwn(baseName(name)), script: listed };
      const first = remember(user.requests, requestKey(named), () => named);
      if (!this.standIns.has(request)) this.standIns.set(request, first);
    }
  }
}

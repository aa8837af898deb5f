// Decides whether a file that a search has come upon answers the request, and adds it to the inventory if so.
import { at, unlessDamaged } from "../../bytes/errors.js";
import { reportsOf } from "../../files/reports.js";
import { isPlainData } from "../../formats/plain-data.js";
import type { Platform } from "../../formats/platform.js";
import { UNKNOWN } from "../../formats/table.js";
import { wanted } from "../../records/collector.js";
import type { Entry, LibraryRequest } from "../entry.js";
import { withListed, type Listed, type Opened } from "../inputs.js";
import { platformOf, type Inventory } from "../inventory.js";
import { remember } from "../remember.js";
import { unsafePath } from "../unsafe-path.js";

/** A request for a file, which is any that has a platform. */
export type FileRequest = LibraryRequest & { platform: Platform };

/** A library in the inventory, or one of the system's, which has a path if it is a file in the sysroot. */
export type Library = { status: "found"; path: string; entry: Entry } | { status: "system"; path: string | null };

/** A linker script, which stands for the libraries that it names. */
export interface Script {
  status: "script";
  listed: Listed;
  names: string[];
}

export type Answer = Library | Script;

/** A file that may be the library. It has an entry if it is an input that was read. */
export interface Candidate {
  listed: Listed;
  entry?: Entry | undefined;
}

/** What a file is, as far as can be told without reading its records. */
interface Sort {
  platform?: Platform | undefined;
  machine?: string | null | undefined;
  identity?: string | undefined;
  isBinary: boolean;
  /** Set for text that is short enough to be a linker script. */
  text?: string;
}

/** A script that stands for a library is a few lines. */
const SCRIPT_SIZE_LIMIT = 4096;

/** No file system takes a longer path. */
const LONGEST_NAME = 4096;

export function isFileRequest(request: LibraryRequest): request is FileRequest {
  return request.platform !== undefined && request.name.length <= LONGEST_NAME;
}

/** Equal for two requests that the same search answers. */
export function searchKey({ platform, machine, kind, name }: FileRequest): string {
  return `${platform.name}\0${machine}\0${kind}\0${name}`;
}

/** Whether any file name that the request is tried under is absolute, or climbs out of the folder that is searched. */
export function leavesFolder({ name, kind, platform }: FileRequest): boolean {
  return platform.fileNames(name, kind).flat().some(unsafePath);
}

/** A file for another platform or machine is passed over, as linkers and loaders do. */
export function fits(request: FileRequest, platform: Platform | undefined, machine: string | null = null): boolean {
  if (platform !== undefined && platform !== request.platform) return false;
  if (machine === null || request.machine === null || machine === request.machine) return true;
  return request.platform.mixesMachines?.(request.machine, machine) ?? false;
}

function found(entry: Entry): Library {
  return { status: "found", path: entry.file.path, entry };
}

function sortOfOpened(path: string, opened: Opened): Sort {
  const { source, format, identity } = opened;
  if (format !== UNKNOWN) {
    const [own] = reportsOf(path, source, wanted([]), format);
    return { isBinary: true, platform: platformOf(opened), machine: own?.machine, identity };
  }
  if (source.size >= SCRIPT_SIZE_LIMIT || !isPlainData(source)) return { isBinary: false };
  return { isBinary: false, text: source.peek(0, source.size).toString() };
}

export class Libraries {
  private readonly sorts = new Map<string, Sort>();
  private readonly added = new Map<string, Entry>();

  constructor(private readonly inventory: Inventory) {}

  /** A file that cannot be read is taken too: the link would stop at it, and its entry says why. */
  take({ listed, entry }: Candidate, request: FileRequest): Answer | undefined {
    if (entry) return fits(request, entry.platform, entry.file.machine) ? found(entry) : undefined;
    const { platform, machine, text } = this.sortOf(listed);
    const names = text === undefined ? undefined : request.platform.librariesInScript?.(text);
    // A loader does not read scripts.
    if (names) return request.kind === "lib" ? { status: "script", listed, names } : undefined;
    if (!fits(request, platform, machine)) return undefined;
    return found(remember(this.added, listed.path, () => this.inventory.addFound(listed)));
  }

  /** Whether the file is one that a linker or loader could make use of: a binary, or a script for a link. */
  isUsable(listed: Listed, request: FileRequest): boolean {
    const { isBinary, text } = this.sortOf(listed);
    return isBinary || (text !== undefined && request.kind === "lib");
  }

  /** A file of the system's stays out of the inventory, unless it is an input as well. */
  takeFromSystem(candidate: Candidate, request: FileRequest): Library | undefined {
    const { listed } = candidate;
    const { platform, machine, identity } = this.sortOf(listed);
    if (!this.isUsable(listed, request) || !fits(request, platform, machine)) return undefined;
    const entry = candidate.entry ?? this.inventory.entryOf(identity);
    return entry?.file.input ? found(entry) : { status: "system", path: listed.path };
  }

  private sortOf(listed: Listed): Sort {
    return remember(this.sorts, listed.path, () => {
      const read = (): Sort => withListed(listed, (opened) => sortOfOpened(listed.path, opened));
      return unlessDamaged(() => at({ path: listed.path }, read)) ?? { isBinary: false };
    });
  }
}

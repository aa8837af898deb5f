// Finds a library among the inputs: by where it lies, or by its name and how near it is to its user.
import { basename, dirname, posix, resolve } from "node:path";
import { baseName } from "../../formats/library-names.js";
import type { Entry } from "../entry.js";
import type { Listed } from "../inputs.js";
import { remember } from "../remember.js";
import { unsafePath } from "../unsafe-path.js";
import { pathKey, withSlashes, type Disk } from "./disk.js";
import { fits, searchKey, type Candidate, type FileRequest } from "./libraries.js";

/** Of the files that are no binaries, only one with such a name can be a linker script that stands for a library. */
const SCRIPT_NAME = /\.(so|a)$/;

/** With forward slashes. A package counts as a folder, and the names in it stay as they are. */
export function absolutePath({ path, packed }: Listed): string {
  const onDisk = packed?.package ?? path;
  return withSlashes(resolve(onDisk)) + path.slice(onDisk.length);
}

/** The folders that hold a path, from its own up to the empty path. */
export function* ancestors(path: string): Generator<string> {
  for (let end = path.lastIndexOf("/"); end > 0; end = path.lastIndexOf("/", end - 1)) yield path.slice(0, end);
  yield "";
}

/** For each folder that has any of the candidates below it, the one that is meant there. */
type ByFolder = Map<string, Candidate>;

function byFolder(candidates: readonly Candidate[]): ByFolder {
  const table: ByFolder = new Map();
  const direct = new Set<string>();
  for (const candidate of candidates) {
    const [home = "", ...above] = ancestors(absolutePath(candidate.listed));
    // A file in a folder itself comes before one that is further down.
    if (!direct.has(home)) table.set(home, candidate);
    direct.add(home);
    for (const folder of above) {
      if (!table.has(folder)) table.set(folder, candidate);
    }
  }
  return table;
}

function nearestIn(tables: readonly ByFolder[], user: Listed): Candidate | undefined {
  if (tables.every((table) => table.size === 0)) return undefined;
  for (const folder of ancestors(absolutePath(user))) {
    const table = tables.find((each) => each.has(folder));
    if (table) return table.get(folder);
  }
  return undefined;
}

const fitting = (candidates: readonly Candidate[], request: FileRequest): Candidate[] =>
  candidates.filter(({ entry }) => fits(request, entry?.platform, entry?.file.machine));

export class InputIndex {
  /** By base name in lower case. */
  private readonly byName = new Map<string, Candidate[]>();
  private readonly bySoname = new Map<string, Candidate[]>();
  /** For each base name that was asked for, its inputs by their place in a tree. */
  private readonly byPlace = new Map<string, Map<string, Candidate>>();
  /** For each request, a list of tables for each round of its search. */
  private readonly rounds = new Map<string, ByFolder[][]>();

  constructor(private readonly disk: Disk) {}

  add(listed: Listed, entry: Entry | undefined): void {
    if (!entry && (listed.special || listed.error || !SCRIPT_NAME.test(listed.path))) return;
    const candidate = { listed, entry };
    remember(this.byName, baseName(listed.path).toLowerCase(), () => []).push(candidate);
    if (entry?.soname !== undefined) remember(this.bySoname, entry.soname, () => []).push(candidate);
  }

  /** Whether any input has the base name of this path. */
  hasName(path: string): boolean {
    return this.byName.has(baseName(path).toLowerCase());
  }

  /** The input whose path in a tree is `place`: the tree's prefix, and a name with no link to a folder in it. */
  at(place: string): Candidate | undefined {
    const name = baseName(place).toLowerCase();
    const candidates = this.byName.get(name) ?? [];
    const places = remember(this.byPlace, name, () => new Map(candidates.map((each) => [this.placeOf(each), each])));
    return places.get(place);
  }

  /** An SDK has one name in several folders, such as Debug and Release. The one nearest to its user is meant. */
  *nearest(request: FileRequest, user: Listed): Generator<Candidate> {
    for (const tables of remember(this.rounds, searchKey(request), () => this.roundsFor(request))) {
      const candidate = nearestIn(tables, user);
      if (candidate) yield candidate;
    }
  }

  private roundsFor(request: FileRequest): ByFolder[][] {
    const { name, kind, platform } = request;
    const rounds = platform.fileNames(name, kind).map((files) => files.map((file) => this.named(file, request)));
    // A zip keeps no links, so it may hold libz.so.1.3 alone. Installing it makes the link that its soname asks for.
    if (kind === "import") rounds.push([this.bySoname.get(name) ?? []]);
    return rounds.map((lists) => lists.map((candidates) => byFolder(fitting(candidates, request))));
  }

  /** The inputs whose path ends in `file`. */
  private named(file: string, { platform }: FileRequest): Candidate[] {
    if (unsafePath(file)) return [];
    const ending = pathKey(posix.join("/", file), platform);
    const candidates = this.byName.get(baseName(file).toLowerCase()) ?? [];
    return candidates.filter(({ listed }) => pathKey(absolutePath(listed), platform).endsWith(ending));
  }

  private placeOf({ listed }: Candidate): string {
    if (listed.packed) return listed.path;
    return `${this.disk.realFolder(dirname(listed.path))}${basename(listed.path)}`;
  }
}

// Finds the library that a record names: among the inputs, and then in folders as the linker would.
import { readdirSync, statSync } from "node:fs";
import { dirname, isAbsolute, join, resolve, sep } from "node:path";
import { systemCode } from "../bytes/errors.js";
import type { Entry, Inventory, Request } from "./inventory.js";
import { baseName, unsafePath, type Platform } from "./names.js";
import type { Listed } from "./inputs.js";

/** The machines that one Windows on Arm link can mix. */
const HYBRID = new Set(["arm64ec", "arm64x", "x86_64"]);
/** No file system takes a longer path. */
const LONGEST_PATH = 4096;

function fits(request: Request, platform?: Platform, machine: string | null = null): boolean {
  if (platform !== undefined && platform !== request.platform) return false;
  if (machine === null || request.machine === null || machine === request.machine) return true;
  if (machine === "arm64x" && request.machine === "aarch64") return true;
  return request.machine !== "x86_64" && HYBRID.has(request.machine) && HYBRID.has(machine);
}

/** The file names to try. Every folder is searched for those of one round before any is for the next. */
function rounds({ dependency: { name, kind }, platform }: Request): string[][] {
  if (platform === "elf") return kind === "import" ? [[name]] : [[`lib${name}.so`, `lib${name}.a`], [name]];
  const path = name.replaceAll("\\", "/");
  const full = baseName(path).includes(".") ? path : `${path}.${kind === "lib" ? "lib" : "dll"}`;
  // For MinGW, lld takes libz.a where z.lib is asked for.
  return kind === "lib" && /^[^/]*\.lib$/i.test(full) ? [[full], [`lib${full.slice(0, -4)}.a`]] : [[full]];
}

/** An input, and its entry unless it was passed over as no binary. */
interface Candidate {
  listed: Listed;
  entry: Entry | undefined;
}

function* ancestors(path: string): Generator<string> {
  let folder = resolve(path);
  while (folder !== dirname(folder)) yield (folder = dirname(folder));
  yield "";
}

function remember<T>(known: Map<string, T>, key: string, work: () => T): T {
  if (!known.has(key)) known.set(key, work());
  return known.get(key) as T;
}

export class Resolver {
  /** By base name in lower case. */
  private readonly inputs = new Map<string, Candidate[]>();
  /** For each name and target: the first input that fits, under each folder that has one. */
  private readonly nearest = new Map<string, Map<string, Candidate>>();
  /** Files come folder by folder, and those of one folder get the same answers. */
  private answers = new Map<string, Entry | undefined>();
  private answersFolder = "";
  private readonly searched = new Map<string, Entry | undefined>();
  private readonly opened = new Map<string, Entry>();
  /** For each folder, its names by their lower case. */
  private readonly listings = new Map<string, Map<string, string[]>>();

  constructor(
    private readonly inventory: Inventory,
    private readonly folders: readonly string[],
    private readonly environment: readonly string[],
  ) {}

  offer(listed: Listed, entry: Entry | undefined): void {
    // Of the files that are no binaries, only a linker script can stand in for a library.
    if (!entry && !/\.(so|a)$/.test(listed.path)) return;
    remember(this.inputs, baseName(listed.path).toLowerCase(), () => []).push({ listed, entry });
  }

  /** `user` is the path of the file that makes the request. */
  find(request: Request, user: string): Entry | undefined {
    const { dependency, platform, machine } = request;
    const { kind, name } = dependency;
    if (name.length > LONGEST_PATH) return undefined;
    const [folder, key] = [dirname(user), `${platform}\0${machine}\0${kind}\0${name}`];
    if (folder !== this.answersFolder) [this.answersFolder, this.answers] = [folder, new Map()];
    return remember(this.answers, key, () => {
      const origin = platform === "elf" && kind === "import" && /^\$(ORIGIN|\{ORIGIN\})\//.exec(name);
      if (origin) return this.inPlaces(request, [[folder, name.slice(origin[0].length)]]);
      const input = this.amongInputs(request, user);
      if (input) return (input.entry ??= this.open(input.listed, request));
      // On Windows, even to look at a network path sends the user's credentials to the host that it names.
      if (unsafePath(name) === "a network") return undefined;
      return remember(this.searched, key, () => this.inPlaces(request, this.places(request)));
    });
  }

  /** An SDK has one name in several folders, such as Debug and Release. The one nearest to its user is meant. */
  private amongInputs(request: Request, user: string): Candidate | undefined {
    for (const names of rounds(request)) {
      const tables = names.flatMap((name) => this.inputsNamed(name, request) ?? []);
      for (const folder of tables.length > 0 ? ancestors(user) : []) {
        for (const table of tables) if (table.has(folder)) return table.get(folder);
      }
    }
    return undefined;
  }

  private inputsNamed(name: string, request: Request): Map<string, Candidate> | undefined {
    const candidates = this.inputs.get(baseName(name).toLowerCase());
    if (!candidates || unsafePath(name)) return undefined;
    const key = `${request.platform}\0${request.machine}\0${name}`;
    let table = this.nearest.get(key);
    if (table) return table;
    this.nearest.set(key, (table = new Map()));
    const fold = (path: string): string => (request.platform === "elf" ? path : path.toLowerCase());
    const ending = fold(join(sep, name));
    for (const candidate of candidates) {
      const { listed, entry } = candidate;
      if (!fold(resolve(listed.path)).endsWith(ending) || !fits(request, entry?.platform, entry?.file.machine)) {
        continue;
      }
      const [home = "", ...above] = ancestors(listed.path);
      // A file in a folder itself comes before one that is further down.
      const earlier = table.get(home);
      if (!earlier || dirname(resolve(earlier.listed.path)) !== home) table.set(home, candidate);
      for (const folder of above) if (!table.has(folder)) table.set(folder, candidate);
    }
    return table;
  }

  private inPlaces(request: Request, places: Iterable<[folder: string, name: string]>): Entry | undefined {
    for (const [folder, name] of places) {
      const path = this.locate(folder, name, request.platform === "windows");
      const entry = path === undefined ? undefined : this.open({ path, from: path }, request);
      if (entry) return entry;
    }
    return undefined;
  }

  private *places(request: Request): Generator<[folder: string, name: string]> {
    const { dependency, platform } = request;
    function* each(folders: readonly string[]): Generator<[string, string]> {
      for (const names of rounds(request)) for (const folder of folders) for (const name of names) yield [folder, name];
    }
    if (platform === "elf" && dependency.kind === "lib") {
      // lld's own order comes first, so that where it finds a library, we find the same one.
      yield* each(this.folders);
      yield [".", dependency.name];
    }
    yield* each([".", ...this.folders, ...this.environment]);
  }

  private open(listed: Listed, request: Request): Entry | undefined {
    const known = this.opened.get(listed.path);
    if (known) return fits(request, known.platform, known.file.machine) ? known : undefined;
    const entry = this.inventory.addFound(listed, (platform, machine) => fits(request, platform, machine));
    if (entry) this.opened.set(listed.path, entry);
    return entry;
  }

  /** The path of the regular file `name`, as the file system spells it. */
  private locate(folder: string, name: string, anyCase: boolean): string | undefined {
    if (name.includes("\0")) return undefined;
    let path = isAbsolute(name) ? resolve(name.slice(0, name.search(/[\\/]/) + 1)) : folder;
    for (const part of (isAbsolute(name) ? name.replace(/^[A-Za-z]:/, "") : name).split("/")) {
      const spellings = /^\.{0,2}$/.test(part) ? [part] : (this.listing(path).get(part.toLowerCase()) ?? []);
      const spelling = spellings.includes(part) ? part : anyCase ? spellings[0] : undefined;
      if (spelling === undefined) return undefined;
      path = join(path, spelling);
    }
    return orNothing(() => statSync(path))?.isFile() ? path : undefined;
  }

  private listing(folder: string): Map<string, string[]> {
    let names = this.listings.get(folder);
    if (names) return names;
    this.listings.set(folder, (names = new Map()));
    for (const name of orNothing(() => readdirSync(folder))?.sort() ?? []) {
      names.set(name.toLowerCase(), [...(names.get(name.toLowerCase()) ?? []), name]);
    }
    return names;
  }
}

/** A linker passes over a folder that it cannot search, and so do we: the library is then reported as not found. */
function orNothing<T>(job: () => T): T | undefined {
  try {
    return job();
  } catch (error) {
    if (systemCode(error) === undefined) throw error;
    return undefined;
  }
}

// Resolves imports as the platform's loader would on starting each program. Nothing is run.
import { baseName } from "../../formats/library-names.js";
import type { Image, Place } from "../../formats/platform.js";
import { isLoadable, type Entry, type LibraryRequest } from "../entry.js";
import type { FolderSearch } from "./folders.js";
import { isFileRequest, type Answer, type FileRequest } from "./libraries.js";
import type { Home, Places } from "./places.js";
import type { Sysroot } from "./sysroot.js";

/** One program, or one library that no program loads, with all that it has loaded so far. */
interface Process {
  sysroot: Sysroot | undefined;
  /** By the name that each was asked for, and by its soname. A loader takes these before it searches. */
  loaded: Map<string, Answer>;
  entries: Set<Entry>;
}

interface LoadedImage extends Image {
  entry: Entry;
  process: Process;
  /** The file that first imported it, what imported that, and so on up to the program. */
  loaders: LoadedImage[];
}

/** Search paths are inherited from the program, and from no more than this many of the nearest importers. */
const MOST_LOADERS = 32;
/** A library is loaded in no more processes than this, so that the work grows only as the number of files does. */
const MOST_LOADS = 32;

function imageOf(entry: Entry, process: Process, importer?: LoadedImage): LoadedImage {
  const { file, rpaths, runpaths } = entry;
  const loaders = importer ? [importer, ...importer.loaders] : [];
  if (loaders.length > MOST_LOADERS + 1) loaders.splice(-2, 1);
  return { type: file.type, machine: file.machine, rpaths, runpaths, entry, process, loaders };
}

function importsOf({ requests }: Entry): FileRequest[] {
  return [...requests.values()].filter(isFileRequest).filter(({ kind }) => kind === "import");
}

/** Programs, then the libraries that nothing imports, and then the rest: a library may rely on what loads it. */
function inStartingOrder(entries: readonly Entry[]): Entry[] {
  const nameKey = (name: string): string => baseName(name).toLowerCase();
  const imported = new Set(entries.flatMap(importsOf).map(({ name }) => nameKey(name)));
  const rank = ({ file, soname }: Entry): number => {
    if (file.type === "executable") return 0;
    return imported.has(nameKey(soname ?? file.path)) ? 2 : 1;
  };
  return entries.toSorted((a, b) => rank(a) - rank(b));
}

/** A file has one list of dependencies, so the first process that can answer one of its imports decides it. */
export class Loading {
  private readonly firstImages = new Map<Entry, LoadedImage>();
  private readonly loads = new Map<Entry, number>();

  constructor(
    private readonly places: Places,
    private readonly folders: FolderSearch,
    private readonly answers: Map<LibraryRequest, Answer>,
  ) {}

  loadInputs(entries: readonly Entry[]): void {
    for (const entry of inStartingOrder(entries.filter(isLoadable))) this.loadFound(entry, undefined);
  }

  /** Loads a file that is in no process yet: into that of `user`, or else into one of its own. */
  loadFound(entry: Entry, user: Entry | undefined): void {
    if (!isLoadable(entry) || this.firstImages.has(entry)) return;
    const importer = user && this.firstImages.get(user);
    const process = importer?.process ?? {
      sysroot: this.places.sysrootOf(entry),
      loaded: new Map(),
      entries: new Set(),
    };
    const queue: LoadedImage[] = [];
    this.enqueue(imageOf(entry, process, importer), queue);
    // Breadth first, as ld.so goes. The queue grows on the way.
    for (const image of queue) this.loadImports(image, queue);
  }

  /** The system that a file was loaded on, or else the one that it is installed on. */
  sysrootOf(entry: Entry): Sysroot | undefined {
    return this.firstImages.get(entry)?.process.sysroot ?? this.places.sysrootOf(entry);
  }

  private enqueue(image: LoadedImage, queue: LoadedImage[]): void {
    const { entry, process } = image;
    process.entries.add(entry);
    if (entry.soname !== undefined && !process.loaded.has(entry.soname)) {
      process.loaded.set(entry.soname, { status: "found", path: entry.file.path, entry });
    }
    const loads = this.loads.get(entry) ?? 0;
    if (loads === 0) this.firstImages.set(entry, image);
    if (loads < MOST_LOADS) queue.push(image);
    this.loads.set(entry, loads + 1);
  }

  private loadImports(image: LoadedImage, queue: LoadedImage[]): void {
    const { process } = image;
    for (const request of importsOf(image.entry)) {
      const key = request.platform.loader.loadedName(request.name);
      const loaded = key === undefined ? undefined : process.loaded.get(key);
      const answer = this.answers.get(request) ?? loaded ?? this.search(request, image);
      if (!answer) continue;
      this.answers.set(request, answer);
      if (key !== undefined && !loaded) process.loaded.set(key, answer);
      if (answer.status === "found" && !process.entries.has(answer.entry)) {
        this.enqueue(imageOf(answer.entry, process, image), queue);
      }
    }
  }

  private search(request: FileRequest, image: LoadedImage): Answer | undefined {
    const { loader } = request.platform;
    if (loader.isBuiltIn(request.name)) return { status: "system", path: null };
    for (const place of loader.places(request.name, [image, ...image.loaders])) {
      const answer = this.atPlace(place, request, image);
      if (answer) return answer;
    }
    const { sysroot } = image.process;
    const inSystem = sysroot && this.places.inDefaultFolders(sysroot, request);
    // -L stands where LD_LIBRARY_PATH does, before the system's folders.
    return inSystem && (this.folders.inGivenFolders(request) ?? inSystem);
  }

  private atPlace({ from, path }: Place<LoadedImage>, request: FileRequest, image: LoadedImage): Answer | undefined {
    const { sysroot } = image.process;
    const home = this.homeOf(from ?? image, request);
    if (!from) return this.places.fromTop(home, path, request, sysroot);
    return home && this.places.beside(home, path, request, sysroot);
  }

  private homeOf({ entry, type }: LoadedImage, { platform }: FileRequest): Home | undefined {
    return this.places.homeOf(entry.listed, platform.loader.looksPastLinkTo(type));
  }
}

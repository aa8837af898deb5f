// Finds a library in the folders that the user gives, as a linker would.
import { delimiter } from "node:path";
import { remember } from "../remember.js";
import { isNetworkPath } from "../unsafe-path.js";
import type { Disk } from "./disk.js";
import { searchKey, type Answer, type FileRequest, type Libraries } from "./libraries.js";

type Attempt = { folder: string; file: string };

/** Linkers split LIB at semicolons on every system. A Unix user may well have written colons. */
function splitLib(lib: string): string[] {
  const pieces = lib.split(";").flatMap((piece) => [piece, ...piece.split(delimiter)]);
  const folders = pieces.map((piece) => piece.trim().replace(/^"(.*)"$/, "$1"));
  return [...new Set(folders)].filter(Boolean);
}

function* attemptsIn(folders: readonly string[], { name, kind, platform }: FileRequest): Generator<Attempt> {
  for (const files of platform.fileNames(name, kind)) {
    for (const folder of folders) {
      for (const file of files) yield { folder, file };
    }
  }
}

export class FolderSearch {
  private readonly environment: string[];
  private readonly answers = new Map<string, Answer | undefined>();

  constructor(
    private readonly disk: Disk,
    private readonly libraries: Libraries,
    private readonly given: readonly string[],
    lib: string,
  ) {
    this.environment = splitLib(lib);
  }

  /** In the folders of -L alone. */
  inGivenFolders(request: FileRequest): Answer | undefined {
    return this.first(attemptsIn(this.given, request), request);
  }

  /** In the current folder, and in those of -L and LIB. */
  inAllFolders(request: FileRequest): Answer | undefined {
    return remember(this.answers, searchKey(request), () => this.first(this.allAttempts(request), request));
  }

  private *allAttempts(request: FileRequest): Generator<Attempt> {
    if (request.kind === "lib" && request.platform.searchesGivenFoldersFirst) {
      // The linker's own order comes first, so that where it finds a library, we find the same one.
      yield* attemptsIn(this.given, request);
      yield { folder: ".", file: request.name };
    }
    yield* attemptsIn([".", ...this.given, ...this.environment], request);
  }

  private first(attempts: Iterable<Attempt>, request: FileRequest): Answer | undefined {
    if (isNetworkPath(request.name)) return undefined;
    for (const { folder, file } of attempts) {
      const path = this.disk.fileIn(folder, file, request.platform.ignoresCase);
      const answer = path === undefined ? undefined : this.libraries.take({ listed: { path, from: path } }, request);
      if (answer) return answer;
    }
    return undefined;
  }
}

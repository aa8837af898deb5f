// Reads sources and finds their headers. This is the only part of the preprocessor that touches files.
import { readdirSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { at, ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { withFile } from "../files/open.js";
import { inFolder, isFile } from "../files/paths.js";
import { sourceTime } from "../records/times.js";
import type { SourceEncoding } from "./encoding.js";
import { within } from "./limits.js";
import { spliceLines, type SplicedText } from "./text.js";

/** One file, by however many paths it is reached. */
export interface SourceFile {
  content: SplicedText;
  modified: Date;
  /** How often it has been entered. */
  visits: number;
  /** From where each branch that was passed over starts, to where it ends. */
  branchEnds: Map<number, number>;
  /** It has `#pragma once`. */
  once?: boolean;
  /** The macro whose `#ifndef` encloses all of it. */
  guard?: string | undefined;
}

export interface Located {
  path: string;
  /** Which -I folder it is in, for `#include_next`; else -1. */
  folder: number;
}

export function sourceFile(bytes: Uint8Array, modified: Date, path: string, encoding: SourceEncoding): SourceFile {
  within("fileBytes", bytes.length);
  const text = encoding.decodeFile(bytes);
  if (text.slice(0, 512).includes("\0")) {
    const reason = "holds NUL bytes, so it is not a C or C++ source in UTF-8, UTF-16 or Windows-1252";
    throw new ObjcommentError("unknown-format", reason, { path });
  }
  return { content: spliceLines(text), modified, visits: 0, branchEnds: new Map() };
}

export class Headers {
  private readonly files = new Map<string, SourceFile>();
  private readonly found = new Map<string, Located | undefined>();
  private readonly listings = new Map<string, Map<string, string>>();
  private bytes = 0;

  constructor(
    private readonly folders: readonly string[],
    private readonly encoding: SourceEncoding,
  ) {}

  read(path: string): SourceFile {
    return at({ path }, () => this.remember(path, () => withFile(path, (source) => this.readOpen(path, source))));
  }

  private readOpen(path: string, source: Source): SourceFile {
    return this.remember(realpathSync.native(path), () => {
      within("fileBytes", source.size);
      this.bytes += source.size;
      within("totalBytes", this.bytes);
      return sourceFile(source.read(0, source.size, "the source"), sourceTime(path), path, this.encoding);
    });
  }

  /** `spelled` has its quotes or angle brackets. `next` is for `#include_next`. */
  find(spelled: string, includer: Located, next: boolean): Located | undefined {
    const first = next ? includer.folder + 1 : 0;
    const beside = spelled[0] === '"' && !next ? dirname(includer.path) : undefined;
    const key = JSON.stringify([spelled, first, beside]);
    if (!this.found.has(key)) this.found.set(key, this.search(spelled.slice(1, -1), first, beside));
    return this.found.get(key);
  }

  private remember(key: string, load: () => SourceFile): SourceFile {
    const file = this.files.get(key) ?? load();
    this.files.set(key, file);
    return file;
  }

  private search(name: string, first: number, beside: string | undefined): Located | undefined {
    if (isAbsolute(name)) return isFile(name) ? { path: name, folder: -1 } : undefined;
    const places = this.folders.map((path, folder) => ({ path, folder })).slice(first);
    if (beside !== undefined) places.unshift({ path: beside, folder: -1 });
    // Sources from Windows may spell a name with backslashes, or in another letter case than the file's.
    for (const exact of [true, false]) {
      for (const { path: base, folder } of places) {
        const path = exact ? inFolder(base, name) : this.ignoringCase(base, name);
        if (path !== undefined && isFile(path)) return { path, folder };
      }
    }
    return undefined;
  }

  private ignoringCase(folder: string, name: string): string | undefined {
    let path = folder;
    for (const part of name.split(/[/\\]+/, 64)) {
      const actual = part === "." || part === ".." ? part : this.listing(path).get(part.toLowerCase());
      if (actual === undefined) return undefined;
      path = join(path, actual);
    }
    return path;
  }

  private listing(folder: string): Map<string, string> {
    let names = this.listings.get(folder);
    if (names) return names;
    try {
      names = new Map(readdirSync(folder).map((name) => [name.toLowerCase(), name]));
    } catch {
      names = new Map();
    }
    this.listings.set(folder, names);
    return names;
  }
}

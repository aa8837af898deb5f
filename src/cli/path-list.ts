// Reads the list of `--files-from`, as a program writes it or as a person types it.
import { existsSync, readFileSync } from "node:fs";
import { at } from "../bytes/errors.js";
import { decodeTextFile, hasUtf8Bom, utf16Order } from "../bytes/text.js";
import type { FilePath } from "../files/open.js";
import { narrowPath } from "../files/walk.js";

const STANDARD_INPUT = 0;

/** A path a line. A list with NULs, from `find -print0`, is split at those instead, and is taken exactly. */
export function* listedPaths(list: string): Generator<FilePath> {
  const text = readList(list);
  if (text.includes("\0")) {
    for (const [name] of text.matchAll(/[^\0]+/g)) yield pathFrom(name);
    return;
  }
  for (const [line] of text.matchAll(/[^\r\n]+/g)) {
    const path = typedPath(line);
    if (path !== undefined) yield path;
  }
}

/** The text has a character a byte, so that a name that is not UTF-8 stays as it is. */
function readList(list: string): string {
  const bytes = at({ path: list }, () => readFileSync(list === "-" ? STANDARD_INPUT : list));
  const encoded = utf16Order(bytes) !== undefined || hasUtf8Bom(bytes);
  return (encoded ? Buffer.from(decodeTextFile(bytes)) : bytes).toString("latin1");
}

function pathFrom(text: string): FilePath {
  return /[\x80-\xff]/.test(text) ? narrowPath(Buffer.from(text, "latin1")) : text;
}

/** Spaces around a path are part of it only if a file has that very name. Undefined for a line of spaces. */
function typedPath(line: string): FilePath | undefined {
  const trimmed = withoutBlanks(line);
  if (trimmed === "") return undefined;
  const exact = trimmed === line || existsSync(pathFrom(line));
  return pathFrom(exact ? line : trimmed);
}

/** `trim` would also take the byte A0, which ends a letter such as "à" in UTF-8. */
function withoutBlanks(line: string): string {
  const isBlank = (index: number): boolean => line[index] === " " || line[index] === "\t";
  let start = 0;
  let end = line.length;
  while (start < end && isBlank(start)) start++;
  while (end > start && isBlank(end - 1)) end--;
  return line.slice(start, end);
}

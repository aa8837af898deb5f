// Turns the output of readelf, llvm-readobj and our own JSON into lists that can be compared.
import { readdirSync, readSync, openSync, closeSync } from "node:fs";
import { join } from "node:path";

/** The regular files under `folders` that start with `magic`. */
export function filesStartingWith(magic, folders) {
  const head = Buffer.alloc(magic.length);
  const starts = (path) => {
    const fd = openSync(path, "r");
    const count = readSync(fd, head, 0, head.length, 0);
    closeSync(fd);
    return head.toString("latin1", 0, count) === magic;
  };
  const under = (folder) =>
    readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      const path = join(folder, entry.name);
      return entry.isDirectory() ? under(path) : entry.isFile() && starts(path) ? [path] : [];
    });
  return folders.flatMap(under);
}

/** `place: text` for each item in output that has a `File:` line before each file or member. */
function byFile(output, items) {
  return String(output)
    .split(/^File: /m)
    .slice(1)
    .flatMap((block) => items(block).map((text) => `${block.slice(0, block.indexOf("\n"))}: ${text}`));
}

export const readelfComments = (output) =>
  byFile(output, (block) => block.match(/(?<=^ {2}\[ *[\da-f]+\] {2}).*/gm) ?? []);

export const readobjDirectives = (output) =>
  byFile(output, (block) =>
    [...block.matchAll(/^Directive\(s\): (.*)/gm)].flatMap(([, text]) => text.match(/(?:"[^"]*"|[^\s\0"])+/g) ?? []),
  );

/** The same for `inspect --json`, from the sections of one name. */
export const ourRecords = (output, section) =>
  String(output)
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line))
    .flatMap(({ path, member, records }) =>
      records
        .filter(({ container }) => container === section)
        .map(({ raw }) => `${path}${member === null ? "" : `(${member})`}: ${raw}`),
    );

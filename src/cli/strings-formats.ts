// `strings -d` and `strings --json`. This is a bundle of its own with its own copy of every class, so it runs the
// whole request: an error thrown across to the other bundle would not be recognised there.
import { locate } from "../bytes/errors.js";
import { Source } from "../bytes/source.js";
import { safeJson } from "../bytes/text.js";
import { foundStrings, type FoundString } from "../strings/found.js";
import type { Settings } from "../strings/options.js";
import { NOWHERE, placerFor } from "../strings/places.js";
import { dataStretches } from "../strings/sections.js";
import type { Batch } from "../strings/window.js";
import { flush, message, print } from "./output.js";
import type { Request } from "./strings-args.js";
import { guarded, scanFiles, type Opened } from "./strings-files.js";

const sourceOf = ({ fd, size }: Opened): Source | undefined =>
  size === undefined ? undefined : Source.ofFile(fd, size);

const escaped = (text: string): string => (/[^ !#-[\]-~]/.test(text) ? safeJson(text).slice(1, -1) : text);

const samePlace = (a: FoundString, b: FoundString): boolean =>
  a.section === b.section && a.member === b.member && a.loaded === b.loaded && a.kind === b.kind;

function* flushedBetween(batches: Iterable<Batch>): Generator<Batch> {
  for (const batch of batches) {
    yield batch;
    flush();
  }
}

/** A long string is printed a piece at a time, so its size comes last. */
function printJson(file: Opened, batches: Iterable<Batch>, settings: Settings): void {
  const { path } = file;
  const source = sourceOf(file);
  const placeOf = source
    ? placerFor(source, (problem) => message(`${locate(problem, { path }).message}; some labels may be missing`))
    : () => NOWHERE;
  const head = `{"schema":1,"path":${safeJson(path)},"offset":`;
  let [middle, size, open] = ["", 0, false];
  let last: FoundString | undefined;
  try {
    for (const found of foundStrings(flushedBetween(batches), settings, placeOf)) {
      if (!last || last.encoding !== found.encoding || !samePlace(last, found)) {
        const { encoding, member, section, loaded, kind } = (last = found);
        middle = `,${safeJson({ encoding, member, section, loaded, kind }).slice(1, -1)},"text":"`;
      }
      size = open ? size + found.size : found.size;
      const start = open ? "" : head + found.offset + middle;
      const bytes = found.bytes === undefined || open ? "" : `,"bytes":"${found.bytes}"`;
      open = found.more;
      print(start + escaped(found.text) + (open ? "" : `","size":${size}${bytes}}\n`));
    }
  } finally {
    // A read that fails in the middle of a string still leaves a whole line.
    if (open) print(`","size":${size}}\n`);
  }
}

export function run(request: Request): number {
  return guarded(() =>
    scanFiles(request, {
      printJson,
      dataStretches(file, whole) {
        const source = sourceOf(file);
        return source ? dataStretches(source, whole) : [whole];
      },
    }),
  );
}

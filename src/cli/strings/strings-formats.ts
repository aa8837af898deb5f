// `strings -d` and `strings --json`. This is a bundle of its own with its own copy of every class, so it runs the
// whole request: an error thrown across to the other bundle would not be recognised there.
import { setFlagsFromString } from "node:v8";
import { locate } from "../../bytes/errors.js";
import { Source } from "../../bytes/source.js";
import { piecesOf } from "../../strings/found.js";
import { JsonWriter } from "../../strings/json.js";
import type { Settings } from "../../strings/options.js";
import { placerFor } from "../../strings/places.js";
import type { Stretch } from "../../strings/batches.js";
import { dataStretches } from "../../strings/sections.js";
import type { Batch } from "../../strings/window.js";
import { message } from "../output.js";
import type { Request } from "./arguments.js";
import { guarded, scanFiles, type Formats, type Opened } from "./files.js";
import { writeOutput } from "./output.js";

const sourceOf = ({ fd, size }: Opened): Source | undefined =>
  size === undefined ? undefined : Source.ofFile(fd, size);

class FormatReaders implements Formats {
  private writer: JsonWriter | undefined;

  dataStretches(file: Opened, whole: Stretch): Iterable<Stretch> {
    const source = sourceOf(file);
    return source ? dataStretches(source, whole) : [whole];
  }

  printJson(file: Opened, batches: Iterable<Batch>, settings: Settings): void {
    const { path } = file;
    const writer = (this.writer ??= new JsonWriter(writeOutput));
    const placeOf = placerFor(sourceOf(file), (problem) =>
      message(`${locate(problem, { path }).message}; some labels may be missing`),
    );
    // The next read may wait long on a pipe.
    function* flushedBetween(): Generator<Batch> {
      for (const batch of batches) {
        yield batch;
        writer.flush();
      }
    }
    writer.setPath(path);
    try {
      for (const piece of piecesOf(flushedBetween(), settings, placeOf)) writer.add(piece);
    } finally {
      // A read that fails in the middle of a string still leaves a whole line.
      writer.endLine();
      writer.flush();
    }
  }
}

export function run(request: Request): number {
  // Reading many members makes short-lived garbage, which V8 would answer with 40 MB more of young heap.
  setFlagsFromString("--semi-space-growth-factor=1");
  return guarded(() => scanFiles(request, new FormatReaders()));
}

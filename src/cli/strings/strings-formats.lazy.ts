// The parts of `strings` that need the format readers: -d and --json. They are ten times the size of the rest, so
// they are a bundle of their own. That has its own copy of every class, and therefore runs the whole job.
import { locate } from "../../bytes/errors.js";
import { Source } from "../../bytes/source.js";
import { piecesOf } from "../../strings/found.js";
import { JsonWriter } from "../../strings/json.js";
import type { Settings } from "../../strings/options.js";
import { placerFor } from "../../strings/places.js";
import type { Stretch } from "../../strings/batches.js";
import { dataStretches } from "../../strings/sections.js";
import type { Batch } from "../../strings/window.js";
import { message, runToEnd, writeOutput } from "../output.js";
import type { StringsJob } from "./arguments.js";
import { FAILED, scanFiles, type Formats, type Opened } from "./files.js";

const sourceOf = ({ fd, size }: Opened): Source | undefined =>
  size === undefined ? undefined : Source.ofFile(fd, size);

class FormatReaders implements Formats {
  private readonly writer = new JsonWriter(writeOutput);

  dataStretches(file: Opened, whole: Stretch): Iterable<Stretch> {
    const source = sourceOf(file);
    return source ? dataStretches(source, whole) : [whole];
  }

  printJson(file: Opened, batches: Iterable<Batch>, settings: Settings): void {
    const { path } = file;
    const { writer } = this;
    const placeOf = placerFor(sourceOf(file), (problem) =>
      message(`${locate(problem, { path }).message}; some labels may be missing`),
    );
    // The next read may wait long on a pipe, so what was found so far is printed before it.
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

export function run(job: StringsJob): Promise<number> {
  return runToEnd(() => scanFiles(job, new FormatReaders()), FAILED);
}

// The library's side of `strings`.
import { closeSync, fstatSync, openSync } from "node:fs";
import { locate, ObjcommentError, usage } from "../bytes/errors.js";
import { Source } from "../bytes/source.js";
import { asBuffer } from "../bytes/text.js";
import { checkPath, pathOf } from "../files/open.js";
import type { Input } from "../records/model.js";
import { decoded, piecesOf, type FoundString } from "./found.js";
import { settle, type PrintOptions, type ScanOptions } from "./options.js";
import { placerFor } from "./places.js";
import { batchesOf, descriptorStretch, toolsFor, type Stretch } from "./batches.js";
import { dataStretches, sourceStretch } from "./sections.js";
import { MOST_LABEL_BYTES, type Batch, type Printer } from "./window.js";

export interface StreamStringsOptions extends PrintOptions {
  /** What each string starts with. `-f` is the name of the file, a colon and a space. */
  label?: string | undefined;
}

export interface StringsOptions extends StreamStringsOptions {
  /** `-d`: of an object or program, scan only the sections that are loaded from the file. */
  dataOnly?: boolean | undefined;
}

export interface FindStringsOptions extends ScanOptions {
  /** `-d`: of an object or program, scan only the sections that are loaded from the file. */
  dataOnly?: boolean | undefined;
  /** Called for a binary or member whose sections or records could not all be read. Its text is still found. */
  onProblem?: ((problem: ObjcommentError) => void) | undefined;
}

/** Runs `job` on an input, which stays open until the results end or are abandoned. A pipe has no `source`. */
function* withInput<T>(
  input: Input,
  dataOnly: boolean | undefined,
  job: (stretches: Iterable<Stretch>, source: Source | undefined) => Iterable<T>,
): Generator<T> {
  const path = pathOf(input);
  let fd: number | undefined;
  try {
    let source: Source | undefined;
    let whole: Stretch;
    if (typeof input === "string") {
      checkPath(input);
      fd = openSync(input, "r");
      const stats = fstatSync(fd);
      if (stats.isDirectory()) throw new ObjcommentError("io", "is a directory");
      if (stats.isFile()) source = Source.ofFile(fd, stats.size);
      whole = descriptorStretch(fd);
    } else {
      source = Source.of(input);
      whole = sourceStretch(source);
    }
    yield* job(dataOnly && source ? dataStretches(source, whole) : [whole], source);
  } catch (error) {
    throw locate(error, { path });
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

function labelOf({ label = "" }: StreamStringsOptions): Buffer {
  const bytes = Buffer.from(label);
  if (bytes.length > MOST_LABEL_BYTES) throw usage(`the label is over the limit of ${MOST_LABEL_BYTES} bytes`);
  return bytes;
}

/** The printer's own buffer is used again, so the caller gets copies that it may keep. */
function* copies(printer: Printer, batch: Batch): Generator<Uint8Array> {
  for (const piece of printer.print(batch)) {
    if (piece.length > 0) yield Buffer.from(piece);
  }
}

/** What GNU strings prints for a file or for bytes, in chunks. Input is read only as chunks are asked for. */
export function strings(input: Input, options: StringsOptions = {}): Generator<Uint8Array> {
  const { scanner, printer } = toolsFor(settle(options));
  printer.setLabel(labelOf(options));
  return withInput(input, options.dataOnly, function* (stretches) {
    for (const batch of batchesOf(scanner, stretches)) yield* copies(printer, batch);
  });
}

/** As `strings`, for input that comes in chunks, such as a Node or web stream. */
export async function* streamStrings(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  options: StreamStringsOptions = {},
): AsyncGenerator<Uint8Array> {
  const { scanner, printer } = toolsFor(settle(options));
  printer.setLabel(labelOf(options));
  for await (const chunk of chunks) {
    if (!(chunk instanceof Uint8Array)) throw usage("each chunk must be a Uint8Array; give the stream no encoding");
    for (let done = 0; done < chunk.length;) {
      const count = asBuffer(chunk).copy(scanner.room(), 0, done);
      done += count;
      yield* copies(printer, scanner.take(count));
    }
  }
  // The end of the input is a read of no bytes.
  scanner.room();
  yield* copies(printer, scanner.take(0));
}

/** Each string of a file or of bytes, with where it lies. Input is read only as strings are asked for. */
export function findStrings(input: Input, options: FindStringsOptions = {}): Generator<FoundString> {
  const settings = settle(options);
  const { scanner } = toolsFor(settings);
  const onProblem = (problem: ObjcommentError): void => options.onProblem?.(locate(problem, { path: pathOf(input) }));
  return withInput(input, options.dataOnly, (stretches, source) =>
    decoded(piecesOf(batchesOf(scanner, stretches), settings, placerFor(source, onProblem))),
  );
}

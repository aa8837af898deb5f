// Runs a request on a path or on bytes, and puts the result where it was asked for.
import { statSync } from "node:fs";
import { at, ObjcommentError, refused, usage } from "../bytes/errors.js";
import { Plan } from "../bytes/plan.js";
import { Source } from "../bytes/source.js";
import { detectFormat } from "../formats/detect.js";
import { editLibrary } from "../formats/library-write.js";
import { isLibrary } from "../formats/read.js";
import { editFile, type Edit, type Request } from "../formats/write.js";
import type { Input, NewRecord } from "../records/model.js";
import { pathOf, withFile } from "./open.js";
import { isSameFile, writeTo } from "./replace.js";

export interface EditOptions {
  /** In a library, edit only the members of this name. */
  member?: string | undefined;
  /** Write here, and leave the input as it is. */
  output?: string | undefined;
  /** Remove a signature, where it would otherwise stop the edit. */
  removeSignature?: boolean | undefined;
  /** Keep appended data last in the file, where it would otherwise stop the edit. */
  keepAppended?: boolean | undefined;
}

export interface EditResult {
  /** Whether the result differs from the input. */
  changed: boolean;
  /** What the user should know, such as which linkers ignore a record. */
  notes: string[];
  /** The records that `skipUnsupported` left out. */
  skipped: { record: NewRecord; reason: string }[];
  /** The result, if the input was bytes. */
  bytes?: Uint8Array;
}

/** Each failed try means that another edit finished, so this is how many may queue for one file. */
const MOST_TRIES = 200;

export function applyRequest(
  input: Input,
  asked: Omit<Request, "note" | "skip">,
  options: EditOptions & { skipUnsupported?: boolean | undefined },
): EditResult {
  const { member, output, removeSignature, keepAppended } = options;
  const path = pathOf(input);
  if (output === "") throw usage("the output path is empty");
  const notes = new Set<string>();
  const skipped = new Map<NewRecord, string>();
  const note = (text: string): void => void notes.add(text);
  const skip = options.skipUnsupported
    ? (record: NewRecord, reason: string): void => void skipped.set(record, reason)
    : undefined;
  const request: Request = { ...asked, removeSignature, keepAppended, note, skip };

  const plan = (source: Source): Edit | undefined => {
    const format = detectFormat(source);
    if (isLibrary(format)) return editLibrary(source, format, request, member);
    if (member !== undefined) throw refused("it is not a library, so it has no members");
    return editFile(source, format, request);
  };
  const result = (changed: boolean): EditResult => {
    return { changed, notes: [...notes], skipped: Array.from(skipped, ([record, reason]) => ({ record, reason })) };
  };

  return at({ path }, () => {
    if (typeof input !== "string") {
      const edit = plan(Source.of(input));
      const bytes = edit?.plan.toBuffer() ?? Buffer.from(input);
      edit?.check(Source.of(bytes));
      if (output !== undefined) writeTo(output, { plan: new Plan().bytes(bytes) });
      return { ...result(edit !== undefined), bytes };
    }
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const done = withFile(input, (source, { stats }) => {
        const edit = plan(source);
        const sameFile =
          output !== undefined &&
          isSameFile(
            stats,
            at({ path: output }, () => statSync(output, { throwIfNoEntry: false })),
          );
        const inPlace = output === undefined || sameFile;
        if (inPlace && !edit) return result(false);
        const replacement = {
          plan: edit?.plan ?? new Plan().copy(source),
          check: edit?.check,
          input: stats,
          inPlace,
          note,
        };
        return writeTo(output ?? input, replacement) ? result(edit !== undefined) : undefined;
      });
      if (done) return done;
    }
    throw new ObjcommentError("io", "another program keeps changing it; nothing was written");
  });
}

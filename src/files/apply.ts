// Runs a request on a path or on bytes, and puts the result where it was asked for.
import { at, refused, usage } from "../bytes/errors.js";
import { Plan } from "../bytes/plan.js";
import { Source } from "../bytes/source.js";
import { isContainer } from "../formats/descriptor.js";
import { detectFormat } from "../formats/table.js";
import { editLibrary } from "../editing/edit-library.js";
import { editFile } from "../editing/edit-file.js";
import type { Edit, EditRequest } from "../editing/request.js";
import type { Input, NewRecord } from "../records/model.js";
import { noteText, type Note } from "../records/notes.js";
import { pathOf } from "./open.js";
import { writeContent } from "./replace.js";
import { rewriteFile, type RewriteOptions } from "./rewrite.js";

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

/** An `EditResult` whose notes are still values. */
export interface EditOutcome extends Omit<EditResult, "notes"> {
  notes: Note[];
}

export function toEditResult(outcome: EditOutcome): EditResult {
  return { ...outcome, notes: outcome.notes.map(noteText) };
}

export function applyRequest(
  input: Input,
  asked: Omit<EditRequest, "path" | "note" | "skip">,
  options: EditOptions & Pick<RewriteOptions, "fresh"> & { skipUnsupported?: boolean | undefined },
): EditOutcome {
  const { member, output, removeSignature, keepAppended } = options;
  const path = pathOf(input);
  if (output === "") throw usage("the output path is empty");
  // A file may be planned more than once, and its members say the same things, so each note is kept by its text.
  const notes = new Map<string, Note>();
  const skipped = new Map<NewRecord, string>();
  const note = (each: Note): void => {
    notes.set(each.text, each);
  };
  const noteSkipped = (record: NewRecord, reason: string): void => {
    skipped.set(record, reason);
  };
  const skip = options.skipUnsupported ? noteSkipped : undefined;
  const request: EditRequest = { ...asked, path, removeSignature, keepAppended, note, skip };

  const plan = (source: Source): Edit | undefined => {
    const format = detectFormat(source);
    if (isContainer(format)) return editLibrary(source, format, request, member);
    if (member !== undefined) throw refused("it is not a library, so it has no members");
    return editFile(source, format, request);
  };
  const result = (changed: boolean): EditOutcome => {
    return {
      changed,
      notes: [...notes.values()],
      skipped: Array.from(skipped, ([record, reason]) => ({ record, reason })),
    };
  };

  return at({ path }, () => {
    if (typeof input !== "string") {
      const edit = plan(Source.of(input));
      const bytes = edit?.plan.toBuffer() ?? Buffer.from(input);
      edit?.check(Source.of(bytes));
      if (output !== undefined) writeContent(output, { plan: new Plan().bytes(bytes) });
      return { ...result(edit !== undefined), bytes };
    }
    return result(rewriteFile(input, plan, { output, fresh: options.fresh, note }));
  });
}

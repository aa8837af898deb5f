import type { Plan } from "../bytes/plan.js";
import type { Source } from "../bytes/source.js";
import type { Addition, Consent } from "../formats/change.js";
import type { FileFormat } from "../formats/descriptor.js";
import type { CommentRecord, NewRecord } from "../records/model.js";
import type { Note } from "../records/notes.js";
import type { AppVersion } from "../records/versions.js";

/** What the user asks of a file. */
export interface EditRequest extends Consent {
  /** Of the outermost file, as the user gave it. */
  path: string;
  additions: Addition[];
  /** Picks the records to remove. */
  removes?: ((record: CommentRecord, format: FileFormat) => boolean) | undefined;
  replace?: boolean | undefined;
  first?: boolean | undefined;
  /** The `exestr` of a version is loaded. */
  loaded?: boolean | undefined;
  app?: AppVersion | undefined;
  /** Takes a record that has no meaning in the file. Without it, such a record is refused. */
  skip?: ((record: NewRecord, reason: string) => void) | undefined;
  /** Even an edit that changes nothing must be able to see every option. */
  cleaning?: boolean | undefined;
  note(note: Note): void;
}

export interface Edit {
  plan: Plan;
  /** Reads the result back, and throws if it is not what was asked for. */
  check(result: Source): void;
}

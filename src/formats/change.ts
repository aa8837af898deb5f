// What a writer is asked to do, once the request has been compared with the records that the file has.
import type { Plan } from "../bytes/plan.js";
import type { Source } from "../bytes/source.js";
import type { LinkerOption } from "../directives/grammar.js";
import type { TextRecord } from "../records/marker.js";
import type { CommentRecord, NewRecord } from "../records/model.js";
import { note, type Note } from "../records/notes.js";
import type { AppVersion, VersionStore } from "../records/versions.js";

export interface NewText extends TextRecord {
  loaded: boolean;
  /** As it was asked for. Undefined for the `exestr` that goes with a version. */
  given?: NewRecord;
}

export interface NewOption {
  kind: "lib" | "linker";
  /** The library, or the option. */
  text: string;
  /** The whole option, with no quoting. */
  option: string;
  /** `OTHER` is an option outside the six, which the user has admitted. */
  parsed: LinkerOption | { name: "OTHER" };
  given: NewRecord;
}

export type Addition = NewText | NewOption;

export const isOption = (addition: Addition): addition is NewOption => "parsed" in addition;

/** What the user has agreed to. */
export interface Consent {
  removeSignature?: boolean | undefined;
  keepAppended?: boolean | undefined;
}

export interface Change extends Consent {
  /** Of the outermost file, as the user gave it. A refusal may print a command that names it. */
  path: string;
  /** By the offset of their text in the source. */
  removed: Map<number, CommentRecord>;
  /** All that was asked for, with what the file already has. */
  wanted: readonly Addition[];
  texts: NewText[];
  options: NewOption[];
  /** New libraries go ahead of the existing ones. */
  first: boolean;
  app: AppVersion | undefined;
  /** Tells the user something that does not stop the edit. */
  note(note: Note): void;
}

export interface Writer {
  /** Why an option has no meaning in this kind of file, if it has none. */
  unsupported(option: NewOption): string | undefined;
  /** What to tell a user who adds a record that common linkers ignore or reject. */
  advice?(addition: Addition, records: readonly CommentRecord[]): Note[];
  /** Whether a record is the toolchain's own signature, which stays when it is asked to go. */
  keeps?(record: CommentRecord): boolean;
  /** The format has no place for text that is not loaded, so every text is, whether or not that was asked for. */
  loadsEveryText?: boolean;
  /** The format has no place for text that is loaded, so none is, even where that was asked for. */
  loadsNoText?: boolean;
  /** Whether it can hold an application's version. */
  holdsVersion: boolean;
  /** How it spells that version, if not as a package note. */
  versionStore?: VersionStore;
  write(source: Source, change: Change): Plan;
}

export const NOT_AN_OBJECT = "it is neither an object nor a program";

export const alreadyLinked = (): string => "the file is already linked, so no linker will read it; add it to an object";

/** The code of each note that says that common linkers do not obey a record by themselves. */
export const LINKER_IGNORES = "linker-ignores-record";
/** The code of each note that says that a link with link-time optimisation loses an edit. */
export const LOST_IN_LTO = "lost-in-lto";

export const PASS_ON = "link with 'objcomment cc', or pass the linker what 'objcomment flags' prints";

export const GCC_LTO = note(
  LOST_IN_LTO,
  "it was compiled with GCC's -flto, and a link that recompiles it drops its records; link an object from 'objcomment emit'",
);

// What the rest of the code may ask of a format. Each format's folder exports its answers, and table.ts lists them.
import type { Plan } from "../bytes/plan.js";
import type { Source } from "../bytes/source.js";
import type { View } from "../bytes/view.js";
import type { Collector } from "../records/collector.js";
import type { CommentRecord, Format } from "../records/model.js";
import type { Writer } from "./change.js";
import type { Member, MemberEditor } from "./member.js";
import type { Platform } from "./platform.js";
import type { Regions } from "./regions.js";

interface Identity {
  /** The `format` of its reports. */
  name: Format;
  /** How a person would call it. */
  label: string;
  /** Whether the content is of this format. `head` is its first 64 bytes, or as many as it has, but at least 4. */
  matches(source: Source, head: View): boolean;
  /** The characters that a file of it can start with, if they are few. `matches` is then asked only of such a file. */
  firstBytes?: string;
  /** Its magic is so short that the name of the first file in a tar may spell it. */
  hasWeakMagic?: boolean;
  /** Whose rules apply to the libraries that it names. Left out if the format serves several platforms, or none. */
  platform?: Platform;
  /** For a format that serves several platforms: the one whose library this record names. */
  platformOf?(record: CommentRecord): Platform;
}

/** A target triple, such as `x86_64-linux-gnu`. */
export interface Target {
  /** The first word, with common aliases resolved: `amd64` is `x86_64`, and `arm64` is `aarch64`. */
  architecture: string;
  /** The other words, in lower case. */
  system: string;
}

/** What a section permits, as far as `/SECTION` and `/MERGE` are concerned. */
export interface SectionAccess {
  name: string;
  code: boolean;
  writable: boolean;
}

/** A format of single objects and programs. */
export interface ObjectFormat extends Identity {
  /** Gives the records and problems of `found.source` to `found`. */
  read(found: Collector): void;
  /** Whether the record's `raw` is an option of a Microsoft-style linker, quoted as on a command line. */
  isDirective?(record: CommentRecord): boolean;
  /** Whether an `other` record only structures the file, so that the listing for a person may fold it away. */
  isStructural?(record: CommentRecord): boolean;
  /** A link may act on options besides those that are read, so `filter` can never give a clean copy of its files. */
  hasHiddenOptions?: boolean;
  /** Its files state no machine, so the one reported is inferred, and must not rule a library out. */
  infersMachine?: boolean;
  /** What to do about a sound file whose records cannot all be read. */
  opaqueAdvice?: string;
  /** The parts of the file, for `strings`. */
  regions?(source: Source): Regions;
  /** The sections of an object that linker options can act on. */
  sectionAccess?(source: Source): Iterable<SectionAccess>;
  /** Whether this member of a library is one that an `add` to the whole library passes over. */
  isStub?(source: Source): boolean;
  /** The writer for a file that has been read, or why the file cannot be edited. Left out if none can be. */
  writer?(found: Collector): Writer | string;
  /** Throws unless a reader that we did not write sees in `bytes`, the whole of `source`, what ours does. */
  checkWithSecondReader?(source: Source, bytes: Buffer): void;
  /** An object that changes nothing in a link, for `emit`. Undefined if the target is not one of this format. */
  emptyObjectFor?(target: Target): Buffer | undefined;
  /** The same, with the machine and ABI flags of a file of this format. */
  emptyObjectLike?(source: Source): Buffer;
}

/** A format that holds named objects. */
export interface ContainerFormat extends Identity {
  /**
   * `members`: a library, from which a link takes what it needs.
   * `slices`: one file built for several machines. Its own report has the type of its slices.
   */
  holds: "members" | "slices";
  /** What it holds, without its indices. Throws where the container itself is damaged. */
  members(source: Source): Generator<Member>;
  /**
   * The container with its members edited, or undefined if none changes. `symbolsChange` may be asked once all are
   * edited, and says whether any may refer to other symbols than before.
   */
  write(source: Source, edit: MemberEditor, symbolsChange: () => boolean): Plan | undefined;
  /** For `emit`: a container with an empty object for each slice. Left out, the first member is the model. */
  emptyObjectLike?(source: Source): Buffer;
}

export type FileFormat = ObjectFormat | ContainerFormat;

export function isContainer(format: FileFormat): format is ContainerFormat {
  return "members" in format;
}

/** The kinds of record that can be written. */
export const WRITABLE_KINDS = [
  "lib",
  "linker",
  "exestr",
  "user",
  "compiler",
  "copyright",
  "date",
  "timestamp",
] as const;

/** Every kind of record. `import` and `other` are read only. */
export const RECORD_KINDS = [...WRITABLE_KINDS, "import", "other"] as const;

export type WritableKind = (typeof WRITABLE_KINDS)[number];
export type RecordKind = (typeof RECORD_KINDS)[number];
/** The kinds that hold free text and ask nothing of the linker. */
export type TextKind = Exclude<WritableKind, "lib" | "linker">;

/** One record found in a file. */
export interface CommentRecord {
  kind: RecordKind;
  /** A library name, one linker option with its quoting removed, or the comment. */
  text: string;
  /** The record as the file spells it, such as `/DEFAULTLIB:"LIBCMT"`. Equal to `text` if it has no other spelling. */
  raw: string;
  /** The section, header or OMF record that holds it. */
  container: string;
  /** Where its text starts, from the start of the file (in a thin archive, of the member's own file). */
  offset: number;
  /** How many bytes it takes up from `offset`. */
  size: number;
  /** Whether the running program has it in memory. */
  loaded: boolean;
  /** What sort of record it is within its kind: a note type, an OMF class, `VERSIONINFO`, `delay`, `rich`. */
  type?: string;
  /** The exact bytes in hexadecimal, where they are not valid UTF-8 or are not text. */
  bytes?: string;
}

/** A record to write or to look for. Only `date` and `timestamp` may leave out the text. */
export interface NewRecord {
  kind: WritableKind;
  text?: string;
}

/** The formats that are read, then those that are only named. `unknown` is a file that we could not identify. */
export type Format =
  | "coff"
  | "pe"
  | "elf"
  | "omf"
  | "bitcode"
  | "archive"
  | "omf-library"
  | "mach-o"
  | "xcoff"
  | "wasm"
  | "dos"
  | "unknown";

/** What a file is for. `import` is a short import member; `library` is a static or import library. */
export type FileType = "object" | "executable" | "shared" | "library" | "import" | "other";

/** The gravest reason why a file is incomplete. */
export interface Fault {
  /** `opaque`: sound, but with records where we cannot read. `limit`: past a documented limit. */
  cause: "damaged" | "opaque" | "limit" | "io" | "unknown-format";
  offset: number | null;
}

/** What one file, or one member of a library, holds. This is a line of `inspect --json`. */
export interface FileReport {
  schema: 1;
  /** As given. Bytes in memory have the path `<bytes>`. */
  path: string;
  member: string | null;
  format: Format;
  /** Such as `x86`, `x86_64`, `arm`, `aarch64`. Null if the file has none, or if a library mixes several. */
  machine: string | null;
  type: FileType;
  /** False if records may exist that could not be read. A library is incomplete if any member is. */
  complete: boolean;
  /** In file order, but imports in the loader's. A library's own report has none: they are in its members' reports. */
  records: CommentRecord[];
  /** Why it is incomplete. */
  problems: string[];
  /** Set if it is incomplete. */
  fault?: Fault;
  /** Of a file inside a package: the path of the outermost package. */
  package?: string;
  /** Of a library or package: how many members it has, with or without records. */
  members?: number;
  /** Of a library: how many of its members are incomplete, if any is. The last of `problems` then says so. */
  incompleteMembers?: number;
}

/** A path, or the bytes of a file. */
export type Input = string | Uint8Array;

import type { Component } from "../components/model.js";
import type { FileType, Format } from "../records/model.js";

/** An `error` fails the audit. */
export type Severity = "error" | "warning" | "note";

/** Every rule, with its usual severity. An id never changes its meaning. */
export const RULES = {
  "runtime-conflict": { severity: "error", summary: "Different C runtimes are mixed" },
  "mismatch-conflict": { severity: "error", summary: "One /FAILIFMISMATCH key has two values" },
  "rejected-directive": { severity: "error", summary: "An object carries a linker option outside the accepted six" },
  "duplicate-drectve": { severity: "error", summary: "An object has several .drectve sections" },
  "writable-code": { severity: "error", summary: "A linker option makes code writable" },
  "library-path": { severity: "warning", summary: "A library is requested by an absolute, network or .. path" },
  "build-path": { severity: "warning", summary: "A record holds a builder's home or build folder" },
  "rich-header-tampered": { severity: "error", summary: "The checksum of the Rich header is wrong" },
  "unresolved-library": { severity: "warning", summary: "A library is not found and is not the system's" },
  incomplete: { severity: "error", summary: "A file could not be read in full" },
  "denied-library": { severity: "error", summary: "The policy forbids a library" },
  "old-compiler": { severity: "error", summary: "A compiler is older than the policy allows" },
  "missing-record": { severity: "error", summary: "A record that the policy requires is missing" },
} as const satisfies Record<string, { severity: Severity; summary: string }>;

export type RuleId = keyof typeof RULES;
export const RULE_IDS = Object.keys(RULES) as RuleId[];
export const SEVERITIES: readonly Severity[] = ["error", "warning", "note"];

/** Where something was seen. `offset` counts from the start of the file, and is null for the file as a whole. */
export interface Evidence {
  path: string;
  member: string | null;
  offset: number | null;
}

/** One thing that an auditor should know. The evidence is that of its first occurrence. */
export interface Finding extends Evidence {
  rule: RuleId;
  severity: Severity;
  message: string;
  /** What to do about it. */
  advice: string;
  /** How many occurrences are folded into it. */
  count: number;
  /** The other side of a conflict. */
  related?: Evidence;
  /** The reason that the policy gives for waiving it. */
  waiver?: string;
}

/** A library that a file requests (`lib`) or imports (`import`). */
export interface Dependency {
  name: string;
  kind: "lib" | "import";
  /** Whether the import is only ever delay-loaded. */
  delay: boolean;
  /** Set if the file runs without it: it is only a weak import, or named in a dlopen note. */
  optional?: true;
  /** `system`: part of the platform, or found in the sysroot. It is then not among the report's files. */
  status: "found" | "system" | "missing";
  /** If `found`, the `path` of one of the report's files. If `system`, where the sysroot has it, or null. */
  path: string | null;
  /** The member and offset of the first record that names it. */
  member: string | null;
  offset: number;
  /** How many records name it. */
  count: number;
}

/** One file of the inventory. Each list holds distinct values, over all members, in file order. */
export interface AuditedFile {
  path: string;
  /** Of a file inside a package: the path of the outermost package. */
  package?: string;
  /** Null if hashing is off, or the file could not be read. */
  sha256: string | null;
  format: Format;
  type: FileType;
  /** Null if the file has none, or if a library mixes several. */
  machine: string | null;
  complete: boolean;
  /** False if it is here only because another file pulls it in. */
  input: boolean;
  /** The shortest chain of files that pulls it in, ending with its direct user. Empty if nothing does. */
  chain: string[];
  compilers: string[];
  dependencies: Dependency[];
  linkerOptions: string[];
  /** From VERSIONINFO, `.note.package` and `@(#)` records. */
  versions: { name: string | null; version: string | null; container: string }[];
  /** The libraries that are built into it, as far as they are known. The list is never complete. */
  components?: Component[];
}

/** The result of an audit. This is what `audit --format json` prints. */
export interface AuditReport {
  schema: 1;
  /** `skipped` counts what was passed over in folders because it is no binary. */
  summary: { files: number; skipped: number; errors: number; warnings: number; notes: number; waived: number };
  /** The inputs in the order read, then the libraries that they pull in. */
  files: AuditedFile[];
  /** Errors first, then warnings, then notes. */
  findings: Finding[];
  /** Findings that the policy waives. They do not fail the audit. */
  waived: Finding[];
  /** The positions in the policy's `waivers`, from 0, of those that matched nothing. */
  unusedWaivers: number[];
}

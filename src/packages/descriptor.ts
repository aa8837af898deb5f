// What a package format is asked, and what it gives its entries to. table.ts lists the formats.
import { ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import type { View } from "../bytes/view.js";
import type { Budget } from "./limits.js";

/** Takes the entries of one package. Names are as the package spells them, with `/` between their parts. */
export interface EntrySink {
  readonly budget: Budget;
  /** Takes all of `chunks`. If that throws, nothing is added. `size` is left out if only the end will tell. */
  addFile(name: string, chunks: Iterable<Buffer>, size?: number): void;
  /** The same, for the contents of a compressed file that is no archive. */
  addOnlyFile(chunks: Iterable<Buffer>): void;
  addSymbolicLink(name: string, target: string): void;
  /** `target` names an earlier entry. */
  addHardLink(name: string, target: string): void;
  /** A device or a FIFO. */
  addSpecial(name: string): void;
  /** A file whose contents are damaged, or closed to us. */
  addUnread(name: string, error: ObjcommentError): void;
  /** Damage to the package itself, after which reading goes on. */
  addProblem(error: ObjcommentError): void;
}

export interface PackageFormat {
  /** `head` is the first 512 bytes, or as many as there are. The name serves only where the start has no mark. */
  matches(head: View, source: Source, name: string): boolean;
  /** Throws where it cannot go on. What `sink` has by then is kept. */
  unpack(source: Source, sink: EntrySink): void;
}

/** Whether an error concerns one part of a package, so that the others can still be read. A limit ends them all. */
export function isLocalFault(error: unknown): error is ObjcommentError {
  return error instanceof ObjcommentError && (error.code === "damaged" || error.code === "opaque");
}

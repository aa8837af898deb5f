// What the launcher has learnt about a source before it is compiled.
import type { WritableKind } from "../../records/model.js";
import type { SourcePlace } from "../../source/diagnostics.js";
import type { PragmaRecord } from "../../source/rules.js";
import type { Argument } from "../command-line/invocation.js";

export interface PlacedRecord extends PragmaRecord {
  place: SourcePlace;
  /** A library that only Visual C++ would ask for, so that a link may do without it. */
  optional?: boolean;
}

export interface SourcePlan {
  source: Argument;
  /** What its pragmas ask for, in order. */
  records: PlacedRecord[];
  /** The kinds of record that the compiler writes itself, from the pragmas that it is shown. */
  nativeKinds: readonly WritableKind[];
  /** The records that it will write so. */
  native: PragmaRecord[];
  /** Options to add to the compile. */
  options: string[];
  /** Options that every other run over the source needs, to find its headers. */
  headerOptions: string[];
  /** By the name that an `#include` gives them, the headers that are found only in another letter case. */
  respelledHeaders: Map<string, string>;
  /** By the path of the original, the copies to show clang in which pragmas are masked. */
  maskedCopies: Map<string, Buffer>;
  /** There is an error, which has been reported. */
  failed: boolean;
  /** What could not be read, and why. If that makes the compile fail too, the compiler says it better. */
  unread?: string | undefined;
}

export function emptyPlan(source: Argument): SourcePlan {
  return {
    source,
    records: [],
    nativeKinds: [],
    native: [],
    options: [],
    headerOptions: [],
    respelledHeaders: new Map(),
    maskedCopies: new Map(),
    failed: false,
  };
}

/** Whether records of this kind ask something of the linker. The others are text. */
export const asksLinker = (kind: string): boolean => kind === "lib" || kind === "linker";

export const sameRecord = (a: { kind: string; text?: string }, b: { kind: string; text?: string }): boolean =>
  a.kind === b.kind && a.text === b.text;

/** An object marks an optional library with a `user` record that has this text and the name, beside the `lib` record. */
export const OPTIONAL_LIBRARY = "optional library: ";

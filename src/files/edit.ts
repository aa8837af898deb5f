import { usage } from "../bytes/errors.js";
import { sameRecord, toAdditions, toAppVersion, type AppOptions } from "../editing/additions.js";
import type { FileFormat } from "../formats/descriptor.js";
import { glob } from "../records/glob.js";
import { WRITABLE_KINDS, type CommentRecord, type Input, type NewRecord, type WritableKind } from "../records/model.js";
import { sourceTime } from "../records/times.js";
import { applyRequest, toEditResult, type EditOptions, type EditOutcome, type EditResult } from "./apply.js";
import { parseKinds } from "./inspect.js";
import type { RewriteOptions } from "./rewrite.js";

export interface AddOptions extends EditOptions, AppOptions {
  /** First remove the records of each kind given; for `linker`, those of the same option and subject. */
  replace?: boolean | undefined;
  /** Put new `lib` records ahead of the existing ones. */
  first?: boolean | undefined;
  /** Put text records where the running program has them in memory. */
  loaded?: boolean | undefined;
  /** The file whose last modification is the `timestamp`. By default, the input. */
  source?: string | undefined;
  /** Leave out a record that has no meaning in the file, and list it in `skipped`, instead of refusing the edit. */
  skipUnsupported?: boolean | undefined;
  /** Names of linker options to accept besides the six. */
  allow?: readonly string[] | undefined;
}

export interface RemoveOptions extends EditOptions {
  kinds: readonly WritableKind[];
  /** Only records whose whole text matches this shell pattern, in any letter case. */
  match?: string | undefined;
}

/** The result of an edit of bytes, which always has the new ones. */
export interface BytesEditResult extends EditResult {
  bytes: Uint8Array;
}

/** Adds records. A path is edited in place unless `output` is given; bytes are never changed. */
export function add(input: Uint8Array, records: readonly NewRecord[], options?: AddOptions): BytesEditResult;
export function add(input: Input, records: readonly NewRecord[], options?: AddOptions): EditResult;
export function add(input: Input, records: readonly NewRecord[], options: AddOptions = {}): EditResult {
  return toEditResult(addRecords(input, records, options));
}

export function addRecords(
  input: Input,
  records: readonly NewRecord[],
  options: AddOptions & Pick<RewriteOptions, "fresh">,
): EditOutcome {
  const { replace, first, allow, loaded = false, source = input } = options;
  const timestamp = (): Date => {
    if (typeof source !== "string") throw usage("a timestamp needs the source file whose time it is");
    return sourceTime(source);
  };
  const additions = toAdditions(records, { loaded, allow, timestamp });
  const app = toAppVersion(options);
  return applyRequest(input, { additions, replace, first, loaded, app }, options);
}

/** Removes records. Finding none is no error: `changed` is then false. */
export function remove(input: Uint8Array, options: RemoveOptions): BytesEditResult;
export function remove(input: Input, options: RemoveOptions): EditResult;
export function remove(input: Input, options: RemoveOptions): EditResult {
  return toEditResult(removeRecords(input, options));
}

export function removeRecords(input: Input, options: RemoveOptions): EditOutcome {
  if (!Array.isArray(options?.kinds) || options.kinds.length === 0) throw usage("say which kinds of record to remove");
  const kinds = parseKinds(options.kinds);
  const readOnly = kinds.find((kind) => !(WRITABLE_KINDS as readonly string[]).includes(kind));
  if (readOnly) throw usage(`${readOnly} records are read only`);
  const { match = "*" } = options;
  const matches = glob(match);
  // A linker for Windows or DOS takes `libcmt` and `libcmt.lib` for one library, so an exact name finds both.
  const isNamed = (record: CommentRecord, format: FileFormat): boolean =>
    record.kind === "lib" && sameRecord(format, record, { kind: "lib", text: match });
  const removes = (record: CommentRecord, format: FileFormat): boolean =>
    kinds.includes(record.kind) && (matches(record.text) || isNamed(record, format));
  return applyRequest(input, { additions: [], removes }, options);
}

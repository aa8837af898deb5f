import { ObjcommentError, usage } from "../bytes/errors.js";
import { emptyObjectFor, emptyObjectLike } from "../editing/empty-object.js";
import type { Input, NewRecord } from "../records/model.js";
import type { EditResult } from "./apply.js";
import { add, type AddOptions } from "./edit.js";
import { BYTES_PATH, withSource } from "./open.js";
import { namesSameFile } from "./paths.js";

export interface EmitOptions extends Pick<AddOptions, "allow" | "loaded" | "output" | "source" | "skipUnsupported"> {
  /** A triple such as `x86_64-linux-gnu` or `i686-w64-mingw32`, or `omf`. */
  target?: string | undefined;
  /** An object, library or program whose format, machine and ABI flags to take. */
  like?: Input | undefined;
}

export interface EmitResult extends Pick<EditResult, "notes" | "skipped"> {
  bytes: Uint8Array;
}

/** Makes an object that holds only the records. Give `target` or `like`. */
export function emit(records: readonly NewRecord[], options: EmitOptions): EmitResult {
  const { target, like, allow, loaded, output, source, skipUnsupported } = options ?? {};
  let empty: Buffer;
  if (target !== undefined && like === undefined) empty = emptyObjectFor(target);
  else if (like !== undefined && target === undefined) empty = withSource(like, emptyObjectLike);
  else throw usage("emit needs either a target or an object to be like");
  if (typeof like === "string" && output !== undefined && namesSameFile(like, output)) {
    throw usage(`${output} is the object to be like, and would lose its code; to put records in it, use add`);
  }
  try {
    const { bytes, notes, skipped } = add(empty, records, { allow, loaded, output, source, skipUnsupported });
    return { bytes, notes, skipped };
  } catch (error) {
    if (!(error instanceof ObjcommentError) || error.path !== BYTES_PATH) throw error;
    throw new ObjcommentError(error.code, error.reason, { path: output });
  }
}

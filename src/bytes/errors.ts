/**
 * Why a job could not be done.
 *
 * - `usage`: the request itself is wrong.
 * - `rejected`: a linker option did not pass the filter.
 * - `io`: the system refused to read or write.
 * - `unknown-format`: the file is no binary that we know.
 * - `damaged`: the file breaks the rules of its format.
 * - `opaque`: the file is sound, but may hold records where we cannot read.
 * - `limit`: the file is past one of the documented limits.
 * - `refused`: the edit has no meaning in this file, or would harm it.
 */
export type ErrorCode = "usage" | "rejected" | "io" | "unknown-format" | "damaged" | "opaque" | "limit" | "refused";

/** Where an error was found. `offset` counts from the start of the file at `path`. */
export interface ErrorPlace {
  path?: string | undefined;
  member?: string | null | undefined;
  offset?: number | undefined;
}

/** `z.lib(crc.obj)` for a member, else the path. */
export function placeName(path: string, member?: string | null): string {
  return member === undefined || member === null ? path : `${path}(${member})`;
}

/** The only error that the library throws for bad input. */
export class ObjcommentError extends Error {
  override readonly name = "ObjcommentError";
  readonly code: ErrorCode;
  /** The message without the file and member. */
  readonly reason: string;
  readonly path: string | undefined;
  readonly member: string | undefined;
  readonly offset: number | undefined;

  constructor(code: ErrorCode, reason: string, place: ErrorPlace = {}) {
    super(place.path === undefined ? reason : `${placeName(place.path, place.member)}: ${reason}`);
    this.code = code;
    this.reason = reason;
    this.path = place.path;
    this.member = place.member ?? undefined;
    this.offset = place.offset;
  }
}

export function hex(value: number | bigint): string {
  return `0x${value.toString(16)}`;
}

export function refused(reason: string): ObjcommentError {
  return new ObjcommentError("refused", reason);
}

export function usage(reason: string): ObjcommentError {
  return new ObjcommentError("usage", reason);
}

/** The `code` of a failed system call, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "syscall" in error ? (error as { code?: string }).code : undefined;
}

/** Gives our errors their file and member, and turns a failed system call into one. Anything else is a bug: thrown. */
export function locate(error: unknown, place: ErrorPlace): ObjcommentError {
  if (error instanceof ObjcommentError) {
    return new ObjcommentError(error.code, error.reason, {
      path: error.path ?? place.path,
      member: error.member ?? place.member,
      offset: error.offset ?? place.offset,
    });
  }
  const code = systemCode(error);
  if (code === undefined) throw error;
  let reason = /^\w+: ([^,]+)/.exec((error as Error).message)?.[1] ?? code;
  // Node replaces the bytes of an argument that is not UTF-8 before we see it.
  if (code === "ENOENT" && place.path?.includes("\ufffd")) {
    reason += " (a name that is not UTF-8 cannot be an argument; rename it, or inspect its folder)";
  }
  return new ObjcommentError("io", reason, place);
}

/** Runs `job`, and names `place` in any error from it. */
export function at<T>(place: ErrorPlace, job: () => T): T {
  try {
    return job();
  } catch (error) {
    throw locate(error, place);
  }
}

/** The result of `job`, or undefined if it meets bad input. For a caller that reports the damage elsewhere. */
export function unlessDamaged<T>(job: () => T): T | undefined {
  try {
    return job();
  } catch (error) {
    if (error instanceof ObjcommentError) return undefined;
    throw error;
  }
}

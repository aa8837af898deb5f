import type { LazyPlan } from "../bytes/plan.js";
import type { Source } from "../bytes/source.js";

/** A member of a library. */
export interface Member {
  name: string;
  /** Where its header starts in the library. */
  start: number;
  /** Undefined in a thin archive, where `name` is the path of the file that holds it. */
  source: Source | undefined;
  /** In a container of slices: the slice is a library, and this is one of its members. */
  inLibrary?: boolean;
}

/** The new contents of a member, or undefined to keep it. */
export type MemberEditor = (member: Member & { source: Source }) => LazyPlan | undefined;

/** The name of the slice that a member of a container of slices is, or is in: `x86_64/crc.o` is in `x86_64`. */
export function sliceOf(name: string): string {
  return name.split("/", 1)[0] as string;
}

/**
 * Whether `--member` names this member or its slice. Microsoft's librarians store a path, and their names have no
 * letter case.
 */
export function memberIs(name: string, wanted: string): boolean {
  if (name === wanted || sliceOf(name) === wanted) return true;
  const fold = (text: string): string => (/\.o$/.test(name) ? text : text.toLowerCase()).replaceAll("\\", "/");
  return `/${fold(name)}`.endsWith(`/${fold(wanted)}`);
}

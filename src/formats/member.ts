import type { Source } from "../bytes/source.js";

/** A member of a library. */
export interface Member {
  name: string;
  /** Where its header starts in the library. */
  start: number;
  /** Undefined in a thin archive, where `name` is the path of the file that holds it. */
  source: Source | undefined;
}

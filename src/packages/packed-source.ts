import { Source } from "../bytes/source.js";
import type { Store } from "../bytes/store.js";

/** A file inside a package. */
export class PackedSource extends Source {
  /** `sibling` opens the file that a path in this one names. It never looks outside the package. */
  constructor(
    store: Store,
    size: number,
    readonly sibling: (path: string) => Source | undefined,
  ) {
    super(store, size);
  }
}

// Stores that are made of other stores.
import type { Store } from "../bytes/store.js";
import { View } from "../bytes/view.js";

export function memoryStore(buffer: Buffer): Store {
  return {
    view: (offset, length) => new View(buffer, offset, length),
    copy(target, at, offset, length) {
      buffer.copy(target, at, offset, offset + length);
    },
  };
}

/** `store` from `start` on. */
export function shifted(store: Store, start: number): Store {
  return {
    view: (offset, length) => store.view(start + offset, length),
    copy: (target, at, offset, length) => store.copy(target, at, start + offset, length),
    advance: (offset, length) => store.advance?.(start + offset, length),
  };
}

/** The `firstSize` bytes of `first`, followed by `second`. */
export function joined(first: Store, firstSize: number, second: Store): Store {
  function copy(target: Buffer, at: number, offset: number, length: number): void {
    const inFirst = Math.max(0, Math.min(length, firstSize - offset));
    if (inFirst > 0) first.copy(target, at, offset, inFirst);
    if (inFirst < length) second.copy(target, at + inFirst, offset + inFirst - firstSize, length - inFirst);
  }

  function view(offset: number, length: number): View {
    if (offset + length <= firstSize) return first.view(offset, length);
    if (offset >= firstSize) return second.view(offset - firstSize, length);
    const both = Buffer.allocUnsafe(length);
    copy(both, 0, offset, length);
    return new View(both);
  }

  return { view, copy };
}

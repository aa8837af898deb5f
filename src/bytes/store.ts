import type { View } from "./view.js";

/** Random access to bytes. A store may assume that the range is inside it. */
export interface Store {
  /** The result must not be changed. */
  view(offset: number, length: number): View;
  copy(target: Buffer, at: number, offset: number, length: number): void;
  advance?(offset: number, length: number): void;
  /** For a store of unknown size: tries to read a range, and returns how many bytes are known to exist. */
  probe?(offset: number, length: number): number;
}

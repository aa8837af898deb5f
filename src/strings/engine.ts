import { MOST_HELD, UTF8, type Form, type Settings } from "./options.js";
import { RUN, windowSize, type Printer } from "./window.js";

/** The work that is done for every byte. There is one in WebAssembly SIMD, and a scalar one. */
export interface Engine {
  readonly window: Buffer;
  /** Room for `Sizes.lists` lists of runs. */
  readonly runs: Int32Array;
  readonly printer: Printer;
  /**
   * Stores at `runs[index]` the runs of one form that are long enough, as if the input were only the window from
   * `from` to `end`. Returns the index after them.
   */
  find(form: Form, from: number, end: number, index: number): number;
}

export interface Sizes {
  /** Bytes at the end of a window that hold a shortest string and one more character. */
  tail: number;
  window: number;
  /** Numbers in one list of runs. */
  list: number;
  /** One, or for two forms: the merged list, then the list of each. */
  lists: number;
}

export const widestCharacter = (form: Form): number => (form === UTF8 ? 4 : form);

/** Each character of a UTF-16 string is then a string too, which must wait until that one is printed. */
export const nests = ({ forms, minLength }: Settings): boolean => forms.length > 1 && minLength === 1;

export function sizesFor(settings: Settings): Sizes {
  const { forms, minLength } = settings;
  const tail = (minLength + 1) * Math.max(...forms.map(widestCharacter));
  // A cut moves back to the start of a character, so up to three more bytes are kept.
  const window = windowSize(tail + 4 + (nests(settings) ? 2 * MOST_HELD : 0));
  const list = RUN * forms.length * (Math.ceil(window / (minLength + 1)) + 2);
  return { tail, window, list, lists: forms.length > 1 ? 3 : 1 };
}

// An engine knows nothing of earlier windows. A string that reaches the end of one is cut so that what is kept is
// still long enough to be found again, at the very start of the next.
import { hex, ObjcommentError } from "../bytes/errors.js";
import { nests, sizesFor, widestCharacter, type Engine, type Sizes } from "./engine.js";
import { MOST_HELD, UTF8, type Form, type Settings } from "./options.js";
import { RUN, Scanner, windowSize, type Batch } from "./window.js";

/** Finds runs of printable characters. */
export class RunScanner extends Scanner {
  private readonly sizes: Sizes;
  /** For each form, the offset in the input up to which its strings are reported. */
  private readonly reported = [0, 0];
  /** The offset in the input up to which the last scan went. */
  private scanned = 0;

  constructor(
    private readonly engine: Engine,
    private readonly settings: Settings,
  ) {
    super(engine.window);
    this.sizes = sizesFor(settings);
  }

  override start(offset: number): void {
    super.start(offset);
    this.reported.fill(offset);
    this.scanned = offset;
  }

  protected scan(last: boolean): Batch {
    const { runs } = this.engine;
    const { base, first, filled } = this;
    // Small reads from a pipe are gathered while much is kept, or each would scan all of that again.
    const fresh = base + filled - this.scanned;
    const gather = filled - first > Math.max(4096, 4 * fresh) && windowSize(filled - first) <= this.sizes.window;
    if (gather && !last) return this.batch(runs, 0, false);
    this.scanned = base + filled;

    const found = this.find();
    if (found > 0 && this.settings.clamped) throw this.tooLong(0, "a minimum length past that");
    if (last) return this.batch(runs, found, false);

    let length = found;
    // Only the last three runs can be so near the end that they may go on, unless one holds others.
    const near = nests(this.settings) ? 0 : Math.max(0, found - 3 * RUN);
    for (let index = near; index < length; index += RUN) if (this.mayGoOn(index)) length = index;
    for (let index = near; index < length; index += RUN) {
      this.reported[runs[index + 2] === this.settings.forms[0] ? 0 : 1] = base + (runs[index + 1] as number);
    }
    this.spent = Math.max(first, filled - this.sizes.tail);
    const unfinished = length < found && this.cut(length);
    return this.batch(runs, unfinished ? length + RUN : length, unfinished);
  }

  private mayGoOn(index: number): boolean {
    const { runs } = this.engine;
    const [end, form] = [runs[index + 1] as number, runs[index + 2] as Form];
    if (form === UTF8 && end < this.filled && (this.bytes[end] as number) < 0xc0) return false;
    return end + widestCharacter(form) > this.filled;
  }

  /** Keeps the end of a run that may go on. Returns whether there is a piece before that to report now. */
  private cut(index: number): boolean {
    const { runs } = this.engine;
    const [start, form] = [runs[index] as number, runs[index + 2] as Form];
    if (start >= this.spent) return false;
    if (form === 2 && nests(this.settings)) {
      if (this.filled - start > 2 * MOST_HELD) throw this.tooLong(index, "-e all with a minimum length of 1");
      this.spent = start;
    } else if (form === UTF8) {
      while (((this.bytes[this.spent] as number) & 0xc0) === 0x80) this.spent--;
    } else {
      this.spent -= (this.spent - start) % form;
    }
    runs[index + 1] = this.spent;
    return this.spent > start;
  }

  private find(): number {
    const { engine, filled } = this;
    const [form, wide] = this.settings.forms as [Form, Form?];
    const from = (which: number): number => Math.max(this.first, (this.reported[which] as number) - this.base);
    if (wide === undefined) return engine.find(form, from(0), filled, 0);
    const { list } = this.sizes;
    const narrowEnd = engine.find(form, from(0), filled, list);
    return merge(engine.runs, list, narrowEnd, 2 * list, engine.find(wide, from(1), filled, 2 * list));
  }

  private tooLong(index: number, what: string): ObjcommentError {
    const offset = this.base + (this.engine.runs[index] as number);
    const reason = `the string at ${hex(offset)} reaches the limit of ${MOST_HELD} characters for ${what}`;
    return new ObjcommentError("limit", reason, { offset });
  }
}

/** Merges two lists of runs to the start of `runs`, by where they start, and returns the length. */
function merge(runs: Int32Array, narrow: number, narrowEnd: number, wide: number, wideEnd: number): number {
  let length = 0;
  for (; wide < wideEnd; wide += RUN) {
    const start = runs[wide] as number;
    for (; narrow < narrowEnd && (runs[narrow] as number) <= start; narrow += RUN) {
      for (let part = 0; part < RUN; part++) runs[length++] = runs[narrow + part] as number;
    }
    for (let part = 0; part < RUN; part++) runs[length++] = runs[wide + part] as number;
  }
  runs.copyWithin(length, narrow, narrowEnd);
  return length + narrowEnd - narrow;
}

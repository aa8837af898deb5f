// An engine knows nothing of earlier windows. A string that reaches the end of one is cut so that what is kept is
// still long enough to be found again, at the very start of the next.
import { hex, ObjcommentError } from "../bytes/errors.js";
import { nests, sizesFor, widestCharacter, type Engine, type Sizes } from "./engine.js";
import { MOST_HELD, UTF8, type Form, type Settings } from "./options.js";
import { isContinuation } from "./utf8.js";
import { addRun, RUN, Scanner, windowSize, type Batch } from "./window.js";

/** A window that holds no more than this is cheap to scan again. */
const ALWAYS_SCANNED = 4096;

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
    if (!last && this.shouldGather()) return this.batch(runs, 0, false);
    this.scanned = this.base + this.filled;

    const found = this.find();
    if (found > 0 && this.settings.clamped) throw this.tooLong(0, "a minimum length past that");
    if (last) return this.batch(runs, found, false);

    const finished = this.reportFinished(found);
    this.spent = Math.max(this.first, this.filled - this.sizes.tail);
    const unfinished = finished < found && this.cut(finished);
    return this.batch(runs, unfinished ? finished + RUN : finished, unfinished);
  }

  /** Small reads from a pipe are gathered while much is kept, or each would scan all of that again. */
  private shouldGather(): boolean {
    const held = this.filled - this.first;
    const unscanned = this.base + this.filled - this.scanned;
    const hasRoom = windowSize(held) <= this.sizes.window;
    return hasRoom && held > Math.max(ALWAYS_SCANNED, 4 * unscanned);
  }

  /** Marks as reported the runs before the first that may go on, and returns the index of that one. */
  private reportFinished(found: number): number {
    const { runs } = this.engine;
    // Only the last three runs can be so near the end that they may go on, unless one holds others.
    let index = nests(this.settings) ? 0 : Math.max(0, found - 3 * RUN);
    for (; index < found && !this.mayGoOn(index); index += RUN) {
      const which = runs[index + 2] === this.settings.forms[0] ? 0 : 1;
      this.reported[which] = this.base + (runs[index + 1] as number);
    }
    return index;
  }

  private mayGoOn(index: number): boolean {
    const { runs } = this.engine;
    const end = runs[index + 1] as number;
    const form = runs[index + 2] as Form;
    // Only the first byte of a sequence can be the start of a character that is not all here.
    if (form === UTF8 && end < this.filled && (this.bytes[end] as number) < 0xc0) return false;
    return end + widestCharacter(form) > this.filled;
  }

  /** Keeps the end of a run that may go on. Returns whether there is a piece before that to report now. */
  private cut(index: number): boolean {
    const { runs } = this.engine;
    const start = runs[index] as number;
    const form = runs[index + 2] as Form;
    if (start >= this.spent) return false;
    if (form === 2 && nests(this.settings)) {
      if (this.filled - start > 2 * MOST_HELD) throw this.tooLong(index, "-e all with a minimum length of 1");
      this.spent = start;
    } else if (form === UTF8) {
      while (isContinuation(this.bytes[this.spent] as number)) this.spent--;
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
    const wideEnd = engine.find(wide, from(1), filled, 2 * list);
    return merge(engine.runs, list, narrowEnd, 2 * list, wideEnd);
  }

  private tooLong(index: number, what: string): ObjcommentError {
    const offset = this.base + (this.engine.runs[index] as number);
    const reason = `the string at ${hex(offset)} reaches the limit of ${MOST_HELD} characters for ${what}`;
    return new ObjcommentError("limit", reason, { offset });
  }
}

function copyRun(runs: Int32Array, to: number, from: number): number {
  return addRun(runs, to, runs[from] as number, runs[from + 1] as number, runs[from + 2] as Form);
}

/** Merges two lists of runs to the start of `runs`, by where they start, and returns the length. */
function merge(runs: Int32Array, narrowStart: number, narrowEnd: number, wideStart: number, wideEnd: number): number {
  let length = 0;
  let narrow = narrowStart;
  for (let wide = wideStart; wide < wideEnd; wide += RUN) {
    const start = runs[wide] as number;
    for (; narrow < narrowEnd && (runs[narrow] as number) <= start; narrow += RUN) {
      length = copyRun(runs, length, narrow);
    }
    length = copyRun(runs, length, wide);
  }
  runs.copyWithin(length, narrow, narrowEnd);
  return length + narrowEnd - narrow;
}

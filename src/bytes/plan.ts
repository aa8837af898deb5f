// A writer returns a plan, a list of "copy this range" and "these bytes", so that a large file is never in
// memory and a library's plan is made of its members' plans.
import { hex, refused } from "./errors.js";
import { Source } from "./source.js";
import { View } from "./view.js";

/** A plan that is made when it is needed and then let go, so that a library holds one member's at a time. */
export interface LazyPlan {
  size: number;
  make(): Plan;
}

type Piece =
  | { start: number; size: number; source: Source; offset: number }
  | { start: number; size: number; lazy: LazyPlan }
  | { start: number; size: number; zeros: true };

export function alignUp(value: number, alignment: number): number {
  return alignment > 1 ? Math.ceil(value / alignment) * alignment : value;
}

export class Plan {
  private readonly pieces: Piece[] = [];
  private made: { lazy: LazyPlan; plan: Plan } | undefined;
  size = 0;

  copy(source: Source, offset = 0, size = source.size - offset): this {
    source.check(offset, size, "copied range");
    const last = this.pieces.at(-1);
    if (last && "source" in last && last.source === source && last.offset + last.size === offset) {
      last.size += size;
      this.size += size;
      return this;
    }
    return this.push({ start: this.size, size, source, offset });
  }

  bytes(bytes: Uint8Array): this {
    return this.copy(Source.of(bytes));
  }

  zeros(size: number): this {
    return this.push({ start: this.size, size, zeros: true });
  }

  align(alignment: number): this {
    return this.zeros(alignUp(this.size, alignment) - this.size);
  }

  lazy(lazy: LazyPlan): this {
    return this.push({ start: this.size, size: lazy.size, lazy });
  }

  private push(piece: Piece): this {
    if (piece.size < 0) throw refused(`the parts of the file overlap at ${hex(this.size)}`);
    if (piece.size > 0) this.pieces.push(piece);
    this.size += piece.size;
    return this;
  }

  /** Fills `target` from `at` with `length` bytes of the result, from `offset`. */
  fill(target: Buffer, at: number, offset: number, length: number): void {
    let index = lastAtMost(this.pieces, offset, (piece) => piece.start);
    for (let done = 0; done < length; index++) {
      const piece = this.pieces[index] as Piece;
      const skip = offset + done - piece.start;
      const size = Math.min(piece.size - skip, length - done);
      if ("source" in piece) piece.source.copy(target, at + done, piece.offset + skip, size);
      else if ("lazy" in piece) this.make(piece.lazy).fill(target, at + done, skip, size);
      else target.fill(0, at + done, at + done + size);
      done += size;
    }
  }

  private make(lazy: LazyPlan): Plan {
    if (this.made?.lazy !== lazy) this.made = { lazy, plan: lazy.make() };
    if (this.made.plan.size !== lazy.size) throw refused("the file changed while it was being edited");
    return this.made.plan;
  }

  /** The result, in order. Each chunk is valid until the next. */
  *chunks(): Generator<Buffer> {
    const chunk = Buffer.allocUnsafe(Math.min(this.size, 1 << 19));
    for (let offset = 0; offset < this.size; offset += chunk.length) {
      const length = Math.min(chunk.length, this.size - offset);
      this.fill(chunk, 0, offset, length);
      yield chunk.subarray(0, length);
    }
  }

  toBuffer(offset = 0, length = this.size): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    this.fill(bytes, 0, offset, length);
    return bytes;
  }

  /** The result as a source, for reading before it is written. */
  toSource(): Source {
    const view = (offset: number, length: number): View => new View(this.toBuffer(offset, length));
    return new Source({ view, copy: this.fill.bind(this) }, this.size);
  }
}

/** The index of the last item whose key is at most `value`, in a list sorted by it; -1 if there is none. */
export function lastAtMost<T>(items: ArrayLike<T>, value: number, key: (item: T) => number): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (key(items[middle] as T) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

import { hex, refused } from "./errors.js";
import { lastAtMost, Plan } from "./plan.js";
import type { Source } from "./source.js";

/** New content for a range. A number stands for that many zeros. */
type Content = Uint8Array | number;

export interface Splice {
  offset: number;
  length: number;
  content: Content;
}

const sizeOf = (content: Content): number => (typeof content === "number" ? content : content.length);

/**
 * Replacements of ranges in a source. A writer first reserves them all, then asks where things have moved,
 * and fills in the pointers: buffers given here may be changed until the plan is used.
 */
export class Splices {
  private readonly list: Splice[] = [];
  /** For each splice, in file order, where its content lands. */
  private landings: Map<Splice, number> | undefined;

  constructor(private readonly source: Source) {}

  get empty(): boolean {
    return this.list.length === 0;
  }

  replace(offset: number, length: number, content: Content): Splice {
    const splice = { offset, length, content };
    this.list.push(splice);
    this.landings = undefined;
    return splice;
  }

  /** Insertions at one offset keep their order, and go ahead of a replacement that starts there. */
  insert(offset: number, content: Content): Splice {
    return this.replace(offset, 0, content);
  }

  /** A copy of a range that takes its place, for the caller to change. */
  patch(offset: number, length: number, what: string): Buffer {
    const bytes = Buffer.from(this.source.read(offset, length, what));
    this.replace(offset, length, bytes);
    return bytes;
  }

  private settle(): Map<Splice, number> {
    if (this.landings) return this.landings;
    this.list.sort((a, b) => a.offset - b.offset || Math.sign(a.length) - Math.sign(b.length));
    const landings = new Map<Splice, number>();
    let shift = 0;
    let end = 0;
    for (const splice of this.list) {
      if (splice.offset < end) {
        throw refused(`two parts of the file overlap at ${hex(this.source.base + splice.offset)}`);
      }
      landings.set(splice, splice.offset + shift);
      shift += sizeOf(splice.content) - splice.length;
      end = splice.offset + splice.length;
    }
    this.landings = landings;
    return landings;
  }

  /** Where the content of a splice starts in the result. */
  landing(splice: Splice): number {
    return this.settle().get(splice) as number;
  }

  /** Where the byte at `offset` is in the result. */
  moved(offset: number): number {
    this.settle();
    const splice = this.list[lastAtMost(this.list, offset, (each) => each.offset)];
    if (!splice) return offset;
    const into = offset - splice.offset;
    const size = sizeOf(splice.content);
    return this.landing(splice) + (into < splice.length ? Math.min(into, size) : size + into - splice.length);
  }

  /** Whether the range would be changed or torn apart. */
  disturbs(offset: number, length: number): boolean {
    this.settle();
    const splice = this.list[lastAtMost(this.list, offset + length - 1, (each) => each.offset)];
    return length > 0 && splice !== undefined && splice.offset + splice.length > offset;
  }

  /** The plan for the source up to `end`. */
  toPlan(end = this.source.size): Plan {
    const plan = new Plan();
    let position = 0;
    for (const { offset, length, content } of this.settle().keys()) {
      plan.copy(this.source, position, offset - position);
      if (typeof content === "number") plan.zeros(content);
      else plan.bytes(content);
      position = offset + length;
    }
    return plan.copy(this.source, position, end - position);
  }
}

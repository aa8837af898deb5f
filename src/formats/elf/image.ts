// The bytes of a file under edit, as a list of pieces. Unlike a plan it can be cut and patched again, and it knows
// where each piece came from, so the check of a large file need not read what was only copied.
import { hex, refused } from "../../bytes/errors.js";
import { lastAtMost, Plan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { endOf, type Extent } from "./extents.js";

/** A copy of the original file, or new bytes, or with neither, zeros. */
interface Piece extends Extent {
  from?: number | undefined;
  bytes?: Buffer | undefined;
}

/** New content for a range of the same size. A number stands for that many zeros. */
export interface Patch {
  offset: number;
  content: Image | Buffer | number;
}

export function erasure({ offset, size }: Extent): Patch {
  return { offset, content: size };
}

export class Image {
  private readonly pieces: Piece[] = [];
  size = 0;

  /** An empty image, whose copied pieces will come from `original`. */
  constructor(readonly original: Source) {}

  static of(original: Source): Image {
    const image = new Image(original);
    image.push({ size: original.size, from: 0 });
    return image;
  }

  private push({ size, from, bytes }: Omit<Piece, "offset">): void {
    const last = this.pieces.at(-1);
    if (last?.from !== undefined && last.from + last.size === from) last.size += size;
    else if (size > 0) this.pieces.push({ offset: this.size, size, from, bytes });
    this.size += size;
  }

  /** A buffer is not copied, so it may still be filled in. */
  append(content: Patch["content"]): this {
    if (typeof content === "number") this.push({ size: content });
    else if (content instanceof Image) content.pieces.forEach((piece) => this.push(piece));
    else this.push({ size: content.length, bytes: content });
    return this;
  }

  slice(extent: Extent): Image {
    if (extent.size < 0 || endOf(extent) > this.size) {
      throw refused(`its part at ${hex(extent.offset)} overlaps another, or the file's end; link it again`);
    }
    const result = new Image(this.original);
    let index = lastAtMost(this.pieces, extent.offset, ({ offset }) => offset);
    while (result.size < extent.size) {
      const { offset, size, from, bytes } = this.pieces[index] as Piece;
      const skip = extent.offset + result.size - offset;
      const length = Math.min(size - skip, extent.size - result.size);
      result.push({
        size: length,
        from: from === undefined ? undefined : from + skip,
        bytes: bytes?.subarray(skip, skip + length),
      });
      index++;
    }
    return result;
  }

  /** The bytes from `offset` to the end. */
  from(offset: number): Image {
    return this.slice({ offset, size: this.size - offset });
  }

  /** The patches must not overlap. */
  patched(patches: readonly Patch[]): Image {
    const result = new Image(this.original);
    for (const { offset, content } of patches.toSorted((a, b) => a.offset - b.offset)) {
      result.append(this.slice({ offset: result.size, size: offset - result.size }));
      result.append(content);
    }
    return result.append(this.from(result.size));
  }

  /** The parts that are not simply a copy of the original's bytes from `origin` on. */
  notCopiedFrom(origin: number): Extent[] {
    return this.pieces.filter(({ offset, from }) => from !== origin + offset);
  }

  toPlan(): Plan {
    const plan = new Plan();
    for (const { size, from, bytes } of this.pieces) {
      if (from !== undefined) plan.copy(this.original, from, size);
      else if (bytes) plan.bytes(bytes);
      else plan.zeros(size);
    }
    return plan;
  }

  /** A copy, which the caller may change. */
  toBuffer(): Buffer {
    return this.toPlan().toBuffer();
  }
}

// Arithmetic on ranges of a file.

export interface Extent {
  offset: number;
  size: number;
}

export const endOf = ({ offset, size }: Extent): number => offset + size;

/** Where the last of them ends; 0 if there are none. */
export function lastEnd(extents: readonly Extent[]): number {
  return extents.reduce((end, extent) => Math.max(end, endOf(extent)), 0);
}

export function overlaps(a: Extent, b: Extent): boolean {
  return a.size > 0 && b.size > 0 && a.offset < endOf(b) && b.offset < endOf(a);
}

export function contains(outer: Extent, inner: Extent): boolean {
  return inner.offset >= outer.offset && endOf(inner) <= endOf(outer);
}

export const byOffset = (a: Extent, b: Extent): number => a.offset - b.offset;

/** The parts of `whole` that none of `taken` covers, in order. */
export function subtract(whole: Extent, taken: readonly Extent[]): Extent[] {
  const parts: Extent[] = [];
  let position = whole.offset;
  for (const extent of taken.filter((each) => overlaps(each, whole)).sort(byOffset)) {
    if (extent.offset > position) parts.push({ offset: position, size: extent.offset - position });
    position = Math.max(position, endOf(extent));
  }
  if (position < endOf(whole)) parts.push({ offset: position, size: endOf(whole) - position });
  return parts;
}

/** The bytes that a segment has in the file. */
export function fileExtent({ offset, filesz }: { offset: number; filesz: number }): Extent {
  return { offset, size: filesz };
}

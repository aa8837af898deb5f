// Copies a universal file with some slices replaced, laid out as `lipo` does: each at the next multiple of its alignment.
import { hex, refused } from "../../bytes/errors.js";
import { alignUp, Plan, type LazyPlan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { ARCHIVE } from "../archive/format.js";
import type { MemberEditor } from "../member.js";
import { FieldWriter } from "./fields.js";
import {
  FAT_MAGIC,
  FAT_MAGIC_64,
  isLibrary,
  libraryMemberName,
  openSlices,
  readSliceTable,
  tableSize,
  type OpenSlice,
  type Slice,
  type SliceTable,
} from "./universal.js";

/** The most that `lipo` accepts. A larger power would make us write padding on a header's word. */
const LARGEST_ALIGN = 15;

function encodeTable({ encoding, slices }: SliceTable): Buffer {
  const isWide = encoding.wordSize === 8;
  const fields = new FieldWriter(encoding).u32(isWide ? FAT_MAGIC_64 : FAT_MAGIC).u32(slices.length);
  for (const { cputype, cpusubtype, offset, size, align, reserved } of slices) {
    if (!isWide && offset + size >= 2 ** 32) throw refused("it would grow past the 4 GiB that its table can address");
    fields.u32(cputype).u32(cpusubtype).word(offset).word(size).u32(align);
    if (isWide) fields.u32(reserved);
  }
  return fields.toBuffer();
}

/** A universal file with this table. `contents` has the bytes of each slice, in the order that they get in the file. */
export function joinSlices({ encoding, slices }: SliceTable, contents: Map<Slice, LazyPlan>): Plan {
  const start = tableSize(encoding, slices.length);
  const body = new Plan();
  const placed = new Map<Slice, Slice>();
  for (const [slice, content] of contents) {
    if (slice.align > LARGEST_ALIGN) throw refused(`a slice asks for the impossible alignment 2^${slice.align}`);
    const end = start + body.size;
    const offset = alignUp(end, 2 ** slice.align);
    body.zeros(offset - end).lazy(content);
    placed.set(slice, { ...slice, offset, size: content.size });
  }
  const table = encodeTable({ encoding, slices: slices.map((slice) => placed.get(slice) as Slice) });
  return new Plan().bytes(table).lazy(ready(body));
}

export function ready(plan: Plan): LazyPlan {
  return { size: plan.size, make: () => plan };
}

function editSlice({ name, slice, source }: OpenSlice, edit: MemberEditor): LazyPlan | undefined {
  if (!isLibrary(source)) return edit({ name, start: slice.offset, source });
  const editMember: MemberEditor = (member) =>
    edit({ ...member, name: libraryMemberName(name, member.name), inLibrary: true });
  // No edit of a Mach-O object changes its symbols.
  const plan = ARCHIVE.write(source, editMember, () => false);
  return plan && ready(plan);
}

/** Only the slices are copied, so anything but padding around them would be lost. */
function checkOnlyPadding(source: Source, { encoding, slices }: SliceTable): void {
  const starts = [...slices.map(({ offset }) => offset), source.size];
  const ends = [tableSize(encoding, slices.length), ...slices.map(({ offset, size }) => offset + size)];
  for (const end of ends) {
    const next = Math.min(...starts.filter((start) => start >= end));
    if (source.isZero(end, next - end)) continue;
    throw refused(`the data after ${hex(source.base + end)} belongs to no slice, and an edit would lose it`);
  }
}

export function writeUniversal(source: Source, edit: MemberEditor): Plan | undefined {
  const table = readSliceTable(source);
  const contents = new Map<Slice, LazyPlan>();
  let changed = false;
  for (const open of openSlices(source, table)) {
    const edited = editSlice(open, edit);
    if (edited) changed = true;
    contents.set(open.slice, edited ?? ready(new Plan().copy(open.source)));
  }
  if (!changed) return undefined;
  checkOnlyPadding(source, table);
  return joinSlices(table, contents);
}

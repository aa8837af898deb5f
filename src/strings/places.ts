// Says where in a binary a string lies. A library is read a member at a time, as the scan reaches it.
import { locate, ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { isContainer } from "../formats/descriptor.js";
import type { Member } from "../formats/member.js";
import { readRecords } from "../formats/read.js";
import type { Region, Regions } from "../formats/regions.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import type { CommentRecord, RecordKind } from "../records/model.js";
import { hasSections, sectionsOf } from "./sections.js";

/** Where a string lies, judged by its first byte. */
export interface StringPlace {
  /** The member of the library that holds it. */
  member: string | null;
  section: string | null;
  /** Whether it is in a section or segment that the running program has in memory. Null if we cannot tell. */
  loaded: boolean | null;
  /** The kind of the first comment record that it overlaps. */
  kind: RecordKind | null;
}

export const NOWHERE: StringPlace = { member: null, section: null, loaded: null, kind: null };
const BETWEEN_MEMBERS: StringPlace = { ...NOWHERE, loaded: false };

export type OnProblem = (problem: ObjcommentError) => void;

/** The index of the last item that starts at or before `offset`, or -1. */
function lastFrom<T>(items: ArrayLike<T>, startOf: (item: T) => number, offset: number): number {
  let low = 0;
  for (let high = items.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (startOf(items[middle] as T) <= offset) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

const holds = (range: { offset: number; size: number } | undefined, offset: number): boolean =>
  range !== undefined && offset >= range.offset && offset < range.offset + range.size;

const startOfRecord = (record: CommentRecord): number => record.offset;

/** Most tables are in order already, and sorting a large one copies it. */
function sortByOffset({ indices, offset }: Regions): void {
  const isSorted = indices.every((index, at) => at === 0 || offset(indices[at - 1] as number) <= offset(index));
  if (!isSorted) indices.sort((a, b) => offset(a) - offset(b));
}

/** The sections and records of one object or program. */
class ObjectMap {
  private readonly sections: Regions;
  private section: Region | undefined;
  private readonly records: CommentRecord[];
  private readonly outside: StringPlace;
  private last: StringPlace = NOWHERE;

  constructor(source: Source, member: string | null, onProblem: OnProblem) {
    const format = detectFormat(source);
    const found = format === UNKNOWN ? undefined : readRecords(source, format);
    this.sections = sectionsOf(source, format);
    sortByOffset(this.sections);
    this.records = found?.records.filter((record) => record.size > 0) ?? [];
    const fault = found?.fault;
    // Only if every section is known can text outside them be said not to be loaded.
    const knowsAllSections = hasSections(format) && (!fault || fault.cause === "opaque");
    this.outside = { member, section: null, loaded: knowsAllSections ? false : null, kind: null };
    if (!fault) return;
    const reason = found.problems[0]?.reason ?? "";
    onProblem(new ObjcommentError(fault.cause, reason, { member, offset: fault.offset ?? undefined }));
  }

  /** Neighbours that lie in the same place get the same object. */
  placeOf(offset: number, size: number): StringPlace {
    const record = this.recordOverlapping(offset, size);
    const region = this.sectionAt(offset);

    const section = region?.section ?? null;
    const loaded = region?.loaded ?? record?.loaded ?? this.outside.loaded;
    const kind = record?.kind ?? null;
    const { last } = this;
    if (last === NOWHERE || section !== last.section || loaded !== last.loaded || kind !== last.kind) {
      this.last = { member: this.outside.member, section, loaded, kind };
    }
    return this.last;
  }

  private recordOverlapping(offset: number, size: number): CommentRecord | undefined {
    const index = lastFrom(this.records, startOfRecord, offset);
    const before = index < 0 ? undefined : this.records[index];
    if (holds(before, offset)) return before;
    const after = this.records[index + 1];
    return after && after.offset < offset + size ? after : undefined;
  }

  private sectionAt(offset: number): Region | undefined {
    if (holds(this.section, offset)) return this.section;
    const { indices, offset: startOf, at } = this.sections;
    const index = indices[lastFrom(indices, startOf, offset)];
    if (index !== undefined && startOf(index) !== this.section?.offset) this.section = at(index);
    return holds(this.section, offset) ? this.section : undefined;
  }
}

/** The members of a library. Offsets must be asked for in rising order. */
class LibraryMap {
  /** The first member that does not end before the last offset asked for. */
  private member: Member | undefined;
  private map: ObjectMap | undefined;
  private afterLastMember = BETWEEN_MEMBERS;

  constructor(
    private readonly members: Iterator<Member>,
    private readonly onProblem: OnProblem,
  ) {
    this.nextMember();
  }

  placeOf(offset: number, size: number): StringPlace {
    while (this.member) {
      // A member of a thin archive has no bytes in it.
      const { source, name } = this.member;
      if (source && offset < source.base) return BETWEEN_MEMBERS;
      if (source && offset < source.base + source.size) {
        this.map ??= new ObjectMap(source, name, this.onProblem);
        return this.map.placeOf(offset, size);
      }
      this.nextMember();
    }
    return this.afterLastMember;
  }

  private nextMember(): void {
    this.map = undefined;
    try {
      this.member = this.members.next().value as Member | undefined;
    } catch (error) {
      this.onProblem(locate(error, {}));
      this.member = undefined;
      this.afterLastMember = NOWHERE;
    }
  }
}

export type Placer = (offset: number, size: number) => StringPlace;

/** A pipe has no source. In a library, offsets must be asked for in rising order. */
export function placerFor(source: Source | undefined, onProblem: OnProblem): Placer {
  if (!source) return () => NOWHERE;
  const format = detectFormat(source);
  const map = isContainer(format)
    ? new LibraryMap(format.members(source), onProblem)
    : new ObjectMap(source, null, onProblem);
  return (offset, size) => map.placeOf(offset, size);
}

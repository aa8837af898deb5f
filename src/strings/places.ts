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
    const { indices, offset } = (this.sections = sectionsOf(source, format));
    if (indices.some((index, at) => at > 0 && offset(index) < offset(indices[at - 1] as number))) {
      indices.sort((a, b) => offset(a) - offset(b));
    }
    this.records = found?.records.filter((record) => record.size > 0) ?? [];
    const known = hasSections(format) && (found?.fault?.cause ?? "opaque") === "opaque";
    this.outside = { member, section: null, loaded: known ? false : null, kind: null };
    if (!found?.fault) return;
    const reason = found.problems[0]?.reason ?? "";
    onProblem(new ObjcommentError(found.fault.cause, reason, { member, offset: found.fault.offset ?? undefined }));
  }

  /** Neighbours that lie in the same place get the same object. */
  placeOf(offset: number, size: number): StringPlace {
    const index = lastFrom(this.records, startOfRecord, offset);
    const before = index < 0 ? undefined : this.records[index];
    const after = this.records[index + 1];
    let record = after && after.offset < offset + size ? after : undefined;
    if (holds(before, offset)) record = before;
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

  private sectionAt(offset: number): Region | undefined {
    if (holds(this.section, offset)) return this.section;
    const { indices, offset: startOf, at } = this.sections;
    const index = indices[lastFrom(indices, startOf, offset)];
    if (index !== undefined && startOf(index) !== this.section?.offset) this.section = at(index);
    return holds(this.section, offset) ? this.section : undefined;
  }
}

export type Placer = (offset: number, size: number) => StringPlace;

/** A pipe has no source. In a library, offsets must be asked for in rising order. */
export function placerFor(source: Source | undefined, onProblem: OnProblem): Placer {
  if (!source) return () => NOWHERE;
  const format = detectFormat(source);
  if (!isContainer(format)) {
    const map = new ObjectMap(source, null, onProblem);
    return (offset, size) => map.placeOf(offset, size);
  }

  const members = format.members(source);
  let between = BETWEEN_MEMBERS;
  const next = (): Member | undefined => {
    try {
      return members.next().value as Member | undefined;
    } catch (error) {
      onProblem(locate(error, {}));
      between = NOWHERE;
      return undefined;
    }
  };
  let member = next();
  let map: ObjectMap | undefined;
  return (offset, size) => {
    while (member && (!member.source || offset >= member.source.base + member.source.size)) {
      member = next();
      map = undefined;
    }
    if (!member?.source) return between;
    if (offset < member.source.base) return BETWEEN_MEMBERS;
    map ??= new ObjectMap(member.source, member.name, onProblem);
    return map.placeOf(offset, size);
  };
}

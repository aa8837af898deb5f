// Says where in a binary a string lies. A library is read a member at a time, as the scan reaches it.
import { locate, ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { detectFormat } from "../formats/detect.js";
import type { Member } from "../formats/member.js";
import { isLibrary, membersOf, readRecords } from "../formats/read.js";
import { regions, type Region } from "../formats/regions.js";
import type { CommentRecord, Format, RecordKind } from "../records/model.js";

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
const WITH_SECTIONS: readonly Format[] = ["elf", "pe", "coff"];

export type OnProblem = (problem: ObjcommentError) => void;

/** The index of the last item that starts at or before `offset`, or -1. */
function lastFrom(items: readonly { offset: number }[], offset: number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((items[middle] as { offset: number }).offset <= offset) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The sections and records of one object or program. */
class ObjectMap {
  private readonly regions: Region[];
  private readonly records: CommentRecord[];
  private readonly outside: StringPlace;
  private last: StringPlace = NOWHERE;

  constructor(source: Source, member: string | null, onProblem: OnProblem) {
    const format = detectFormat(source);
    const found = format === "unknown" ? undefined : readRecords(source, format);
    this.regions = WITH_SECTIONS.includes(format) ? regions(source) : [];
    this.records = found?.records.filter((record) => record.size > 0) ?? [];
    const known = WITH_SECTIONS.includes(format) && (found?.fault?.cause ?? "opaque") === "opaque";
    this.outside = { ...NOWHERE, member, loaded: known ? false : null };
    if (!found?.fault) return;
    const reason = (found.problems[0] ?? "").replace("; try objcomment strings", "");
    onProblem(new ObjcommentError(found.fault.cause, reason, { member, offset: found.fault.offset ?? undefined }));
  }

  /** Neighbours that lie in the same place get the same object. */
  placeOf(offset: number, size: number): StringPlace {
    const index = lastFrom(this.records, offset);
    const before = index < 0 ? undefined : this.records[index];
    const after = this.records[index + 1];
    let record = after && after.offset < offset + size ? after : undefined;
    if (before && offset < before.offset + before.size) record = before;
    const nearest = this.regions[Math.max(lastFrom(this.regions, offset), 0)];
    const region = nearest && offset >= nearest.offset && offset < nearest.offset + nearest.size ? nearest : undefined;

    const section = region?.section ?? null;
    const loaded = region?.loaded ?? record?.loaded ?? this.outside.loaded;
    const kind = record?.kind ?? null;
    const { last } = this;
    if (last === NOWHERE || section !== last.section || loaded !== last.loaded || kind !== last.kind)
      this.last = { member: this.outside.member, section, loaded, kind };
    return this.last;
  }
}

export type Placer = (offset: number, size: number) => StringPlace;

/** A pipe has no source. In a library, offsets must be asked for in rising order. */
export function placerFor(source: Source | undefined, onProblem: OnProblem): Placer {
  if (!source) return () => NOWHERE;
  const format = detectFormat(source);
  if (!isLibrary(format)) {
    const map = new ObjectMap(source, null, onProblem);
    return (offset, size) => map.placeOf(offset, size);
  }

  const members = membersOf(source, format);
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

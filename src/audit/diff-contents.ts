// What one binary holds, as a comparison sees it, and the changes between two.
import { placeName } from "../bytes/errors.js";
import type { Component } from "../components/model.js";
import { recordComponent } from "../components/records.js";
import { textComponents } from "../components/text.js";
import { reportsOf } from "../files/reports.js";
import { UNKNOWN } from "../formats/table.js";
import type { Wanted } from "../records/collector.js";
import type { CommentRecord, FileReport } from "../records/model.js";
import { MEMBER_LIKENESSES, pairUp } from "./diff-pairs.js";
import { compareRecords, COMPONENT, type RecordChange, type Side } from "./diff-records.js";
import type { Opened } from "./inputs.js";

export interface Contents {
  /** By member, and null for the file itself. Members of one name, as an import library has, count as one. */
  members: Map<string | null, Side & { complete: boolean }>;
  /** False if members may exist that were not reached. */
  whole: boolean;
}

export const UNREAD: Contents = { members: new Map(), whole: false };
export const ABSENT: Contents = { members: new Map(), whole: true };

/** A Go module or a crate is compared as the component that it is, and so only once. */
function comparedAs(record: CommentRecord): CommentRecord {
  return recordComponent(record) ? { ...record, type: COMPONENT } : record;
}

function componentRecord({ name, version, evidence, offset }: Component): CommentRecord {
  const text = version === null ? name : `${name} ${version}`;
  const size = evidence.length;
  return { kind: "other", type: COMPONENT, text, raw: evidence, container: "text", offset, size, loaded: false };
}

/** A library with a member that is closed to us still has all its members listed. */
function mayHideMembers({ member, fault, members }: FileReport): boolean {
  return member === null && fault !== undefined && (members === undefined || fault.cause !== "opaque");
}

function addReport(contents: Contents, report: FileReport): void {
  const { member, complete, format } = report;
  const side = contents.members.get(member) ?? { records: [], complete, format };
  contents.members.set(member, side);
  for (const record of report.records) side.records.push(comparedAs(record));
  if (!complete) side.complete = false;
  if (mayHideMembers(report)) contents.whole = false;
}

/** What could not be read is added to `problems`. */
export function readContents(path: string, opened: Opened, kinds: Wanted | undefined, problems: string[]): Contents {
  const { source, format } = opened;
  const contents: Contents = { members: new Map(), whole: true };
  for (const report of reportsOf(path, source, kinds, format)) {
    addReport(contents, report);
    if (!report.complete) problems.push(`${placeName(path, report.member)}: ${report.problems[0]}`);
  }
  if (format === UNKNOWN) return UNREAD;
  if (kinds?.other ?? true) contents.members.get(null)?.records.push(...textComponents(source).map(componentRecord));
  return contents;
}

export function* compareContents(left: Contents, right: Contents): Generator<RecordChange & { member: string | null }> {
  for (const { old, now } of pairUp([...left.members.keys()], [...right.members.keys()], MEMBER_LIKENESSES)) {
    const before = old === undefined ? undefined : left.members.get(old);
    const after = now === undefined ? undefined : right.members.get(now);
    for (const change of compareRecords(before, after)) {
      // A record that was not seen in a part that could not be read may still be there.
      if (change.change === "added" && !(before?.complete ?? left.whole)) continue;
      if (change.change === "removed" && !(after?.complete ?? right.whole)) continue;
      yield { member: now ?? old ?? null, ...change };
    }
  }
}

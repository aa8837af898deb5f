// Compares a request with the records that one object or program has, and has the format's writer make up the
// difference.
import { locate, ObjcommentError, refused } from "../bytes/errors.js";
import type { Plan } from "../bytes/plan.js";
import type { Source } from "../bytes/source.js";
import { isOption, type Addition, type Change, type Consent, type NewText, type Writer } from "../formats/change.js";
import { isContainer, type FileFormat, type ObjectFormat } from "../formats/descriptor.js";
import type { Platform } from "../formats/platform.js";
import { readRecords } from "../formats/read.js";
import type { Collector } from "../records/collector.js";
import type { CommentRecord, NewRecord } from "../records/model.js";
import { note, type Note } from "../records/notes.js";
import { problemText } from "../records/problems.js";
import { appVersions, holdsVersion, stampText, type AppVersion } from "../records/versions.js";
import { recordKey, subjectKey } from "./additions.js";

export interface EditRequest extends Consent {
  additions: Addition[];
  /** Picks the records to remove. */
  removes?: ((record: CommentRecord, format: FileFormat) => boolean) | undefined;
  replace?: boolean | undefined;
  first?: boolean | undefined;
  /** The `exestr` of a version is loaded. */
  loaded?: boolean | undefined;
  app?: AppVersion | undefined;
  /** Takes a record that has no meaning in the file. Without it, such a record is refused. */
  skip?: ((record: NewRecord, reason: string) => void) | undefined;
  /** Even an edit that changes nothing must be able to see every option. */
  cleaning?: boolean | undefined;
  note(note: Note): void;
}

export interface Edit {
  plan: Plan;
  /** Reads the result back, and throws if it is not what was asked for. */
  check(result: Source): void;
}

/** A second reader holds the whole file in memory. */
const LARGEST_READ_TWICE = 32 << 20;

/** Reads every record. An edit needs them all: it cannot keep what it cannot see. */
export function readWhole(source: Source, format: FileFormat): Collector {
  const found = readRecords(source, format);
  const [problem] = found.problems;
  if (!found.fault || !problem) return found;
  throw new ObjcommentError(found.fault.cause, problemText(problem), { offset: found.fault.offset ?? undefined });
}

function supported(writer: Writer, request: EditRequest): Addition[] {
  return request.additions.filter((addition) => {
    const reason = isOption(addition) ? writer.unsupported(addition) : undefined;
    if (reason === undefined || !addition.given) return true;
    if (!request.skip) throw refused(`cannot add ${addition.kind} '${addition.text}': ${reason}`);
    request.skip(addition.given, reason);
    return false;
  });
}

const isTime = (kind: string): boolean => kind === "date" || kind === "timestamp";

/** Picks the records that the additions take the place of. */
function replacedBy(
  platform: Platform | undefined,
  additions: Addition[],
  request: EditRequest,
): (record: CommentRecord) => boolean {
  const [kinds, subjects] = [new Set<string>(), new Set<string>()];
  for (const addition of additions) {
    if (!request.replace && !isTime(addition.kind)) continue;
    if (addition.given?.kind === "linker") subjects.add(subjectKey(platform, addition));
    else kinds.add(addition.kind);
  }
  return (record) => kinds.has(record.kind) || (subjects.size > 0 && subjects.has(subjectKey(platform, record)));
}

/** What to remove and to add. A record that would be removed and put back as it was is in neither list. */
function difference(
  platform: Platform | undefined,
  existing: CommentRecord[],
  doomed: CommentRecord[],
  wanted: Addition[],
): { removed: CommentRecord[]; added: Addition[] } {
  const placed = (record: CommentRecord | Addition): string =>
    `${"loaded" in record && record.loaded ? "loaded " : ""}${recordKey(platform, record)}`;
  const going = new Set(doomed);
  const present = new Set<string>();
  const hold = (record: CommentRecord | Addition): unknown =>
    present.add(recordKey(platform, record)).add(placed(record));
  if (wanted.length > 0) for (const record of existing) if (!going.has(record)) hold(record);
  const lastOfKind = new Map(wanted.map((addition) => [addition.kind, addition]));
  const added = wanted.filter((addition) => {
    if (isTime(addition.kind) && lastOfKind.get(addition.kind) !== addition) return false;
    return !present.has(placed(addition)) && hold(addition);
  });

  const listed = (records: (CommentRecord | Addition)[], kind: string): string =>
    JSON.stringify(records.filter((record) => record.kind === kind).map(placed));
  const same = new Set<string>([...lastOfKind.keys()].filter((kind) => listed(doomed, kind) === listed(added, kind)));
  return { removed: doomed.filter(({ kind }) => !same.has(kind)), added: added.filter(({ kind }) => !same.has(kind)) };
}

/** The edit of one object or program, or undefined if it already is as requested. */
export function editFile(source: Source, format: FileFormat, request: EditRequest): Edit | undefined {
  const found = readWhole(source, format);
  if (isContainer(format)) throw refused("a library inside a library cannot be edited");
  const { records } = found;
  const { platform } = format;
  const writer = format.writer?.(found) ?? `${format.label} files cannot be edited`;
  const picked = (record: CommentRecord): boolean => request.removes?.(record, format) ?? false;
  if (typeof writer === "string") {
    const untouched = request.additions.length === 0 && !request.app && !records.some(picked);
    if (untouched && !(request.cleaning && format.hasHiddenOptions)) return undefined;
    throw refused(writer);
  }

  const wanted = supported(writer, request);
  const replaced = replacedBy(platform, wanted, request);
  let earlierStamps: string[] = [];
  if (request.app) {
    if (!writer.holdsVersion) throw refused("a version goes in the linked program; for an object, use --exestr");
    const earlier = appVersions(records);
    const { name = earlier[0]?.name, version = earlier[0]?.version } = request.app;
    earlierStamps = earlier.map(stampText);
    const wasLoaded = records.some(
      ({ kind, text, loaded }) => kind === "exestr" && loaded && earlierStamps.includes(text),
    );
    wanted.push({ kind: "exestr", text: stampText({ name, version }), loaded: request.loaded || wasLoaded });
  }
  const doomed = records.filter((record) => {
    const stamp = record.kind === "exestr" && earlierStamps.includes(record.text);
    if (!stamp && !picked(record) && !replaced(record)) return false;
    if (!writer.keeps?.(record)) return true;
    request.note(
      note(
        "signature-stays",
        `the compiler named in its ${record.container} stays: that is the toolchain's own signature`,
      ),
    );
    return false;
  });
  const { removed, added } = difference(platform, records, doomed, wanted);
  const app = request.app && !holdsVersion(records, request.app) ? request.app : undefined;
  for (const addition of wanted) {
    for (const advice of writer.advice?.(addition, records) ?? []) request.note(advice);
  }
  if (removed.length === 0 && added.length === 0 && !app) return undefined;

  const change: Change = {
    removed: new Map(removed.map((record) => [record.offset - source.base, record])),
    texts: added.filter((addition): addition is NewText => !isOption(addition)),
    options: added.filter(isOption),
    first: request.first ?? false,
    app,
    removeSignature: request.removeSignature,
    keepAppended: request.keepAppended,
    note: request.note,
  };
  const plan = writer.write(source, change);
  const gone = new Set(removed);
  const expected = [...records.filter((record) => !gone.has(record)), ...added];
  return { plan, check: (result) => checkResult(result, format, expected, app) };
}

function checkResult(
  result: Source,
  format: ObjectFormat,
  expected: (CommentRecord | Addition)[],
  app?: AppVersion,
): void {
  const summary = (records: (CommentRecord | Addition)[]): string =>
    JSON.stringify(
      records.flatMap((record) => (record.kind === "other" ? [] : recordKey(format.platform, record))).sort(),
    );
  try {
    const { records } = readWhole(result, format);
    if (summary(records) !== summary(expected) || (app && !holdsVersion(records, app))) {
      throw refused("its records are not the ones asked for");
    }
    if (result.size <= LARGEST_READ_TWICE) format.checkWithSecondReader?.(result, result.read(0, result.size, "file"));
  } catch (error) {
    throw refused(`the edited copy did not read back right, so it was dropped: ${locate(error, {}).reason}`);
  }
}

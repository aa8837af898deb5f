// Compares a request with the records that one object or program has, and has the format's writer make up the
// difference.
import { refused } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { isOption, type Addition, type Change, type NewText, type Writer } from "../formats/change.js";
import { isContainer, type FileFormat } from "../formats/descriptor.js";
import type { CommentRecord } from "../records/model.js";
import { note, type Note } from "../records/notes.js";
import { appVersions, holdsVersion, IN_PACKAGE_NOTE, stampText, versionAfter } from "../records/versions.js";
import { difference, replacedBy } from "./difference.js";
import { checkResult, readWhole } from "./read-back.js";
import type { Edit, EditRequest } from "./request.js";

/** An addition as the file will hold it, where the format has only one place for text. */
function asPlaced(writer: Writer, addition: Addition): Addition {
  if (isOption(addition)) return addition;
  if (writer.loadsEveryText) return { ...addition, loaded: true };
  return writer.loadsNoText ? { ...addition, loaded: false } : addition;
}

/** The additions that have a meaning in the file. The others are skipped if the request says so, and else refused. */
function supportedAdditions(writer: Writer, request: EditRequest): Addition[] {
  const supported: Addition[] = [];
  for (const addition of request.additions) {
    const reason = isOption(addition) ? writer.unsupported(addition) : undefined;
    if (reason === undefined || !addition.given) supported.push(addition);
    else if (request.skip) request.skip(addition.given, reason);
    else throw refused(`cannot add ${addition.kind} '${addition.text}': ${reason}`);
  }
  return supported;
}

/** The `@(#)` record that goes with a version, and those that went with the file's earlier one. */
interface Stamps {
  earlier: Set<CommentRecord>;
  wanted: NewText[];
}

function stampsFor(writer: Writer, records: CommentRecord[], { app, loaded = false }: EditRequest): Stamps {
  if (!app) return { earlier: new Set(), wanted: [] };
  if (!writer.holdsVersion) throw refused("a version goes in the linked program; for an object, use --exestr");
  const earlierTexts = appVersions(records).map(stampText);
  const earlier = records.filter(({ kind, text }) => kind === "exestr" && earlierTexts.includes(text));
  const after = versionAfter(records, app, writer.versionStore ?? IN_PACKAGE_NOTE);
  const text = stampText(after);
  // Setting only a field, such as the company, is no reason to give the file a stamp that it did not have.
  const isAskedFor = app.name !== undefined || app.version !== undefined;
  const isNeeded = isAskedFor || earlier.length > 0 || !(earlierTexts.includes(text) || text === stampText({}));
  const wasLoaded = earlier.some((record) => record.loaded);
  return { earlier: new Set(earlier), wanted: isNeeded ? [{ kind: "exestr", text, loaded: loaded || wasLoaded }] : [] };
}

function signatureStays({ container }: CommentRecord): Note {
  return note("signature-stays", `the compiler named in its ${container} stays: that is the toolchain's own signature`);
}

/** The edit of one object or program, or undefined if it already is as requested. */
export function editFile(source: Source, format: FileFormat, request: EditRequest): Edit | undefined {
  const found = readWhole(source, format);
  if (isContainer(format)) throw refused("a library inside a library cannot be edited");
  const { records } = found;
  const isPicked = (record: CommentRecord): boolean => request.removes?.(record, format) ?? false;

  const writer = format.writer?.(found) ?? `${format.label} files cannot be edited`;
  if (typeof writer === "string") {
    const asksForChange = request.additions.length > 0 || request.app !== undefined || records.some(isPicked);
    if (asksForChange || (request.cleaning && format.hasHiddenOptions)) throw refused(writer);
    return undefined;
  }

  const supported = supportedAdditions(writer, request);
  const isReplaced = replacedBy(format.platform, supported, request.replace ?? false);
  const stamps = stampsFor(writer, records, request);
  const wanted = [...supported, ...stamps.wanted];
  const unwanted: CommentRecord[] = [];
  for (const record of records) {
    if (!stamps.earlier.has(record) && !isPicked(record) && !isReplaced(record)) continue;
    if (writer.keeps?.(record)) request.note(signatureStays(record));
    else unwanted.push(record);
  }
  for (const addition of wanted) {
    for (const advice of writer.advice?.(addition, records) ?? []) request.note(advice);
  }

  const placed = wanted.map((addition) => asPlaced(writer, addition));
  const { removed, added } = difference(format.platform, records, unwanted, placed);
  const app = request.app && !holdsVersion(records, request.app) ? request.app : undefined;
  if (removed.length === 0 && added.length === 0 && !app) return undefined;

  const change: Change = {
    path: request.path,
    removed: new Map(removed.map((record) => [record.offset - source.base, record])),
    wanted,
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

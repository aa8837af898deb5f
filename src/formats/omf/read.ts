import { decodeText } from "../../bytes/text.js";
import type { Collector } from "../../records/collector.js";
import { sectionStrings } from "../../records/marker.js";
import { CLASS, classCode, comentOf, EXPDEF, EXPDEF_HAS_ORDINAL, IMPDEF, textOf, type Coment } from "./coment.js";
import { Fields } from "./fields.js";
import { isOnlyFillAfter, REC, recordsOfFile, type OmfRecord } from "./layout.js";
import { describeComent, typeOfClass } from "./other-coments.js";
import { SEGMENT_NAME, SegmentTracker } from "./segment.js";

export function readOmf(found: Collector): void {
  const { source } = found;
  found.type = "object";
  found.machine = "i8086";
  let tracker = new SegmentTracker(source);
  let end = 0;
  for (const record of recordsOfFile(source)) {
    found.attempt(() => readRecord(found, tracker, record));
    if (tracker.use32 || tracker.easy) found.machine = "x86";
    if (record.type === REC.MODEND) {
      readLoadedRecords(found, tracker);
      tracker = new SegmentTracker(source);
    }
    end = record.end;
  }
  if (!isOnlyFillAfter(source, end)) found.opaque(`${source.size - end} bytes after the last module are not OMF`, end);
}

function readRecord(found: Collector, tracker: SegmentTracker, record: OmfRecord): void {
  tracker.take(record);
  const coment = comentOf(found.source, record);
  const isOurData = tracker.data.at(-1)?.record === record;
  if (coment || isOurData) found.spend(record.start, record.end - record.start);
  if (coment) readComent(found, coment);
}

function readComent(found: Collector, coment: Coment): void {
  const { commentClass, offset, bytes } = coment;
  const container = `COMENT ${classCode(commentClass)}`;
  const text = textOf(coment);
  const extension = commentClass === CLASS.EXTENSION ? bytes[0] : undefined;
  if (text) {
    const type = commentClass === CLASS.TRANSLATOR ? typeOfClass(commentClass) : undefined;
    found.add(text.kind, container, offset + text.start, bytes.subarray(text.start, text.end), { type });
  } else if (extension === IMPDEF) {
    readImport(found, container, coment);
  } else if (extension === EXPDEF) {
    const option = exportOption(new Fields(bytes, found.source, offset, container));
    found.add("linker", container, offset, bytes, { type: "EXPDEF", binary: true, text: option });
  } else if (found.wants("other")) {
    const details = { type: typeOfClass(commentClass), binary: true, text: describeComent(coment) };
    found.add("other", container, offset, bytes, details);
  }
}

/** IMPDEF: its subtype, a flag, the symbol, the library, and then the exported name or an ordinal. */
function readImport(found: Collector, container: string, { bytes, offset }: Coment): void {
  const fields = new Fields(bytes, found.source, offset, container);
  fields.take(2);
  fields.name();
  const library = fields.name();
  found.add("import", container, offset + fields.position - library.length, library, { type: "IMPDEF" });
}

/** EXPDEF: its subtype, flags, the exported name, the internal name, and perhaps an ordinal. */
function exportOption(fields: Fields): string {
  fields.take(1);
  const flags = fields.u8();
  const name = decodeText(fields.name());
  const internal = decodeText(fields.name());
  const alias = internal === "" || internal === name ? "" : `=${internal}`;
  const ordinal = flags & EXPDEF_HAS_ORDINAL ? `,@${fields.u16()}` : "";
  return `/EXPORT:${name}${alias}${ordinal}`;
}

function readLoadedRecords(found: Collector, tracker: SegmentTracker): void {
  if (tracker.data.length === 0) return;
  const bytes = tracker.content();
  for (const { kind = "copyright", text, end } of sectionStrings(bytes)) {
    found.add(kind, SEGMENT_NAME, tracker.offsetInSource(text), bytes.subarray(text, end), { loaded: true });
  }
}

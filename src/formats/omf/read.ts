import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Collector } from "../../records/collector.js";
import { sectionStrings } from "../../records/marker.js";
import { readComent } from "./coment.js";
import { nextModule, REC, recordsFrom } from "./layout.js";
import { SEGMENT_NAME, SegmentTracker } from "./segment.js";

export function readOmf(found: Collector): void {
  const { source } = found;
  found.type = "object";
  found.machine = "i8086";
  let count = 0;
  for (let start: ReturnType<typeof nextModule> = 0; start !== undefined;) {
    const tracker = new SegmentTracker(source);
    let end: number = start;
    for (const record of recordsFrom(source, start)) {
      checkLimit("OMF records", ++count, LIMITS.omfRecords, source.base + record.start);
      found.attempt(() => (record.type === REC.COMENT ? readComent(found, record) : undefined));
      const pieces = tracker.data.length;
      found.attempt(() => tracker.take(record));
      if (tracker.data.length > pieces) found.spend(record.start, record.end - record.start);
      if (tracker.use32 || tracker.easy) found.machine = "x86";
      end = record.end;
    }
    const { bytes, locate } = tracker.content();
    for (const string of sectionStrings(bytes)) {
      const text = bytes.subarray(string.text, string.end);
      found.add(string.kind ?? "copyright", SEGMENT_NAME, locate(string.text), text, { loaded: true });
    }
    start = nextModule(source, end);
    if (start === "unknown") return found.opaque(`${source.size - end} bytes after the last module are not OMF`, end);
  }
}

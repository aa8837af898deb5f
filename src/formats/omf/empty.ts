import type { Source } from "../../bytes/source.js";
import { coment, counted, omfRecord, segmentDefinition, segmentNames, type Dialect } from "./encode.js";
import { CLASS, REC, recordsFrom } from "./layout.js";
import { SegmentTracker } from "./segment.js";

export function emptyOmf(dialect: Dialect): Buffer {
  return Buffer.concat([
    omfRecord(REC.THEADR, counted("objcomment")),
    ...(dialect.easy ? [coment(CLASS.EASY_OMF, Buffer.from("80386"))] : []),
    // Only a segment can say that a module is 32-bit.
    ...(dialect.use32 ? [segmentNames(), segmentDefinition(dialect, [1, 2, 3], 0)] : []),
    omfRecord(REC.MODEND, [0]),
  ]);
}

export function omfLike(source: Source): Buffer {
  const tracker = new SegmentTracker(source);
  for (const record of recordsFrom(source, 0)) tracker.take(record);
  return emptyOmf(tracker);
}

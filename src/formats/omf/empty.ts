import type { Source } from "../../bytes/source.js";
import { CLASS, EASY_OMF_SIGNATURE } from "./coment.js";
import { comentRecord, omfRecord, segmentDefinition, segmentNames } from "./encode.js";
import { encodeName } from "./fields.js";
import { REC, recordsFrom } from "./layout.js";
import { SegmentTracker, type Dialect } from "./segment.js";

export function emptyOmf(dialect: Dialect): Buffer {
  const records = [omfRecord(REC.THEADR, encodeName("objcomment"))];
  if (dialect.easy) records.push(comentRecord(CLASS.EASY_OMF, Buffer.from(EASY_OMF_SIGNATURE)));
  // Only a segment can say that a module is 32-bit.
  if (dialect.use32) records.push(segmentNames(), segmentDefinition(dialect, [1, 2, 3], 0));
  records.push(omfRecord(REC.MODEND, [0]));
  return Buffer.concat(records);
}

export function omfLike(source: Source): Buffer {
  const tracker = new SegmentTracker(source);
  for (const record of recordsFrom(source, 0)) tracker.take(record);
  return emptyOmf(tracker);
}

// Writes the segment of loaded records anew.
import { refused } from "../../bytes/errors.js";
import { encodeMarked } from "../../records/marker.js";
import type { Change } from "../change.js";
import { editStrings } from "../strings-edit.js";
import { segmentData, segmentDefinition, segmentNames } from "./encode.js";
import { REC } from "./layout.js";
import type { ModuleDraft } from "./module-draft.js";
import { SegmentTracker, type OurSegment } from "./segment.js";

const DEFINITIONS = [REC.LNAMES, REC.LLNAMES, REC.SEGDEF];

export function rewriteSegment(module: ModuleDraft, change: Change): void {
  const tracker = new SegmentTracker(module.source);
  for (const record of module.records) tracker.take(record);
  const edit = editStrings(tracker.content(), {
    origin: 0,
    removed: { has: (offset) => change.removed.has(tracker.offsetInSource(offset)) },
    added: change.texts.filter(({ loaded }) => loaded).map(encodeMarked),
  });
  if (edit.empty) return;
  const content = edit.toPlan().toBuffer();

  if (tracker.ours) redefineSegment(module, tracker, tracker.ours, content.length);
  else defineSegment(module, tracker, content.length);
  dropData(module, tracker);
  const segment = tracker.ours?.index ?? tracker.segments + 1;
  module.insertBefore(module.records.length - 1, [segmentData(tracker, segment, content)]);
}

function defineSegment(module: ModuleDraft, tracker: SegmentTracker, size: number): void {
  const { names } = tracker;
  const definition = segmentDefinition(tracker, [names + 1, names + 2, names + 3], size);
  const place = module.firstPassPlace(module.lastOf(DEFINITIONS), "names or segments", "a loaded record");
  module.insertBefore(place, [segmentNames(), definition]);
}

function redefineSegment(module: ModuleDraft, tracker: SegmentTracker, ours: OurSegment, size: number): void {
  const index = module.records.indexOf(ours.record);
  if (size === 0 && canDropSegment(module, tracker, index)) {
    module.drop(index - 1);
    module.drop(index);
  } else {
    module.replace(index, segmentDefinition(tracker, ours.nameIndices, size));
  }
}

/** An emptied segment goes, so that the module is the same as one that never had it, if nothing depends on it. */
function canDropSegment(module: ModuleDraft, tracker: SegmentTracker, index: number): boolean {
  const { start, end } = module.record(index - 1);
  const followsOurNames = module.source.read(start, end - start, "record").equals(segmentNames());
  const renumbersNothing = module.lastOf(DEFINITIONS) === index;
  // In an object from `emit`, ours is the only segment, and so the only sign that the module is 32-bit.
  const statesWidth = tracker.segmentsOf32Bits === 1 && module.record(index).wide;
  return followsOurNames && renumbersNothing && !statesWidth;
}

function dropData(module: ModuleDraft, tracker: SegmentTracker): void {
  const data = new Set(tracker.data.map(({ record }) => record));
  for (const [index, record] of module.records.entries()) {
    if (!data.has(record)) continue;
    if (module.record(index + 1).type === REC.FIXUPP) throw refused("the segment of loaded records has fixups");
    module.drop(index);
  }
}

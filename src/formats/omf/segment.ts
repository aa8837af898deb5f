// Loaded records are marked strings in a data segment of our own.
import type { Source } from "../../bytes/source.js";
import { CLASS, classOf, contents, fieldsOf, readIndex, REC, RECORD_HEADER_SIZE, type OmfRecord } from "./layout.js";

export const SEGMENT_NAME = "OBJCOMMENT";

/** Follows a module's names and segments, record by record, to find ours. */
export class SegmentTracker {
  names = 0;
  segments = 0;
  /** Phar Lap's Easy OMF has 32-bit fields under the 16-bit record types. */
  easy = false;
  /** The module has 32-bit segments. */
  use32 = false;
  /** Our SEGDEF, its number, and its name, class and overlay indices. */
  ours: { record: OmfRecord; index: number; nameIndices: number[] } | undefined;
  /** The LEDATA records of our segment, and where the data of each starts in the source. */
  readonly data: { record: OmfRecord; offset: number; bytes: Buffer }[] = [];
  private nameIndex = -1;

  constructor(private readonly source: Source) {}

  take(record: OmfRecord): void {
    const { source } = this;
    const width = record.wide || this.easy ? 4 : 2;
    if (record.type === REC.COMENT) {
      this.easy ||= classOf(source, record) === CLASS.EASY_OMF && contents(source, record).includes("80386");
    } else if (record.type === REC.LNAMES || record.type === REC.LLNAMES) {
      for (const fields = fieldsOf(source, record); !fields.done;) {
        this.names++;
        if (fields.counted().toString("latin1") === SEGMENT_NAME) this.nameIndex = this.names;
      }
    } else if (record.type === REC.SEGDEF) {
      this.segments++;
      const fields = fieldsOf(source, record);
      const attributes = fields.u8();
      this.use32 ||= (attributes & 1) === 1;
      if (this.nameIndex < 0) return;
      // An absolute segment has a frame and an offset before its length.
      fields.take((attributes >> 5 === 0 ? 3 : 0) + width);
      const nameIndices = [readIndex(fields), readIndex(fields), readIndex(fields)];
      if (nameIndices[0] === this.nameIndex) this.ours = { record, index: this.segments, nameIndices };
    } else if (record.type === REC.LEDATA && this.ours) {
      const fields = fieldsOf(source, record);
      if (readIndex(fields) !== this.ours.index) return;
      fields.take(width);
      const bytes = contents(source, record).subarray(fields.position);
      this.data.push({ record, offset: record.start + RECORD_HEADER_SIZE + fields.position, bytes });
    }
  }

  /** The segment's bytes, and a function from an offset in them to one in the source. */
  content(): { bytes: Buffer; locate(offset: number): number } {
    let [index, start] = [0, 0];
    return {
      bytes: Buffer.concat(this.data.map((piece) => piece.bytes)),
      // Callers ask in rising order.
      locate: (offset) => {
        for (; index < this.data.length - 1 && offset >= start + (this.data[index]?.bytes.length ?? 0); index++) {
          start += this.data[index]?.bytes.length ?? 0;
        }
        return (this.data[index]?.offset ?? 0) + offset - start;
      },
    };
  }
}

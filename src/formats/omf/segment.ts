// Loaded records are marked strings in a data segment of our own.
import { lastAtMost } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { CLASS, comentOf, EASY_OMF_SIGNATURE } from "./coment.js";
import { contents, fieldsOf, REC, RECORD_HEADER_SIZE, type OmfRecord } from "./layout.js";

export const SEGMENT_NAME = "OBJCOMMENT";
const USE32 = 1;
const ALIGNMENT_SHIFT = 5;
const ABSOLUTE = 0;
const FRAME_AND_OFFSET_SIZE = 3;

/** How a module spells sizes. */
export interface Dialect {
  /** It has 32-bit segments. */
  use32: boolean;
  /** Phar Lap's Easy OMF has 32-bit fields under the 16-bit record types. */
  easy: boolean;
}

export interface OurSegment {
  record: OmfRecord;
  index: number;
  /** Of its name, class and overlay. */
  nameIndices: number[];
}

/** The data in one LEDATA record of our segment. */
interface Piece {
  record: OmfRecord;
  bytes: Buffer;
  offsetInSource: number;
  offsetInSegment: number;
}

/** Follows a module's names and segments, record by record, to find ours. */
export class SegmentTracker implements Dialect {
  names = 0;
  segments = 0;
  easy = false;
  segmentsOf32Bits = 0;
  ours: OurSegment | undefined;
  readonly data: Piece[] = [];
  private ourNameIndex: number | undefined;

  constructor(private readonly source: Source) {}

  get use32(): boolean {
    return this.segmentsOf32Bits > 0;
  }

  take(record: OmfRecord): void {
    if (record.type === REC.COMENT) this.takeComent(record);
    else if (record.type === REC.LNAMES || record.type === REC.LLNAMES) this.takeNames(record);
    else if (record.type === REC.SEGDEF) this.takeSegment(record);
    else if (record.type === REC.LEDATA && this.ours) this.takeData(record, this.ours);
  }

  /** The bytes of our segment. */
  content(): Buffer {
    return Buffer.concat(this.data.map((piece) => piece.bytes));
  }

  /** Where a byte of `content` is in the source. */
  offsetInSource(offset: number): number {
    const piece = this.data[lastAtMost(this.data, offset, (each) => each.offsetInSegment)] as Piece;
    return piece.offsetInSource + offset - piece.offsetInSegment;
  }

  private takeComent(record: OmfRecord): void {
    const coment = comentOf(this.source, record);
    if (coment?.commentClass === CLASS.EASY_OMF && coment.bytes.includes(EASY_OMF_SIGNATURE)) this.easy = true;
  }

  private takeNames(record: OmfRecord): void {
    const fields = fieldsOf(this.source, record);
    while (!fields.done) {
      this.names++;
      if (fields.name().toString("latin1") === SEGMENT_NAME) this.ourNameIndex = this.names;
    }
  }

  private takeSegment(record: OmfRecord): void {
    this.segments++;
    const fields = fieldsOf(this.source, record);
    const attributes = fields.u8();
    if (attributes & USE32) this.segmentsOf32Bits++;
    if (this.ourNameIndex === undefined) return;
    if (attributes >> ALIGNMENT_SHIFT === ABSOLUTE) fields.take(FRAME_AND_OFFSET_SIZE);
    fields.take(this.sizeWidth(record));
    const nameIndices = [fields.index(), fields.index(), fields.index()];
    if (nameIndices[0] === this.ourNameIndex) this.ours = { record, index: this.segments, nameIndices };
  }

  private takeData(record: OmfRecord, ours: OurSegment): void {
    const fields = fieldsOf(this.source, record);
    if (fields.index() !== ours.index) return;
    fields.take(this.sizeWidth(record));
    const previous = this.data.at(-1);
    this.data.push({
      record,
      bytes: contents(this.source, record).subarray(fields.position),
      offsetInSource: record.start + RECORD_HEADER_SIZE + fields.position,
      offsetInSegment: previous ? previous.offsetInSegment + previous.bytes.length : 0,
    });
  }

  /** How many bytes a length or an offset takes in this record. */
  private sizeWidth(record: OmfRecord): number {
    return record.wide || this.easy ? 4 : 2;
  }
}

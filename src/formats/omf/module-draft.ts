// Inserts and drops whole records of one module. Position matters: a linker stops its first pass at the A2 comment, a
// FIXUPP must follow its LEDATA directly, and names, segments and externals are known by their order.
import { refused } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";
import type { Splices } from "../../bytes/splices.js";
import { CLASS, comentOf, type Coment } from "./coment.js";
import { REC, type OmfRecord } from "./layout.js";

/** Records are known by their index in the module as it was read. */
export class ModuleDraft {
  /** For each record, its comment, if it is one. */
  readonly coments: (Coment | undefined)[];
  /** The index of the A2 comment, or of MODEND. */
  readonly passEnd: number;
  /** The index of the first record after the header and the comments that follow it. */
  readonly lead: number;
  private readonly dropped = new Set<number>();

  constructor(
    readonly source: Source,
    readonly records: OmfRecord[],
    private readonly splices: Splices,
  ) {
    this.coments = records.map((record) => comentOf(source, record));
    const separator = this.coments.findIndex((coment) => coment?.commentClass === CLASS.PASS_SEPARATOR);
    this.passEnd = separator < 0 ? records.length - 1 : separator;
    const afterComents = records.findIndex(({ type }, index) => index > 0 && type !== REC.COMENT);
    this.lead = Math.min(this.passEnd, afterComents);
  }

  record(index: number): OmfRecord {
    return this.records[index] as OmfRecord;
  }

  /** The index of the last record of one of these types, or -1. */
  lastOf(types: readonly number[]): number {
    return this.records.findLastIndex(({ type }) => types.includes(type));
  }

  insertBefore(index: number, records: Buffer[]): void {
    if (records.length > 0) this.splices.insert(this.record(index).start, Buffer.concat(records));
  }

  replace(index: number, record: Buffer): void {
    const { start, end } = this.record(index);
    this.splices.replace(start, end - start, record);
  }

  drop(index: number): void {
    this.replace(index, Buffer.alloc(0));
    this.dropped.add(index);
  }

  isDropped(index: number): boolean {
    return this.dropped.has(index);
  }

  /** Where a numbered record can go: after `last`, the last of its sort, and still in the linker's first pass. */
  firstPassPlace(last: number, sort: string, what: string): number {
    if (last > this.passEnd) {
      throw refused(`the module defines ${sort} after its pass separator, so ${what} has no safe place; use emit`);
    }
    let place = Math.max(this.lead, last + 1);
    while (place < this.passEnd && this.record(place).type === REC.FIXUPP) place++;
    return place;
  }
}

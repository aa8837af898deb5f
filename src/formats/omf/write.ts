// Inserts and drops whole records. Position matters: a linker stops its first pass at the A2 comment, a FIXUPP must
// follow its LEDATA directly, and names, segments and externals are known by their order.
import { refused } from "../../bytes/errors.js";
import type { Plan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { optionName } from "../../directives/grammar.js";
import { encodeMarked } from "../../records/marker.js";
import { note, type Note } from "../../records/notes.js";
import { isOption, type Addition, type Change, type NewOption, type Writer } from "../change.js";
import { editStrings } from "../strings-edit.js";
import { INCLUDE_PREFIX, TEXT_CLASSES } from "./coment.js";
import {
  coment,
  counted,
  LONGEST_NAME,
  omfRecord,
  segmentData,
  segmentDefinition,
  segmentNames,
  uint,
} from "./encode.js";
import {
  CLASS,
  classOf,
  COMENT_TEXT,
  contents,
  EXPDEF,
  EXPDEF_HAS_ORDINAL,
  fieldsOf,
  modulesOf,
  readIndex,
  REC,
  type OmfRecord,
} from "./layout.js";
import { SegmentTracker } from "./segment.js";

export const omfWriter: Writer = { unsupported, advice, holdsVersion: false, write };

function unsupported({ parsed, option }: NewOption): string | undefined {
  if (parsed.name === "DEFAULTLIB") return undefined;
  if (parsed.name !== "EXPORT" && parsed.name !== "INCLUDE") return `OMF has no record for /${optionName(option)}`;
  const names = [parsed.symbol, (parsed.name === "EXPORT" && parsed.internal) || ""];
  if (names.some((name) => Buffer.byteLength(name) > LONGEST_NAME)) return "an OMF name holds at most 255 bytes";
  if (parsed.name === "EXPORT" && (parsed.data || parsed.private || parsed.noname || parsed.exportAs)) {
    return "an OMF export has only a name, an internal name and an ordinal";
  }
  return undefined;
}

function advice(addition: Addition): Note[] {
  if (addition.kind === "lib" && Buffer.byteLength(addition.text) > 120) {
    return [
      note(
        "linker-rejects-record",
        "Microsoft LINK 3.65 fails on a library name over about 120 bytes; shorten it, and set LIB to its folder",
      ),
    ];
  }
  if (isOption(addition) || addition.loaded || addition.kind !== "exestr") return [];
  return [
    note(
      "exestr-not-copied",
      "Microsoft LINK 3.65 and wlink do not copy an exestr into the program; use --loaded to get it there",
    ),
  ];
}

const EXTERNALS: number[] = [REC.EXTDEF, REC.COMDEF, REC.LEXTDEF, REC.LCOMDEF, REC.CEXTDEF];
const DEFINITIONS: number[] = [REC.LNAMES, REC.LLNAMES, REC.SEGDEF];

function write(source: Source, change: Change): Plan {
  const splices = new Splices(source);
  modulesOf(source).forEach(({ records }, index) => {
    // Of several modules in one file, the first takes the new records: librarians drop the others.
    const edit = new ModuleEdit(source, records, splices, index === 0 ? change : { ...change, texts: [], options: [] });
    edit.dropComents();
    edit.addComents();
    edit.addIncludes();
    edit.rewriteSegment();
  });
  return splices.toPlan();
}

class ModuleEdit {
  private readonly classes: (number | undefined)[];
  /** The index of the A2 comment, or of MODEND. */
  private readonly passEnd: number;
  /** The index of the first record after the header and the comments that follow it. */
  private readonly lead: number;
  private readonly dropped = new Set<number>();

  constructor(
    private readonly source: Source,
    private readonly records: OmfRecord[],
    private readonly splices: Splices,
    private readonly change: Change,
  ) {
    this.classes = records.map((record) => classOf(source, record));
    const separator = this.classes.indexOf(CLASS.PASS_SEPARATOR);
    this.passEnd = separator < 0 ? records.length - 1 : separator;
    this.lead = Math.min(
      this.passEnd,
      records.findIndex(({ type }, index) => index > 0 && type !== REC.COMENT),
    );
  }

  private record(index: number): OmfRecord {
    return this.records[index] as OmfRecord;
  }

  private insertBefore(index: number, records: Buffer[]): void {
    if (records.length > 0) this.splices.insert(this.record(index).start, Buffer.concat(records));
  }

  private drop(index: number): void {
    const { start, end } = this.record(index);
    this.splices.replace(start, end - start, 0);
    this.dropped.add(index);
  }

  /** Whether a record is the EXTDEF of an /INCLUDE: it has that one name, and the option follows it. */
  private isInclude(index: number): boolean {
    if (this.record(index).type !== REC.EXTDEF || this.classes[index + 1] !== CLASS.COMMENT) return false;
    const name = contents(this.source, this.record(index)).subarray(1, -1);
    const option = contents(this.source, this.record(index + 1)).subarray(2);
    return option.equals(Buffer.concat([Buffer.from(INCLUDE_PREFIX), name]));
  }

  dropComents(): void {
    const lastForeign = this.records.findLastIndex(({ type }, at) => EXTERNALS.includes(type) && !this.isInclude(at));
    this.records.forEach(({ type, start }, index) => {
      if (type !== REC.COMENT) return;
      const text = start + COMENT_TEXT + (this.classes[index] === CLASS.WATCOM ? 2 : 0);
      const record = this.change.removed.get(text);
      if (!record) return;
      this.drop(index);
      if (!this.isInclude(index - 1)) return;
      // No fixup refers to the external of an /INCLUDE, so those alone may take new numbers.
      if (lastForeign > index) throw refused(`removing ${record.text} would renumber the externals after it`);
      this.drop(index - 1);
    });
  }

  addComents(): void {
    const { texts, options, first } = this.change;
    const classFor = (kind: string): number => [...TEXT_CLASSES].find(([, each]) => each === kind)?.[0] as number;
    const encode = ({ kind, text }: Addition): Buffer => coment(classFor(kind), Buffer.from(text));
    const libraries = options.filter(({ kind }) => kind === "lib").map(encode);

    // The records of the first pass that a new one may stand next to, without parting a FIXUPP from its data.
    const kinds = new Map<number, string>();
    let next: number = REC.MODEND;
    for (let index = this.passEnd - 1; index > 0; index--) {
      const commentClass = this.classes[index];
      const isLibrary = commentClass === CLASS.WATCOM && contents(this.source, this.record(index))[2] === 0x4c;
      const kind = isLibrary ? "lib" : TEXT_CLASSES.get(commentClass ?? -1);
      if (this.record(index).type !== REC.COMENT) next = this.record(index).type;
      else if (kind && next !== REC.FIXUPP) kinds.set(index, kind);
    }
    const peers = (kind: string): number[] => [...kinds].flatMap(([index, each]) => (each === kind ? [index] : []));
    const after = (kind: string): number => Math.max(this.lead, (peers(kind)[0] ?? 0) + 1);

    this.insertBefore(first ? Math.min(this.lead, peers("lib").at(-1) ?? this.lead) : after("lib"), libraries);
    for (const text of texts) if (!text.loaded) this.insertBefore(after(text.kind), [encode(text)]);
    for (const { parsed } of options) {
      if (parsed.name !== "EXPORT") continue;
      const { symbol, internal = "", ordinal } = parsed;
      const fields = [[EXPDEF, ordinal ? EXPDEF_HAS_ORDINAL : 0], counted(symbol), counted(internal)];
      this.insertBefore(this.lead, [coment(CLASS.EXTENSION, ...fields, ordinal ? uint(ordinal, 2) : [])]);
    }
  }

  addIncludes(): void {
    const symbols = this.change.options.flatMap(({ parsed }) => (parsed.name === "INCLUDE" ? [parsed.symbol] : []));
    if (symbols.length === 0) return;
    const known = new Set<string>();
    this.records.forEach((record, index) => {
      if (record.type !== REC.EXTDEF || this.dropped.has(index)) return;
      for (const fields = fieldsOf(this.source, record); !fields.done; readIndex(fields)) {
        known.add(fields.counted().toString());
      }
    });
    const option = (symbol: string): Buffer => coment(CLASS.COMMENT, Buffer.from(INCLUDE_PREFIX + symbol));
    this.insertBefore(this.lead, symbols.filter((symbol) => known.has(symbol)).map(option));

    const fresh = symbols.filter((symbol) => !known.has(symbol));
    if (fresh.length === 0) return;
    const last = this.records.findLastIndex(({ type }) => EXTERNALS.includes(type));
    this.insertBefore(
      this.firstPassPlace(last >= 0 && this.isInclude(last) ? last + 1 : last, "externals", "/INCLUDE"),
      fresh.flatMap((symbol) => [omfRecord(REC.EXTDEF, counted(symbol), [0]), option(symbol)]),
    );
  }

  /** Where a numbered record can go: after `last`, the last of its sort, and still in the linker's first pass. */
  private firstPassPlace(last: number, sort: string, what: string): number {
    if (last > this.passEnd) {
      throw refused(`the module defines ${sort} after its pass separator, so ${what} has no safe place; use emit`);
    }
    let place = Math.max(this.lead, last + 1);
    while (place < this.passEnd && this.record(place).type === REC.FIXUPP) place++;
    return place;
  }

  rewriteSegment(): void {
    const tracker = new SegmentTracker(this.source);
    for (const record of this.records) tracker.take(record);
    const { bytes, locate } = tracker.content();
    const edit = editStrings(bytes, {
      origin: 0,
      removed: { has: (offset) => this.change.removed.has(locate(offset)) },
      added: this.change.texts.filter(({ loaded }) => loaded).map(encodeMarked),
    });
    if (edit.empty) return;
    const content = edit.toPlan().toBuffer();
    const { ours, names } = tracker;
    const definition = segmentDefinition(
      tracker,
      ours?.nameIndices ?? [names + 1, names + 2, names + 3],
      content.length,
    );
    if (ours) {
      this.splices.replace(ours.record.start, ours.record.end - ours.record.start, definition);
    } else {
      const last = this.records.findLastIndex(({ type }) => DEFINITIONS.includes(type));
      this.insertBefore(this.firstPassPlace(last, "names or segments", "a loaded record"), [
        segmentNames(),
        definition,
      ]);
    }
    const data = new Set(tracker.data.map(({ record }) => record));
    this.records.forEach((record, index) => {
      if (!data.has(record)) return;
      if (this.record(index + 1).type === REC.FIXUPP) throw refused("the segment of loaded records has fixups");
      this.drop(index);
    });
    this.insertBefore(this.records.length - 1, [segmentData(tracker, ours?.index ?? tracker.segments + 1, content)]);
  }
}

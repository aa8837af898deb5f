import { isUtf8 } from "node:buffer";
import { ObjcommentError } from "../bytes/errors.js";
import { checkLimit, LIMITS } from "../bytes/limits.js";
import type { Source } from "../bytes/source.js";
import { decodeText } from "../bytes/text.js";
import { sectionStrings } from "./marker.js";
import { RECORD_KINDS, type CommentRecord, type Fault, type FileType, type RecordKind } from "./model.js";
import { severityOf, type Problem } from "./problems.js";

/** What a reader may say of a record besides its bytes. */
export interface RecordDetails {
  loaded?: boolean;
  type?: string | undefined;
  /** The meaning, where it is not simply the bytes as text. */
  text?: string;
  /** The bytes are not text: they are shown in hexadecimal. */
  binary?: boolean;
}

const MOST_PROBLEMS = 20;
const MOST_BINARY_BYTES = 256;
const NOT_ASCII = /[^\0-\x7f]/;
const TEXT_KINDS: readonly RecordKind[] = ["exestr", "user", "compiler", "copyright", "date", "timestamp"];

/** Which kinds to read. `text` says whether any kind of free text is among them. */
export type Wanted = Readonly<Record<RecordKind | "text", boolean>>;

export function wanted(kinds: readonly RecordKind[] = RECORD_KINDS): Wanted {
  const each = RECORD_KINDS.map((kind) => [kind, kinds.includes(kind)]);
  return Object.fromEntries([...each, ["text", TEXT_KINDS.some((kind) => kinds.includes(kind))]]) as Wanted;
}

const EVERY_KIND = wanted();

/** Gathers what a reader finds in one object or program. A fault in one part does not lose the others. */
export class Collector {
  readonly records: CommentRecord[] = [];
  readonly problems: Problem[] = [];
  fault: Fault | undefined;
  machine: string | null = null;
  type: FileType = "other";
  private bytesRead = 0;

  constructor(
    readonly source: Source,
    readonly kinds = EVERY_KIND,
  ) {}

  wants(kind: RecordKind): boolean {
    return this.kinds[kind];
  }

  wantsText(): boolean {
    return this.kinds.text;
  }

  wantsDirectives(): boolean {
    return this.kinds.lib || this.kinds.linker;
  }

  /** Counts bytes against one budget for the file, so that many headers over the same bytes cannot multiply the work. */
  spend(offset: number, length: number): void {
    this.bytesRead += length;
    checkLimit("bytes of record sections", this.bytesRead, LIMITS.recordBytes, this.source.base + offset);
  }

  read(offset: number, length: number, what: string): Buffer {
    this.source.check(offset, length, what);
    this.spend(offset, length);
    return this.source.read(offset, length, what);
  }

  /** Adds the record whose bytes start at `offset` of the source. */
  add(kind: RecordKind, container: string, offset: number, bytes: Buffer, details: RecordDetails = {}): void {
    if (!this.wants(kind)) return;
    const position = this.source.base + offset;
    checkLimit("records", this.records.length + 1, LIMITS.records, position);
    const raw = details.binary ? (details.text ?? "") : decodeText(bytes);
    const text = details.text ?? raw;
    const loaded = details.loaded ?? false;
    const record: CommentRecord = { kind, text, raw, container, offset: position, size: bytes.length, loaded };
    if (details.type !== undefined) record.type = details.type;
    if (
      details.binary ? bytes.length > 0 && bytes.length <= MOST_BINARY_BYTES : NOT_ASCII.test(raw) && !isUtf8(bytes)
    ) {
      record.bytes = bytes.toString("hex");
    }
    this.records.push(record);
  }

  /** Adds each string of a section that holds marked records. `unmarked` gives the kind of any other string. */
  addStrings(
    container: string,
    offset: number,
    size: number,
    loaded: boolean,
    unmarked: (text: string) => RecordKind,
  ): void {
    const bytes = this.read(offset, size, `section ${container}`);
    for (const { text, end, kind } of sectionStrings(bytes)) {
      const content = bytes.subarray(text, end);
      this.add(kind ?? unmarked(content.toString("latin1")), container, offset + text, content, { loaded });
    }
  }

  /** Adds each string of a section in which all are of one kind. */
  addList(kind: RecordKind, container: string, offset: number, size: number, details: RecordDetails): void {
    const bytes = this.read(offset, size, `section ${container}`);
    for (const { start, end } of sectionStrings(bytes, false)) {
      this.add(kind, container, offset + start, bytes.subarray(start, end), details);
    }
  }

  problem(error: ObjcommentError, hint?: string): void {
    const { code, reason } = error;
    const cause = code === "usage" || code === "rejected" || code === "refused" ? "damaged" : code;
    if (this.problems.length < MOST_PROBLEMS) {
      this.problems.push({ code: cause, severity: severityOf(cause), reason, hint });
    }
    if (!this.fault || (this.fault.cause === "opaque" && cause !== "opaque")) {
      this.fault = { cause, offset: error.offset ?? null };
    }
  }

  /** Says that the file is sound, but may hold records that we cannot read. */
  opaque(reason: string, offset = 0): void {
    this.problem(new ObjcommentError("opaque", reason, { offset: this.source.base + offset }));
  }

  /** Says that the whole file is of a sort that we have no reader for. */
  notRead(what: string): void {
    const error = new ObjcommentError("opaque", `${what}, which is not read`, { offset: this.source.base });
    this.problem(error, "try objcomment strings");
  }

  /** Says that a range is not inside the file. */
  overrun(offset: number, length: number, what: string): void {
    if (this.problems.length < MOST_PROBLEMS) this.problem(this.source.overrun(offset, length, what));
  }

  /** Whether a range is inside the file. If not, that is a problem. `what` is followed by `number`, if there is one. */
  inside(offset: number, length: number, what: string, number?: number): boolean {
    if (this.source.has(offset, length)) return true;
    this.overrun(offset, length, number === undefined ? what : `${what} ${number}`);
    return false;
  }

  /** Reads one part. Damage in it is a problem, and the other parts go on; a limit ends the whole file. */
  attempt(part: () => void): void {
    try {
      part();
    } catch (error) {
      this.recover(error);
    }
  }

  /** The `catch` of `attempt`, for loops where a closure each time would be slow. */
  recover(error: unknown): void {
    if (!(error instanceof ObjcommentError) || error.code !== "damaged") throw error;
    this.problem(error);
    if (this.problems.length >= MOST_PROBLEMS) throw new ObjcommentError("damaged", "too much damage to read on");
  }
}

/** Up to 32 bytes in hexadecimal, for a record whose meaning we do not know. */
export function hexPreview(bytes: Buffer): string {
  return bytes.length > 32 ? `${bytes.toString("hex", 0, 32)}… (${bytes.length} bytes)` : bytes.toString("hex");
}

/** The text in `bytes`, without final NULs, if they hold nothing else. */
export function plainText(bytes: Buffer): string | undefined {
  let end = bytes.length;
  while (end > 0 && bytes[end - 1] === 0) end--;
  const text = bytes.toString("latin1", 0, end);
  return end > 0 && !/[^\t\n\r\x20-\x7e]/.test(text) ? text : undefined;
}

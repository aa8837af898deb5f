import type { ObjcommentError } from "../bytes/errors.js";
import { allowedNames, judgeOption, type FilterOptions, type Verdict } from "../directives/filter.js";
import { tokenize } from "../directives/tokenizer.js";
import type { FileFormat } from "../formats/descriptor.js";
import { formatNamed, isDirective } from "../formats/table.js";
import type { CommentRecord, Input } from "../records/model.js";
import { applyRequest, toEditResult, type EditOutcome, type EditResult } from "./apply.js";
import type { BytesEditResult } from "./edit.js";
import { visitReports } from "./visit-reports.js";

export interface FilterFileOptions extends FilterOptions {
  /** In a library, only the members of this name. */
  member?: string | undefined;
}

export interface CleanOptions extends FilterFileOptions {
  /** Write here, and leave the input as it is. */
  output?: string | undefined;
}

/** A verdict, and where its option is. */
export interface FileVerdict extends Verdict {
  path: string;
  member: string | null;
  offset: number;
}

export interface FilterReport {
  /** Every option is accepted, and none can be hidden. */
  clean: boolean;
  verdicts: FileVerdict[];
  /** An error for each part that could not be read in full, and so may hide options. */
  problems: ObjcommentError[];
}

function judge(record: CommentRecord, format: FileFormat, allow: Set<string>): Verdict {
  const { kind, text, raw } = record;
  const [token] = isDirective(format, record) ? tokenize(raw) : [];
  // A library from a directive is shown as that directive; an ELF or OMF one has only its name.
  const spelling = raw === text ? undefined : token;
  const option = kind === "linker" ? text : (spelling?.value ?? `/DEFAULTLIB:${text}`);
  return judgeOption(option, allow, spelling?.unterminated);
}

/** Gives `visit` the verdict on each option as it is read. Returns the problems. */
export function eachVerdict(
  input: Input,
  options: FilterFileOptions,
  visit: (verdict: FileVerdict) => void,
): ObjcommentError[] {
  const allow = allowedNames(options.allow);
  return visitReports(input, ["lib", "linker"], options.member, ({ path, member, format, records }) => {
    const descriptor = formatNamed(format);
    for (const record of records) visit({ path, member, offset: record.offset, ...judge(record, descriptor, allow) });
  });
}

/** Judges the `lib` and `linker` records of an object or library. */
export function filter(input: Input, options: FilterFileOptions = {}): FilterReport {
  const verdicts: FileVerdict[] = [];
  const problems = eachVerdict(input, options, (verdict) => verdicts.push(verdict));
  const unknown = problems.find(({ code, member }) => code === "unknown-format" && member === undefined);
  if (unknown) throw unknown;
  return { clean: problems.length === 0 && verdicts.every(({ accepted }) => accepted), verdicts, problems };
}

/** Removes the options that the filter rejects. A file that may hide options is refused. */
export function clean(input: Uint8Array, options?: CleanOptions): BytesEditResult;
export function clean(input: Input, options?: CleanOptions): EditResult;
export function clean(input: Input, options: CleanOptions = {}): EditResult {
  return toEditResult(cleanRecords(input, options));
}

export function cleanRecords(input: Input, options: CleanOptions): EditOutcome {
  const allow = allowedNames(options.allow);
  const removes = (record: CommentRecord, format: FileFormat): boolean =>
    (record.kind === "lib" || record.kind === "linker") && !judge(record, format, allow).accepted;
  return applyRequest(
    input,
    { additions: [], removes, cleaning: true },
    { member: options.member, output: options.output },
  );
}

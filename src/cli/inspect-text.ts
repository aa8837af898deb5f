// The form of `inspect` that is for a person: a heading a file, then its records by kind.
import { count, printable } from "../bytes/text.js";
import { isContainer } from "../formats/descriptor.js";
import { isBuildOnlyCrate } from "../formats/languages/cargo.js";
import { formatNamed } from "../formats/table.js";
import { RECORD_KINDS, type CommentRecord, type FileReport, type RecordKind } from "../records/model.js";
import { DLOPEN, FORWARD } from "../records/origins.js";
import { paint, print } from "./output.js";

const TYPE_NAMES = {
  object: "object",
  executable: "executable",
  shared: "shared library",
  library: "library",
  import: "import member",
  other: "file",
};

/** What the `type` of an import says of it. Any other type is shown as it is. */
const IMPORT_REMARKS = new Map([
  ["delay", "delay-loaded"],
  [DLOPEN, "may be opened at run time"],
  [FORWARD, "exports are forwarded to it"],
  ["IMPDEF", undefined],
]);

/** How many members are named on one line. */
const MOST_NAMED = 8;
/** More than that are still few, if the library has this many times as many. */
const FEW_AMONG = 10;
const KIND_WIDTH = 10;

export interface ListingOptions {
  /** Lists the records that only structure the file, which are otherwise counted. */
  unfolded?: boolean | undefined;
  /** Only the members of this name are added. */
  member?: string | undefined;
}

/** One distinct record. */
interface Line {
  /** Members that hold it in a library; times it occurs in any other file. */
  count: number;
  /** The first members that hold it. */
  members: string[];
  /** The number of the last report that held it, since names may repeat. */
  lastReport: number;
}

function remarkOn(record: CommentRecord): string | undefined {
  const { kind, type, loaded } = record;
  if (kind === "import") return type !== undefined && IMPORT_REMARKS.has(type) ? IMPORT_REMARKS.get(type) : type;
  if (kind === "other") return isBuildOnlyCrate(record) ? "only for the build" : undefined;
  // A copyright is always loaded, and a record with a type lies where its toolchain puts it.
  return loaded && kind !== "copyright" && type === undefined ? "loaded" : undefined;
}

function describe(record: CommentRecord): string {
  const text = record.kind === "other" ? `${record.type ?? "record"}: ${record.text}` : record.text;
  const remark = remarkOn(record);
  return remark === undefined ? text : `${text} (${remark})`;
}

function isStructural({ format }: FileReport, record: CommentRecord): boolean {
  if (record.kind !== "other") return false;
  const descriptor = formatNamed(format);
  return !isContainer(descriptor) && (descriptor.isStructural?.(record) ?? false);
}

/** The files in a package have listings of their own. */
function isPackage({ format, type }: FileReport): boolean {
  const descriptor = formatNamed(format);
  return type === "other" && isContainer(descriptor) && descriptor.holds === "members";
}

function printLine(kind: RecordKind, text: string): void {
  print(`  ${paint("cyan", kind.padEnd(KIND_WIDTH))} ${text}\n`);
}

/** Gathers the reports of one file, members included, and prints each distinct record once. */
export class FileListing {
  private readonly lines = new Map(RECORD_KINDS.map((kind) => [kind, new Map<string, Line>()]));
  private readonly machines = new Set<string>();
  private reports = 0;
  private folded = 0;

  constructor(
    private readonly file: FileReport,
    private readonly options: ListingOptions = {},
  ) {}

  add(report: FileReport): void {
    this.reports++;
    if (report.machine !== null) this.machines.add(report.machine);
    for (const record of report.records) {
      if (!this.options.unfolded && isStructural(report, record)) this.folded++;
      else this.tally(record, report.member);
    }
  }

  print(): void {
    print(`${paint("bold", printable(this.file.path))}: ${this.facts().join(", ")}\n`);
    let empty = this.folded === 0;
    for (const [kind, lines] of this.lines) {
      for (const [text, line] of lines) {
        const holders = this.holders(line);
        printLine(kind, printable(text) + (holders === undefined ? "" : paint("dim", `  (${printable(holders)})`)));
        empty = false;
      }
    }
    if (this.folded > 0) {
      const records = count(this.folded, "record that only structures", "records that only structure");
      printLine("other", paint("dim", `${records} the file (listed by --kind other)`));
    }
    if (!empty) return;
    if (!this.file.complete) print("  records may exist that could not be read\n");
    else if (!isPackage(this.file)) print("  no records\n");
  }

  /** A file with members that is neither a library nor a package is one file for several machines. */
  private get memberNoun(): string {
    return this.file.type === "library" || isPackage(this.file) ? "member" : "slice";
  }

  private tally(record: CommentRecord, member: string | null): void {
    const lines = this.lines.get(record.kind) as Map<string, Line>;
    const text = describe(record);
    const line = lines.get(text) ?? { count: 0, members: [], lastReport: 0 };
    lines.set(text, line);
    if (member !== null && line.lastReport === this.reports) return;
    line.count++;
    line.lastReport = this.reports;
    // `push` would reserve room for 16 more, in each of what may be 200,000 lines.
    if (member !== null && line.members.length < MOST_NAMED) line.members = line.members.concat(member);
  }

  private facts(): string[] {
    const { format, type, machine, members, complete } = this.file;
    const facts = [isPackage(this.file) ? "package" : `${formatNamed(format).label} ${TYPE_NAMES[type]}`];
    // A file whose members are for several machines has none of its own.
    const machines = machine === null ? [...this.machines] : [machine];
    if (machines.length > 0) facts.push(printable(machines.join(" + ")));
    if (members !== undefined) facts.push(count(members, this.memberNoun));
    if (members !== undefined && this.options.member !== undefined) {
      facts.push(`only ${printable(this.options.member)} listed`);
    }
    if (!complete) facts.push(paint("red", "incomplete"));
    return facts;
  }

  /** How often a record occurs, and in which members if they are few: that is where a conflict comes from. */
  private holders(line: Line): string | undefined {
    const { members } = this.file;
    if (members === undefined) return line.count > 1 ? count(line.count, "time") : undefined;
    // The library's own report is the first.
    const listed = this.options.member === undefined ? members : this.reports - 1;
    const areFew = line.count < listed && (line.count <= MOST_NAMED || line.count * FEW_AMONG <= listed);
    if (!areFew || line.members.length === 0) return count(line.count, this.memberNoun);
    const unnamed = line.count - line.members.length;
    return `${count(line.count, this.memberNoun)}: ${line.members.join(", ")}${unnamed > 0 ? ` and ${unnamed} more` : ""}`;
  }
}

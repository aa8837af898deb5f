// The form of `inspect` that is for a person: a heading a file, then its records by kind.
import { count, printable } from "../bytes/text.js";
import { formatNamed } from "../formats/table.js";
import { RECORD_KINDS, type CommentRecord, type FileReport } from "../records/model.js";
import { paint, print } from "./output.js";

const TYPE_NAMES = {
  object: "object",
  executable: "executable",
  shared: "shared library",
  library: "library",
  import: "import member",
  other: "file",
};

interface Line {
  /** Members that hold it in a library; times it occurs in any other file. */
  count: number;
  lastHolder: number;
}

function describe({ kind, type, text, loaded }: CommentRecord): string {
  if (kind === "other") return `${type ?? "record"}: ${text}`;
  if (type === "delay") return `${text} (delay-loaded)`;
  return loaded && kind !== "import" && kind !== "copyright" && type === undefined ? `${text} (loaded)` : text;
}

/** Gathers the reports of one file, members included, and prints each distinct record once. */
export class FileListing {
  private readonly kinds = new Map<string, Map<string, Line>>(RECORD_KINDS.map((kind) => [kind, new Map()]));
  private holders = 0;

  constructor(private readonly file: FileReport) {}

  add(report: FileReport): void {
    const holder = ++this.holders;
    for (const record of report.records) {
      const lines = this.kinds.get(record.kind) as Map<string, Line>;
      const text = describe(record);
      const line = lines.get(text);
      if (!line) lines.set(text, { count: 1, lastHolder: holder });
      else if (report.member === null || line.lastHolder !== holder) {
        [line.count, line.lastHolder] = [line.count + 1, holder];
      }
    }
  }

  print(): void {
    const { path, format, type, machine, members, complete } = this.file;
    const facts = [`${formatNamed(format).label} ${TYPE_NAMES[type]}`];
    if (machine !== null) facts.push(printable(machine));
    if (members !== undefined) facts.push(count(members, "member"));
    if (!complete) facts.push(paint("red", "incomplete"));
    print(`${paint("bold", printable(path))}: ${facts.join(", ")}\n`);

    let empty = true;
    for (const [kind, lines] of this.kinds) {
      for (const [text, line] of lines) {
        const times =
          members === undefined ? (line.count > 1 ? count(line.count, "time") : "") : count(line.count, "member");
        print(`  ${paint("cyan", kind.padEnd(10))} ${printable(text)}${times && paint("dim", `  (${times})`)}\n`);
        empty = false;
      }
    }
    if (empty) print(complete ? "  no records\n" : "  records may exist that could not be read\n");
  }
}

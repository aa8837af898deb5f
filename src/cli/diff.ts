import { diff, type Change } from "../audit/diff.js";
import { usage } from "../bytes/errors.js";
import { count, printable, safeJson } from "../bytes/text.js";
import { parseKinds } from "../files/inspect.js";
import { RECORD_KINDS } from "../records/model.js";
import { commaList, defineCommand, DONE, FAILED, NO, runCommand } from "./command.js";
import { message, paint, print } from "./output.js";

const MARKS = {
  added: { mark: "+", colour: "green" },
  removed: { mark: "-", colour: "red" },
  changed: { mark: "~", colour: "yellow" },
  reordered: { mark: "~", colour: "yellow" },
} as const;

function textOf({ change, old, new: now, detail }: Change): string {
  if (detail !== undefined) return `${now} (${detail})`;
  if (old === null || now === null) return now ?? old ?? "";
  return change === "reordered" ? `${old} -> ${now} (order)` : `${old} -> ${now}`;
}

function describe(change: Change): string {
  const { mark, colour } = MARKS[change.change];
  const text = change.kind === "other" ? `${change.type}: ${textOf(change)}` : textOf(change);
  return paint(colour, `${mark} ${change.kind.padEnd(10)} ${printable(text)}`);
}

interface FileChanges {
  heading: string;
  /** For each line, the members that it holds for. */
  lines: Map<string, (string | null)[]>;
}

function byFile(changes: Change[]): FileChanges[] {
  const files = new Map<string, FileChanges>();
  for (const change of changes) {
    const { path, oldPath, kind, member } = change;
    const heading = kind === "file" ? `${path}: ${change.change}` : `${oldPath ?? path} -> ${path}`;
    const file: FileChanges = files.get(path) ?? { heading, lines: new Map() };
    files.set(path, file);
    if (kind === "file") continue;
    const line = describe(change);
    const members = file.lines.get(line) ?? [];
    members.push(member);
    file.lines.set(line, members);
  }
  return [...files.values()];
}

/** A heading a file. A change that many members share, such as a new compiler, is one line. */
function printText(changes: Change[]): void {
  for (const [index, { heading, lines }] of byFile(changes).entries()) {
    if (index > 0) print("\n");
    print(`${paint("bold", printable(heading))}\n`);
    for (const [line, members] of lines) {
      const where = members.length > 1 ? count(members.length, "member") : members[0];
      print(`  ${line}${where ? paint("dim", `  (${printable(where)})`) : ""}\n`);
    }
  }
}

function printJson(changes: Change[]): void {
  for (const change of changes) print(`${safeJson(change)}\n`);
}

export function main(args: string[]): Promise<number> {
  const command = defineCommand(
    "diff",
    "Show the records added, removed and changed between two files, packages or folders. Exits 1 if there are any.",
    ["diff sdk-5.4.tar.gz sdk-6.0/", "diff --kind lib,linker,import --json old/z.lib new/z.lib"],
  )
    .argument("<old>", "a file, package or folder")
    .argument("<new>", "the one to compare it with")
    .option("--kind <kinds>", `only these kinds: ${RECORD_KINDS.join(", ")}`, commaList)
    .option("--no-packages", "do not read inside zip files, tarballs and other packages")
    .option("--json", "print JSON Lines: a line a change");

  return runCommand(command, args, () => {
    const { kind, packages, json } = command.opts<{ kind?: string[]; packages: boolean; json?: boolean }>();
    if (command.args.length !== 2) throw usage(`diff takes two paths, but has ${command.args.length}`);
    const [before, after] = command.args as [string, string];
    const { changes, problems, unopened = [] } = diff(before, after, { kinds: kind && parseKinds(kind), packages });
    if (json) printJson(changes);
    else printText(changes);
    for (const problem of [...unopened, ...problems]) message(problem);
    if (problems.length > 0) return FAILED;
    return changes.length > 0 ? NO : DONE;
  });
}

import { diff, type Change } from "../audit/diff.js";
import { count, printable, safeJson } from "../bytes/text.js";
import { parseKinds } from "../files/inspect.js";
import { RECORD_KINDS } from "../records/model.js";
import { commaList, defineCommand, DONE, FAILED, NO, runCommand } from "./command.js";
import { message, paint, print } from "./output.js";

const MARKS = {
  added: ["+", "green"],
  removed: ["-", "red"],
  changed: ["~", "yellow"],
  reordered: ["~", "yellow"],
} as const;

function describe({ change, kind, type, old, new: now, detail }: Change): string {
  let text = old === null || now === null || detail ? (now ?? old) : `${old} -> ${now}`;
  if (detail || change === "reordered") text += ` (${detail ?? "order"})`;
  const [mark, colour] = MARKS[change];
  return paint(colour, `${mark} ${kind.padEnd(10)} ${printable(kind === "other" ? `${type}: ${text}` : `${text}`)}`);
}

/** A heading a file. A change that many members share, such as a new compiler, is one line. */
function printText(changes: Change[]): void {
  const files = new Map<string, { heading: string; lines: Map<string, (string | null)[]> }>();
  for (const change of changes) {
    const { path, oldPath, kind, member } = change;
    const heading = kind === "file" ? `${path}: ${change.change}` : `${oldPath ?? path} -> ${path}`;
    const file = files.get(path) ?? { heading, lines: new Map<string, (string | null)[]>() };
    files.set(path, file);
    const line = kind === "file" ? undefined : describe(change);
    if (line !== undefined && !file.lines.get(line)?.push(member)) file.lines.set(line, [member]);
  }
  let first = true;
  for (const { heading, lines } of files.values()) {
    print(`${first ? "" : "\n"}${paint("bold", printable(heading))}\n`);
    first = false;
    for (const [line, members] of lines) {
      const where = members.length > 1 ? count(members.length, "member") : members[0];
      print(`  ${line}${where ? paint("dim", `  (${printable(where)})`) : ""}\n`);
    }
  }
}

export function main(args: string[]): Promise<number> {
  const command = defineCommand(
    "diff",
    "Show the records added, removed and changed between two files, libraries or trees. Exits 1 if there are any.",
    ["diff sdk-5.4/ sdk-6.0/", "diff --kind lib,linker,import --json old/z.lib new/z.lib"],
  )
    .argument("<old>", "a file or folder")
    .argument("<new>", "the one to compare it with")
    .option("--kind <kinds>", `only these kinds: ${RECORD_KINDS.join(", ")}`, commaList)
    .option("--json", "print JSON Lines: a line a change");

  return runCommand(command, args, () => {
    const { kind, json } = command.opts<{ kind?: string[]; json?: boolean }>();
    const [before, after] = command.args as [string, string];
    const { changes, problems } = diff(before, after, { kinds: kind && parseKinds(kind) });
    if (json) for (const change of changes) print(`${safeJson(change)}\n`);
    else printText(changes);
    for (const problem of problems) message(problem);
    return problems.length > 0 ? FAILED : changes.length > 0 ? NO : DONE;
  });
}

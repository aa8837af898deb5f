import { placeName, usage } from "../bytes/errors.js";
import { printable, safeJson } from "../bytes/text.js";
import { allowedNames, filterText, type Verdict } from "../directives/filter.js";
import { cleanRecords, eachVerdict, type CleanOptions } from "../files/filter.js";
import { commaList, defineCommand, DONE, FAILED, NO, report, runCommand } from "./command.js";
import { editEach } from "./editing.js";
import { paint, print } from "./output.js";

interface Flags extends CleanOptions {
  text?: string;
  inPlace?: boolean;
  json?: boolean;
}

type Placed = Verdict & { path: string | null; member: string | null };

/** Prints the verdicts of one input. For a person, each distinct option of a library is shown once. */
class VerdictListing {
  rejected = 0;
  private readonly lines = new Map<string, { verdict: Placed; times: number }>();

  constructor(private readonly json: boolean) {}

  add(verdict: Placed): void {
    const { path, member, option, accepted, reason } = verdict;
    if (!accepted) this.rejected++;
    if (this.json) return print(`${safeJson({ schema: 1, path, member, option, accepted, reason })}\n`);
    const key = `${accepted} ${option}`;
    const line = this.lines.get(key);
    if (line) line.times++;
    else this.lines.set(key, { verdict, times: 1 });
    if (this.lines.size >= 20_000) this.print();
  }

  print(): void {
    for (const { verdict, times } of this.lines.values()) {
      const { path, member, option, accepted, reason } = verdict;
      const others = times > 1 ? ` and ${times - 1} more` : "";
      const place = path === null ? "" : `${printable(placeName(path, member))}${others}: `;
      const word = accepted ? paint("green", "accepted") : paint("red", "rejected");
      print(`${place}${word} ${printable(`${option}: ${reason}`)}\n`);
    }
    this.lines.clear();
  }
}

function judgeFile(path: string, flags: Flags): number {
  const listing = new VerdictListing(flags.json ?? false);
  try {
    const problems = eachVerdict(path, flags, (verdict) => listing.add(verdict));
    listing.print();
    problems.forEach(report);
    if (problems.length > 0) return FAILED;
    return listing.rejected > 0 ? NO : DONE;
  } catch (error) {
    return report(error);
  }
}

export function main(args: string[]): Promise<number> {
  const command = defineCommand(
    "filter",
    "Check the linker options that objects carry, or remove all but /DEFAULTLIB, /EXPORT, /INCLUDE, " +
      "/MANIFESTDEPENDENCY, /MERGE and /SECTION.",
    ["filter vendor.lib --allow toolchain", "filter vendor.lib -o clean.lib", "filter --text '/EXPORT:f /ENTRY:g'"],
  )
    .argument("[file...]", "objects and libraries")
    .option("--text <string>", "judge this directive string instead of files")
    .option("--allow <names>", "also accept these options; 'toolchain' is all that compilers write", commaList)
    .option("--member <name>", "in a library, only the members of this name")
    .option("-o, --output <file>", "write a copy with only the accepted options")
    .option("--in-place", "remove the rejected options from each file")
    .option("--json", "print JSON Lines: a line an option");

  return runCommand(command, args, () => {
    const flags = command.opts<Flags>();
    const { text, output, inPlace } = flags;
    const paths = command.args;
    allowedNames(flags.allow);
    if ((text === undefined) === (paths.length === 0)) throw usage("filter needs either files or --text");
    if (output !== undefined && inPlace) throw usage("give -o or --in-place, not both");
    if (text !== undefined) {
      if ((output ?? inPlace ?? flags.member) !== undefined) throw usage("--text is no file, so it cannot be cleaned");
      const listing = new VerdictListing(flags.json ?? false);
      for (const verdict of filterText(text, flags)) listing.add({ ...verdict, path: null, member: null });
      listing.print();
      return listing.rejected > 0 ? NO : DONE;
    }
    if (output === undefined && !inPlace) {
      return paths.reduce((status, path) => Math.max(status, judgeFile(path, flags)), DONE);
    }
    return editEach(paths, output, (path) => {
      const listing = new VerdictListing(flags.json ?? false);
      const [problem] = eachVerdict(path, flags, (verdict) => listing.add(verdict));
      listing.print();
      if (problem) throw problem;
      return cleanRecords(path, flags);
    });
  });
}

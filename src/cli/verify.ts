import { usage } from "../bytes/errors.js";
import { printable } from "../bytes/text.js";
import { verify, type VerifyOptions } from "../files/verify.js";
import { defineCommand, DONE, NO, runCommand } from "./command.js";
import { print } from "./output.js";
import { defineRecordFlags } from "./records.js";

export function main(args: string[]): Promise<number> {
  const command = defineCommand("verify", "Check that a file holds records: exit 0 if each is there, else 1.", [
    "verify app.exe --app-version 1.2.3 --copyright '(c) Example' --date",
  ]).argument("<file>", "an object, library or program");
  const records = defineRecordFlags(command);
  command
    .option("--app-name <name>", "the name in the VERSIONINFO resource or package note")
    .option("--app-version <version>", "the version in the same")
    .option("--loaded", "count text records only if the running program has them in memory")
    .option("--member <name>", "in a library, look only in the members of this name");

  return runCommand(command, args, () => {
    const [path = ""] = command.args;
    const { ok, checks } = verify(path, records(), command.opts<VerifyOptions>());
    if (checks.length === 0) throw usage("verify needs a record to look for, such as --app-version V");
    for (const { kind, text, present, found } of checks) {
      if (present) continue;
      const instead = found.length > 0 ? found.map((each) => `'${each}'`).join(", ") : "none";
      print(`${printable(`${path}: missing ${kind}${text === null ? "" : ` '${text}'`}; found ${instead}`)}\n`);
    }
    return ok ? DONE : NO;
  });
}

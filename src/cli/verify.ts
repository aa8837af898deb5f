import { usage } from "../bytes/errors.js";
import { printable } from "../bytes/text.js";
import { verify, type VerifyOptions } from "../files/verify.js";
import { defineCommand, DONE, NO, runCommand } from "./command.js";
import { print } from "./output.js";
import { defineAppFlags, defineRecordFlags } from "./records.js";

export function main(args: string[]): Promise<number> {
  const command = defineCommand("verify", "Check that a file holds records: exit 0 if each is there, else 1.", [
    "verify app.exe --app-version 1.2.3 --copyright '(c) Example' --date",
  ]).argument("<file>", "an object, library or program");
  const records = defineRecordFlags(command);
  const appFlags = defineAppFlags(command);
  command
    .option("--loaded", "count text records only if the running program has them in memory")
    .option("--member <name>", "in a library, look only in the members of this name");

  return runCommand(command, args, () => {
    const [path = ""] = command.args;
    const { ok, checks } = verify(path, records(), { ...command.opts<VerifyOptions>(), ...appFlags() });
    if (checks.length === 0) throw usage("verify needs a record to look for, such as --app-version V");
    for (const { kind, field, text, present, found } of checks) {
      if (present) continue;
      const instead = found.length > 0 ? found.map((each) => `'${each}'`).join(", ") : "none";
      const what = field === undefined ? kind : `app-field ${field}`;
      const missing = text === null ? what : `${what} '${text}'`;
      print(`${printable(`${path}: missing ${missing}; found ${instead}`)}\n`);
    }
    return ok ? DONE : NO;
  });
}

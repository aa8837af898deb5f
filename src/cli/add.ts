import { usage } from "../bytes/errors.js";
import { addRecords, type AddOptions } from "../files/edit.js";
import { defineCommand, runCommand } from "./command.js";
import { defineEditFlags, editEach } from "./editing.js";
import { defineAppFlags, defineRecordFlags, skipNotes } from "./records.js";

export function main(args: string[]): Promise<number> {
  const command = defineCommand("add", "Add records to objects, libraries and linked programs, in place.", [
    "add main.obj --lib ws2_32 --linker /EXPORT:plugin_init",
    "add app --app-name app --app-version 1.2.3 --copyright '(c) Example' --replace",
    "add app.exe --app-field CompanyName=Example --app-field 'FileDescription=An example'",
  ]).argument("<file...>", "objects, libraries and programs");
  const records = defineRecordFlags(command);
  const appFlags = defineAppFlags(command);
  defineEditFlags(command)
    .option("--replace", "first remove the records of each kind given")
    .option("--first", "put new lib records ahead of the existing ones")
    .option("--loaded", "put text records where the running program has them in memory");

  return runCommand(command, args, () => {
    const { from, ...options } = command.opts<AddOptions & { from?: string }>();
    const list = records();
    const app = appFlags();
    if (list.length === 0 && (from ?? app.appName ?? app.appVersion ?? app.appFields) === undefined) {
      throw usage("add needs a record, such as --exestr TEXT");
    }
    return editEach(command.args, options.output, (path) => {
      const outcome = addRecords(path, list, { source: from, ...options, ...app });
      return { ...outcome, notes: [...outcome.notes, ...skipNotes(outcome.skipped)] };
    });
  });
}

import { removeRecords, type RemoveOptions } from "../files/edit.js";
import { WRITABLE_KINDS, type WritableKind } from "../records/model.js";
import { commaList, defineCommand, runCommand } from "./command.js";
import { defineEditFlags, editEach } from "./editing.js";

export function main(args: string[]): Promise<number> {
  const command = defineCommand("remove", "Remove records from objects, libraries and linked programs, in place.", [
    "remove vendor.lib --kind lib --match 'libcmt*'",
    "remove app --kind date,timestamp -o app.clean",
  ])
    .argument("<file...>", "objects, libraries and programs")
    .requiredOption("--kind <kinds>", `the kinds to remove: ${WRITABLE_KINDS.join(", ")}`, commaList)
    .option("--match <glob>", "only records whose whole text matches, in any letter case");
  defineEditFlags(command);

  return runCommand(command, args, () => {
    const { kind: kinds, ...options } = command.opts<Omit<RemoveOptions, "kinds"> & { kind: WritableKind[] }>();
    return editEach(
      command.args,
      options.output,
      (path) => removeRecords(path, { ...options, kinds }),
      "no record was removed",
    );
  });
}

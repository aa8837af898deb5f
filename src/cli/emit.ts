import { usage } from "../bytes/errors.js";
import { emit, type EmitOptions } from "../files/emit.js";
import { defineCommand, DONE, runCommand } from "./command.js";
import { checkOutput, uninterrupted } from "./editing.js";
import { message } from "./output.js";
import { defineRecordFlags, skipNotes } from "./records.js";

export function main(args: string[]): Promise<number> {
  const command = defineCommand("emit", "Write a new object that holds only records, to link into a program.", [
    "emit --target x86_64-pc-windows-msvc --exestr '@(#)app 1.2.3' -o version.obj",
    "emit --like main.o --copyright '(c) Example' --date -o version.o",
  ])
    .option("--target <triple>", "such as x86_64-linux-gnu, i686-w64-mingw32, omf or i386-omf")
    .option("--like <object>", "take the format, machine and ABI flags from this file");
  const records = defineRecordFlags(command);
  command
    .option("--loaded", "put text records where the running program has them in memory")
    .requiredOption("-o, --output <file>", "the object to write");

  return runCommand(command, args, async () => {
    const { from, ...options } = command.opts<EmitOptions & { from?: string; timestamp?: boolean }>();
    checkOutput(options.output);
    const list = records();
    if ((options.target === undefined) === (options.like === undefined)) {
      throw usage("emit needs one of --target and --like");
    }
    if (list.length === 0 && from === undefined) throw usage("emit needs a record, such as --exestr TEXT");
    if (options.timestamp && (options.source ?? from) === undefined) {
      throw usage("emit --timestamp needs --source or --from");
    }
    const { notes, skipped } = await uninterrupted(() => emit(list, { source: from, ...options }));
    for (const note of [...notes, ...skipNotes(skipped).map(({ text }) => text)]) {
      message(`${options.output}: note: ${note}`);
    }
    return DONE;
  });
}

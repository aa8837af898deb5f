// The RECORDS flags that add, emit and verify share.
import type { Command } from "commander";
import type { NewRecord } from "../records/model.js";
import { repeatable } from "./command.js";
import { recordsFromSource } from "./from.js";

const TEXT_FLAGS = {
  lib: ["name", "a library for the linker to search"],
  linker: ["option", "one of /DEFAULTLIB, /EXPORT, /INCLUDE, /MANIFESTDEPENDENCY, /MERGE and /SECTION"],
  exestr: ["text", "text that reaches the executable, but is not loaded"],
  user: ["text", "a general comment"],
  compiler: ["text", "what produced the object"],
  copyright: ["text", "text that reaches the executable, and is loaded"],
} as const;

/** Adds the flags. After parsing, the function returned gives the records in the order of the command line. */
export function defineRecordFlags(command: Command): () => NewRecord[] {
  const given: (NewRecord | string)[] = [];
  for (const [kind, [argument, description]] of Object.entries(TEXT_FLAGS)) {
    command.option(`--${kind} <${argument}>`, description);
    command.on(`option:${kind}`, (text: string) => given.push({ kind: kind as keyof typeof TEXT_FLAGS, text }));
  }
  command
    .option("--date", "the time of the build: SOURCE_DATE_EPOCH, or now")
    .option("--timestamp", "the last modification of the source")
    .option("--source <file>", "the file whose time --timestamp records")
    .option("--from <source>", "the records of the #pragma comment lines in a C or C++ source")
    .option("-I <dir>", "with --from: a folder to search for headers", repeatable)
    .option("-D <name[=value]>", "with --from: define a macro", repeatable)
    .option("-U <name>", "with --from: undefine a macro", repeatable)
    .on("option:date", () => given.push({ kind: "date" }))
    .on("option:timestamp", () => given.push({ kind: "timestamp" }))
    .on("option:from", (path: string) => given.push(path));

  return () => {
    const { I, D, U, compiler } = command.opts<{ I?: string[]; D?: string[]; U?: string[]; compiler?: string }>();
    const options = { includeDirs: I, defines: D, undefines: U, compiler };
    return given.flatMap((each) => (typeof each === "string" ? recordsFromSource(each, options) : each));
  };
}

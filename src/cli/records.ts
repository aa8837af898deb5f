// The RECORDS flags that add, emit and verify share.
import type { Command } from "commander";
import { usage } from "../bytes/errors.js";
import type { AppOptions } from "../editing/additions.js";
import type { EditResult } from "../files/apply.js";
import type { NewRecord } from "../records/model.js";
import { note, type Note } from "../records/notes.js";
import { commaList, repeatable } from "./command.js";
import { recordsFromSource, type FromOptions } from "./from.js";

const TEXT_FLAGS = {
  lib: ["name", "a library for the linker to search"],
  linker: ["option", "one of /DEFAULTLIB, /EXPORT, /INCLUDE, /MANIFESTDEPENDENCY, /MERGE and /SECTION"],
  exestr: ["text", "text that reaches the executable, but is not loaded"],
  user: ["text", "a general comment"],
  compiler: ["text", "what produced the object"],
  copyright: ["text", "text that reaches the executable, and is loaded"],
} as const;

interface SourceFlags extends FromOptions {
  I?: string[];
  D?: string[];
  U?: string[];
}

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
    .option("--encoding <name>", "with --from: the code page of the source, such as gbk or shift_jis")
    .option("--allow <names>", "also accept these linker options, such as STACK,SUBSYSTEM", commaList)
    .option("--skip-unsupported", "leave out a record that has no meaning in the file, such as a lib in a program")
    .on("option:date", () => given.push({ kind: "date" }))
    .on("option:timestamp", () => given.push({ kind: "timestamp" }))
    .on("option:from", (path: string) => given.push(path));

  return () => {
    const { I, D, U, compiler, encoding, allow, skipUnsupported } = command.opts<SourceFlags>();
    const options = { includeDirs: I, defines: D, undefines: U, compiler, encoding, allow, skipUnsupported };
    return given.flatMap((each) => (typeof each === "string" ? recordsFromSource(each, options) : each));
  };
}

/** Adds the flags for an application's version. After parsing, the function returned gives them as options. */
export function defineAppFlags(command: Command): () => AppOptions {
  command
    .option("--app-name <name>", "the name in the version resource or package note")
    .option("--app-version <version>", "the version in the same")
    .option(
      "--app-field <key=value>",
      "any other string in the same, such as CompanyName=Example; repeatable",
      repeatable,
    );

  return () => {
    const { appName, appVersion, appField } = command.opts<AppOptions & { appField?: string[] }>();
    const fields = appField?.map((field): [string, string] => {
      const equals = field.indexOf("=");
      if (equals < 0) throw usage(`--app-field takes KEY=VALUE, and '${field}' has no '='`);
      return [field.slice(0, equals), field.slice(equals + 1)];
    });
    return { appName, appVersion, appFields: fields && Object.fromEntries(fields) };
  };
}

/** A note for each record that --skip-unsupported left out. */
export function skipNotes(skipped: EditResult["skipped"]): Note[] {
  return skipped.map(({ record, reason }) =>
    note("record-skipped", `skipped ${record.kind} '${record.text}': ${reason}`),
  );
}

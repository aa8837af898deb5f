// The objects and libraries of a link that hold records.
import { realpathSync } from "node:fs";
import { delimiter, join } from "node:path";
import { ObjcommentError, placeName } from "../../bytes/errors.js";
import { inspect } from "../../files/inspect.js";
import { isFile } from "../../files/paths.js";
import type { FileReport, RecordKind } from "../../records/model.js";
import { valueOf, type Argument } from "../command-line/invocation.js";
import type { PlacedRecord } from "../compile/plan.js";
import type { Driver } from "../driver.js";

export interface LinkInput {
  path: string;
  /** The arguments that name it and nothing else. */
  namedBy: Argument[];
  /** For a carrier: the pragmas that it stands for. */
  pragmas: readonly PlacedRecord[];
  /** The object's, or those of the members that hold records. */
  reports: FileReport[];
}

const KINDS: RecordKind[] = ["lib", "linker", "exestr", "user", "copyright", "date", "timestamp"];

/** What an option passes straight to the linker. */
function linkerWords({ words: [word = ""], value }: Argument): string[] {
  if (word === "-Xlinker") return [value];
  return word.startsWith("-Wl,") ? word.split(",").slice(1) : [];
}

function libraryDirsOf(option: Argument): string[] {
  const dir = valueOf(option, /^-L/);
  if (dir !== undefined) return [dir];
  return linkerWords(option).flatMap((word) => /^-L(.+)/.exec(word)?.[1] ?? []);
}

/** The static libraries that `-lname` can stand for. */
function libraryFiles(name: string): string[] {
  return name.startsWith(":") ? [name.slice(1)] : [`lib${name}.a`, `lib${name}.dll.a`, `${name}.lib`, `lib${name}.lib`];
}

export class LinkInputs {
  readonly list: LinkInput[] = [];
  /** The folders in which the user has the linker search for libraries. */
  readonly dirs: string[];
  /** By its real path, the arguments that name each file that has been read. */
  private readonly known = new Map<string, Argument[]>();

  constructor(private readonly driver: Driver) {
    const options = driver.invocation.args.filter(({ role }) => role === "option");
    this.dirs = [...options.flatMap(libraryDirsOf), ...(process.env.LIBRARY_PATH?.split(delimiter) ?? [])];
  }

  /** The object or static library that `-lname` or a path stands for, if it is the user's own. */
  find(flag: string): string | undefined {
    if (!flag.startsWith("-l")) return /\.(?:a|o|lib|obj)$/i.test(flag) && isFile(flag) ? flag : undefined;
    return this.dirs.flatMap((dir) => libraryFiles(flag.slice(2)).map((file) => join(dir, file))).find(isFile);
  }

  addArgument(argument: Argument): void {
    if (argument.role === "input") this.add(argument.value, argument);
    if (argument.role !== "option") return;
    const name = valueOf(argument, /^-l/);
    if (name !== undefined) this.add(this.find(`-l${name}`), argument);
    for (const word of linkerWords(argument)) {
      // An import library that is named to the linker alone is the one that it is to write.
      if (!word.endsWith(".dll.a")) this.add(this.find(word));
    }
  }

  /** What is no binary is left to the linker: a script, an assembler source, a name that is wrong. */
  add(path: string | undefined, argument?: Argument, pragmas: readonly PlacedRecord[] = []): void {
    if (path === undefined || !isFile(path)) return;
    const realPath = realpathSync(path);
    const namedBy = this.known.get(realPath) ?? [];
    if (argument) namedBy.push(argument);
    if (this.known.has(realPath)) return;
    this.known.set(realPath, namedBy);

    let all: FileReport[];
    try {
      all = inspect(path, { kinds: KINDS, packages: false });
    } catch (error) {
      if (error instanceof ObjcommentError) return;
      throw error;
    }
    const unread = all.findLast(({ complete }) => !complete);
    if (unread) {
      this.driver.warn(
        `${placeName(path, unread.member)}: its records may not all be passed on: ${unread.problems[0]}`,
      );
    }
    const reports = all.filter(({ type, records }) => type === "object" && records.length > 0);
    if (reports.length > 0) this.list.push({ path, namedBy, pragmas, reports });
  }
}

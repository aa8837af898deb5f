// The objects and libraries of a link, and which members of those libraries the linker takes.
import { realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { ObjcommentError, placeName } from "../../bytes/errors.js";
import { inspect } from "../../files/inspect.js";
import type { FileReport, RecordKind } from "../../records/model.js";
import { isFile } from "../../files/paths.js";
import type { Driver } from "../driver.js";
import { hasOption, valueOf, type Argument } from "../command-line/invocation.js";
import { libraryFiles } from "./spelling.js";

export interface LinkInput {
  path: string;
  /** The argument that names it and nothing else, if one does. */
  argument: Argument | undefined;
  /** The object's, or those of the members that hold records. */
  reports: FileReport[];
}

const KINDS: RecordKind[] = ["lib", "linker", "exestr", "user", "copyright", "date", "timestamp"];

/** What an argument passes straight to the linker. */
function linkerWords({ words: [word = ""], value }: Argument): string[] {
  return word === "-Xlinker" ? [value] : word.startsWith("-Wl,") ? word.split(",").slice(1) : [];
}

export function libraryDirs(args: readonly Argument[]): string[] {
  const options = args.filter(({ role }) => role === "option");
  return options.flatMap(
    (arg) => valueOf(arg, /^-L/) ?? linkerWords(arg).flatMap((word) => /^-L(.+)/.exec(word)?.[1] ?? []),
  );
}

/** The static library, in one of `dirs`, that `-lname` or a path may stand for. */
export function findLibrary(flag: string, dirs: readonly string[]): string | undefined {
  if (!flag.startsWith("-l")) return /\.(?:a|o|lib|obj)$/i.test(flag) && isFile(flag) ? flag : undefined;
  return dirs.flatMap((dir) => libraryFiles(flag.slice(2)).map((file) => join(dir, file))).find(isFile);
}

export class LinkInputs {
  readonly list: LinkInput[] = [];
  private readonly known = new Set<string>();

  constructor(private readonly driver: Driver) {}

  addArgument(argument: Argument, dirs: readonly string[]): void {
    if (argument.role === "input") this.add(argument.value, argument);
    if (argument.role !== "option") return;
    const name = valueOf(argument, /^-l/);
    if (name !== undefined) this.add(findLibrary(`-l${name}`, dirs), argument);
    for (const word of linkerWords(argument)) if (!/\.dll\.a$/.test(word)) this.add(findLibrary(word, dirs));
  }

  /** What is no binary is left to the linker: a script, an assembler source, a name that is wrong. */
  add(path: string | undefined, argument?: Argument): void {
    if (path === undefined || !isFile(path) || this.known.has(realpathSync.native(path))) return;
    this.known.add(realpathSync.native(path));
    let reports: FileReport[];
    try {
      reports = inspect(path, { kinds: KINDS });
    } catch (error) {
      if (error instanceof ObjcommentError) return;
      throw error;
    }
    const unread = reports.findLast(({ complete, format }) => !complete && format !== "mach-o" && format !== "wasm");
    if (unread) {
      this.driver.warn(
        `${placeName(path, unread.member)}: its records may not all be passed on: ${unread.problems[0]}`,
      );
    }
    reports = reports.filter(({ type, records }) => type === "object" && records.length > 0);
    if (reports.length > 0) this.list.push({ path, argument, reports });
  }
}

/** Links once on trial, and returns a test of whether a member was taken. If the linker does not say, all were. */
export async function traceLink(
  driver: Driver,
  wordsWith: (options: string[]) => string[],
): Promise<(report: FileReport) => boolean> {
  // mold traces the members that it passes over as well, but its map has only those that it takes.
  const listing = hasOption(driver.invocation, /^(?:-fuse-ld|--ld-path)=.*mold/)
    ? "--print-map,--no-gc-sections,--unresolved-symbols=ignore-all"
    : "--trace,--trace";
  const { output } = await driver.ask(wordsWith([`-Wl,${listing}`, "-o", driver.scratch("trial")]));
  if (output.length === 0) return () => true;
  const taken = new Set<string>();
  const key = (library: string, member: string): string => `${basename(library)}(${basename(member)})`;
  for (const line of output.toString().split("\n")) {
    // GNU ld prints `(lib.a)x.o`, or only `x.o` from a thin archive. The others print `lib.a(x.o)`.
    const [, library, member] = /^\((.+)\)(.+)$/.exec(line) ?? /([^ /\\()]+)\(([^()]+)\)(?::\(.*)?$/.exec(line) ?? [];
    taken.add(library && member ? key(library, member) : key("", line));
  }
  return ({ path, member }) =>
    member === null ||
    taken.has(key(path, member)) ||
    taken.has(key(path.split(" ").pop() ?? "", member)) ||
    taken.has(key("", member));
}

// The link step: passes on to a GNU-style linker what the objects' records ask for.
import { closeSync, copyFileSync, chmodSync, openSync, writeSync } from "node:fs";
import { basename, delimiter } from "node:path";
import { add } from "../../files/edit.js";
import { withFile } from "../../files/open.js";
import type { CommentRecord, FileReport, NewRecord } from "../../records/model.js";
import { Carriers } from "./carrier.js";
import type { Driver } from "../driver.js";
import { requestsOf } from "../flags.js";
import { hasOption, wordsOf, type Argument } from "../command-line/invocation.js";
import { findLibrary, libraryDirs, LinkInputs, traceLink, type LinkInput } from "./inputs.js";
import type { Scan } from "../compile/source-plan.js";
import { definitionFile, spellRequests, type LinkTarget, type Spelling } from "./spelling.js";
import { sameRecord, storeRecords } from "../compile/store.js";

const isDirective = ({ kind }: CommentRecord): boolean => kind === "lib" || kind === "linker";
const MOST_TRIALS = 20;

/** Whether a file has GCC's intermediate code. The linker compiles that anew, and drops the sections around it. */
function holdsGccLto(path: string): boolean {
  const [mark, step] = [".gnu.lto_.symtab", 1 << 22];
  return withFile(path, (source) => {
    for (let offset = 0; offset < source.size; offset += step) {
      if (source.peek(offset, step + mark.length).includes(mark)) return true;
    }
    return false;
  });
}

/** Undefined where the linker obeys the records itself, as Microsoft's and lld's for Windows do. */
async function linkTarget(driver: Driver, reports: FileReport[], dirs: string[]): Promise<LinkTarget | undefined> {
  if (reports.every(({ format }) => format === "elf")) return { windows: false, underscores: false, libraryDirs: dirs };
  const chosen = driver.invocation.args.filter(({ words }) => /^(?:--?target|-m32$|-m64$)/.test(words[0] ?? ""));
  const ask = async (question: string): Promise<string> =>
    (await driver.ask([...chosen.flatMap(({ words }) => words), question])).output.toString();
  const triple = await ask("-dumpmachine");
  const windows = /mingw|windows|cygwin|msys/.test(triple);
  if (/msvc|apple/.test(triple) || (windows && hasOption(driver.invocation, /^(?:-fuse-ld|--ld-path)=.*lld/))) {
    return undefined;
  }
  const hasCapitals = reports.some(({ records }) =>
    records.some(({ kind, text }) => kind === "lib" && /[A-Z]/.test(text)),
  );
  const system = hasCapitals
    ? /^\w+: =(.*)\s*$/.exec((await ask("-print-search-dirs")).trim().split("\n").pop() ?? "")
    : null;
  const underscores = reports.some(({ machine }) => machine === "x86");
  return { windows, underscores, libraryDirs: [...dirs, ...(system?.[1]?.split(delimiter) ?? [])] };
}

/**
 * GNU ld calls a `.drectve` corrupt for any option that it does not know, which fails `--fatal-warnings`. It gets
 * a copy in which the options that we pass on are blank.
 */
function blankedCopy(driver: Driver, { path, reports }: LinkInput): string | undefined {
  const records = reports
    .flatMap((report) => (report.format === "coff" ? report.records.filter(isDirective) : []))
    .filter(({ raw }) => !/^-(?:aligncomm|attr|exclude-symbols|export|heap|stack)\b/.test(raw));
  // The offsets of a thin archive's records are in other files.
  if (records.length === 0 || withFile(path, (source) => source.peek(0, 7).includes("!<thin>"))) return undefined;
  const copy = driver.scratch(basename(path));
  copyFileSync(path, copy);
  chmodSync(copy, 0o600);
  const fd = openSync(copy, "r+");
  try {
    for (const { offset, size } of records) writeSync(fd, " ".repeat(size), offset);
  } finally {
    closeSync(fd);
  }
  return copy;
}

class Link {
  private readonly inputs: LinkInputs;
  private readonly dirs: string[];
  /** Our own objects, by the source or the object that each stands for. */
  private readonly extra = new Map<unknown, string>();
  /** Files that stand in for arguments and for libraries that records name. */
  private readonly copies = new Map<Argument | string, string>();

  /** `carried` has the object that holds the records of each source that is compiled on the way. */
  constructor(
    private readonly driver: Driver,
    private readonly carriers: Carriers,
    private readonly options: readonly string[],
    carried: ReadonlyMap<Argument, string>,
  ) {
    const { args, isCl } = driver.invocation;
    this.inputs = new LinkInputs(driver);
    this.dirs = [...libraryDirs(args), ...(process.env.LIBRARY_PATH?.split(delimiter) ?? [])];
    for (const [source, carrier] of carried) this.extra.set(source, carrier);
    for (const argument of isCl ? [] : args) {
      this.inputs.addArgument(argument, this.dirs);
      this.inputs.add(carried.get(argument));
    }
  }

  /** The arguments of the link. */
  async words(): Promise<readonly string[]> {
    const { driver, inputs } = this;
    const lto = new Map<string, boolean>();
    const losesText = ({ path, records }: FileReport): boolean => {
      if (records.every(isDirective) || hasOption(driver.invocation, /^-fno-lto$/)) return false;
      if (!lto.has(path)) lto.set(path, holdsGccLto(path));
      return lto.get(path) === true;
    };
    const asks = (report: FileReport): boolean =>
      requestsOf(report).some(({ text }) => !/^-(?:export|aligncomm|exclude-symbols):/.test(text));
    const matters = (): FileReport[] =>
      inputs.list.flatMap(({ reports }) => reports.filter((report) => asks(report) || losesText(report)));

    // The result of a partial link is an object, which keeps the records for the final link.
    const wanted =
      matters().length > 0 && !hasOption(driver.invocation, /^-r$|^-Wl,(?:.*,)?(?:-r|--relocatable)(?:,|$)/);
    const target = wanted ? await linkTarget(driver, matters(), this.dirs) : undefined;
    if (!target) {
      return this.extra.size + this.options.length > 0 ? this.spell(driver.invocation.args) : driver.invocation.given;
    }

    const { taken, spelling } = await this.settle(matters, target);
    for (const message of [...spelling.warnings, ...spelling.rejections]) driver.warn(message);
    for (const report of taken.filter(losesText)) await this.carryText(report);
    if (target.windows) this.blankDirectives(taken);
    return this.spell(driver.invocation.args, spelling, target);
  }

  /** A member's records count only if it is linked, and the libraries that they name may have records in turn. */
  private async settle(
    matters: () => FileReport[],
    target: LinkTarget,
  ): Promise<{ taken: FileReport[]; spelling: Spelling }> {
    const { driver, inputs } = this;
    const linked = new Set<FileReport>();
    const withoutOutput = driver.invocation.args.filter(({ role }) => role !== "product");
    for (let trial = 0; ; trial++) {
      const isTaken = (report: FileReport): boolean => report.member === null || linked.has(report);
      const taken = matters().filter(isTaken);
      const spelling = spellRequests(taken.flatMap(requestsOf), target);
      for (const flag of spelling.libraries) inputs.add(findLibrary(flag, this.dirs));
      const open = matters().filter((report) => !isTaken(report));
      if (open.length === 0) return { taken, spelling };
      const isLinked =
        trial < MOST_TRIALS
          ? await traceLink(driver, (more) => this.spell(withoutOutput, spelling, target, more))
          : () => true;
      if (!open.some(isLinked)) return { taken, spelling };
      for (const report of open.filter(isLinked)) linked.add(report);
    }
  }

  private async carryText(report: FileReport): Promise<void> {
    const carrier = await this.carriers.create();
    for (const loaded of [false, true]) {
      const records = report.records.filter((record) => !isDirective(record) && record.loaded === loaded);
      const text = records.map(({ kind, text }) => ({ kind, text }) as NewRecord);
      if (text.length > 0) add(carrier, text, { loaded, skipUnsupported: true });
    }
    this.extra.set(report, carrier);
  }

  private blankDirectives(taken: readonly FileReport[]): void {
    for (const input of this.inputs.list) {
      const copy = input.reports.some((report) => taken.includes(report)) ? blankedCopy(this.driver, input) : undefined;
      if (copy) this.copies.set(input.argument ?? input.path, copy);
    }
  }

  private spell(args: readonly Argument[], spelling?: Spelling, target?: LinkTarget, more: string[] = []): string[] {
    const { copies, driver } = this;
    const files = Array.from(this.extra.values(), (path) => copies.get(path) ?? path);
    if (spelling && target) {
      const { libraries, exports } = spelling;
      if (exports.length > 0) files.push(driver.scratch("exports.def", definitionFile(exports, target)));
      const flags = libraries.map((flag) => copies.get(findLibrary(flag, this.dirs) ?? "") ?? flag);
      // Microsoft's linker searches default libraries again and again, so sources name them in any order.
      files.push(
        ...spelling.options,
        ...(flags.length > 1 ? ["-Wl,--start-group", ...flags, "-Wl,--end-group"] : flags),
      );
      // lld would look for "name.lib" as it is spelled.
      const isLld = hasOption(driver.invocation, /^(?:-fuse-ld|--ld-path)=.*lld/);
      const spelledForWindows = this.inputs.list.some(({ reports }) =>
        reports.some(({ records }) => records.some(({ kind, text }) => kind === "lib" && /\.lib$|\\/i.test(text))),
      );
      if (isLld && spelledForWindows) files.push("-Wl,--no-dependent-libraries");
    }
    const replaced = args.map((arg) => (copies.has(arg) ? { ...arg, words: [copies.get(arg) as string] } : arg));
    return wordsOf(replaced, [...this.options, ...more], files);
  }
}

/**
 * The arguments of a link. The objects of sources that are compiled on the way are the compiler's own, so each
 * source's records travel in an object beside them.
 */
export async function linkWords(
  driver: Driver,
  scans: readonly Scan[],
  options: readonly string[],
): Promise<readonly string[]> {
  const carriers = new Carriers(driver);
  const carried = new Map<Argument, string>();
  for (const scan of scans) {
    // An option that clang writes itself must not reach the linker twice.
    const records = scan.records.filter(
      (record) => record.kind !== "linker" || !scan.native.some((other) => sameRecord(record, other)),
    );
    if (records.length === 0) continue;
    const carrier = await carriers.create();
    if (storeRecords(driver, carrier, { ...scan, records, native: [] })) carried.set(scan.source, carrier);
  }
  return new Link(driver, carriers, options, carried).words();
}
